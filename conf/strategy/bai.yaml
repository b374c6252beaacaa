_target_: platoon_exp.Bai
