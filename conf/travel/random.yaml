_target_: platoon_exp.RandomTravel
spread_pct: 5
period_min: 30
patience_min: 5
margin_min: 0
