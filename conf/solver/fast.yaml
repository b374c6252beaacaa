_target_: platoon_exp.FastSolver
time_limit_s: 120
executable: null
