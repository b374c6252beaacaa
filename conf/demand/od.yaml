_target_: platoon_exp.od_trucks
path: ???
window_min: 180
hourly: null
columns: null
places: null
zones: null
max_snap_km: 50
