_target_: platoon_exp.ExactTravel
