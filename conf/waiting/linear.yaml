_target_: platoon_exp.LinearWaiting
usd_per_hour: 20
budget_min: 20
fleet_usd_per_hour: null
