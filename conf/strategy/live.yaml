_target_: platoon_exp.Live
period_min: 5
effort: 1
