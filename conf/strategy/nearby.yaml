_target_: platoon_exp.Nearby
gap_s: 30
