_target_: platoon_exp.Single
