choices:
  network: file
  demand: trips
  fleets: paper
  reward: proportional
  waiting: linear
  batch: paper
  travel: exact
  strategy: pareto
  solver: fast
  drivers: eu
  placement: none
  tracking: mlflow
n_trucks: null
seed: 0
n_seeds: 1
speed_kmh: 80
partners: false
resume: false
report: false
coordination:
  trigger_min: 5
  origin_notice_min: null
  max_platoon_size: null
fuel:
  litres_per_100km: 35
  co2_kg_per_litre: 2.68
network:
  _target_: platoon_exp.load_network
  path: inputs/line
  length_unit: null
  hubs: null
  columns: null
demand:
  _target_: platoon_exp.load_trucks
  path: inputs/week.csv
  day_start_hour: null
  columns: null
  places: null
  max_snap_km: 50
fleets:
  _target_: platoon_exp.given_shares
  shares:
  - 0.4
  - 0.3
  - 0.2
  - 0.1
reward:
  _target_: platoon_exp.ProportionalReward
  usd_per_100km: 5.25
  fuel_saving_pct: 10
waiting:
  _target_: platoon_exp.LinearWaiting
  usd_per_hour: 20
  budget_min: 20
  fleet_usd_per_hour: null
batch:
  max_trucks: 25
  max_platoons: 6000
travel:
  _target_: platoon_exp.ExactTravel
drivers:
  _target_: platoon_exp.Drivers
  break_after_h: 4.5
  break_min: 45
  rest_after_h: 9
  rest_h: 11
placement: {}
strategy:
  _target_: platoon_exp.Pareto
solver:
  _target_: platoon_exp.FastSolver
  time_limit_s: 120
  executable: null
tracking:
  experiment: platoon_exp
  uri: null
