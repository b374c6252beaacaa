_target_: platoon_exp.SysMax
