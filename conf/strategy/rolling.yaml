_target_: platoon_exp.Rolling
bonus: 0.3
