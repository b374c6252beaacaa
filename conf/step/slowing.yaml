# @package _global_
defaults:
  - saving
  - _self_
  - override /slowing: allowed

step_name: step 5 (also slowing)
