_target_: platoon_exp.od_trucks
path: ???
window_min: 180
columns: null
places: null
