_target_: platoon_exp.QuadraticWaiting
usd_per_hour: 20
reference_min: 10
budget_min: 20
fleet_usd_per_hour: null
