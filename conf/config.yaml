# The defaults are the paper's study. docs/reference/config.md describes every key.
defaults:
  - _self_
  - network: sweden
  - demand: uniform
  - fleets: paper
  - reward: proportional
  - waiting: linear
  - batch: paper
  - travel: exact
  - drivers: none
  - slowing: none
  - placement: none
  - strategy: pareto
  - solver: cbc
  - tracking: mlflow
  - assumptions: paper
  - step: null
  - experiment: null
  - override hydra/job_logging: platoon_exp

n_trucks: 500
seed: 0
n_seeds: 1
speed_kmh: 80
currency: USD
partners: false
resume: false
report: true

coordination:
  trigger_min: 5
  origin_notice_min: null
  max_platoon_size: null

stops:
  usd: 0
  litres: 0

equipment:
  share: 1
  usd_per_truck: null
  km_per_year: 120000
  max_payback_years: 3

fuel:
  litres_per_100km: 35
  co2_kg_per_litre: 2.68

hydra:
  job:
    name: platoon_exp
  run:
    # The command sets this variable to the time and a random suffix, so no two commands share a folder.
    dir: runs/${oc.env:PLATOON_EXP_SWEEP,${now:%Y-%m-%d_%H-%M-%S_%f}}
  sweep:
    dir: runs/${oc.env:PLATOON_EXP_SWEEP,${now:%Y-%m-%d_%H-%M-%S_%f}}
    subdir: ${hydra.job.num}
  callbacks:
    sweep:
      _target_: platoon_exp.experiment.jobs.callback.LaunchCallback
