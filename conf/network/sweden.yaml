_target_: platoon_exp.sweden
hubs: null
