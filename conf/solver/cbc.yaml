_target_: platoon_exp.CbcSolver
time_limit_s: 120
executable: null
