_target_: platoon_exp.Lookahead
segments: 3
weight: 0.3
decay: 0.7
bonus: 0.1
budget_usd_per_hour: 2
