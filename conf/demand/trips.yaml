# @package _global_
n_trucks: null  # The file lists the trucks.
demand:
  _target_: platoon_exp.load_trucks
  path: ???
  day_start_hour: null
  time_zone: null
  columns: null
  places: null
  zones: null
  max_snap_km: 50
