_target_: platoon_exp.PlainCbcSolver
time_limit_s: 120
executable: null
