_target_: platoon_exp.LeaderSavesReward
usd_per_100km: 5.25
fuel_saving_pct: 10
leader_fraction: 0.4
