_target_: platoon_exp.Pareto
