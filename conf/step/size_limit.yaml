# @package _global_
defaults:
  - stops
  - _self_

step_name: step 3 (also a size limit)
coordination:
  max_platoon_size: 3
