# @package _global_
# Every strategy against the upper bound. docs/strategies.md has the results.
defaults:
  - override /solver: fast

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      n_trucks: 500,2500
      strategy: single,pareto,sysmax,rolling,lookahead,global
      seed: range(10)
