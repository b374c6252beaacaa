# @package _global_
# The paper's assumptions, relaxed one after another. conf/step/ has the steps.
defaults:
  - override /step: paper
  - override /solver: fast

n_trucks: 2500

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      step: paper,stops,size_limit,saving,slowing
      strategy: single,pareto,live
      seed: range(3)
