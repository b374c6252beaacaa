_target_: platoon_exp.Global
effort: 1
