_target_: platoon_exp.uniform_trucks
window_min: 180
hourly: null
among: zones
skip_unreachable: false
