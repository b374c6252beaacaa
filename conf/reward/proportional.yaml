_target_: platoon_exp.ProportionalReward
usd_per_100km: 5.25
fuel_saving_pct: 10
