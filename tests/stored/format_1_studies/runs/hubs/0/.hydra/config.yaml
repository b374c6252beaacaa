n_trucks: 12
seed: 0
n_seeds: 1
speed_kmh: 80
partners: true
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
  _target_: platoon_exp.uniform_trucks
  window_min: 20
  among: zones
  skip_unreachable: false
fleets:
  _target_: platoon_exp.equal_shares
  count: 3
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
drivers: {}
placement:
  method: greedy
  count: 2
  fixed: null
  strategy: pareto
  seed: 1000000
  n_seeds: 2
strategy:
  _target_: platoon_exp.Single
solver:
  _target_: platoon_exp.FastSolver
  time_limit_s: 120
  executable: null
tracking:
  experiment: platoon_exp
  uri: null
