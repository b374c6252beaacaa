# @package _global_
# Stops cost money, platoons are small, followers save less, and trucks may slow down to meet.
# These are all the steps of experiment=realistic together, and conf/step/ has their values.
defaults:
  - /step/slowing
  - _self_

step_name: null
