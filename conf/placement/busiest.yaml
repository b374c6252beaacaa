# The baseline: the candidates that most trucks pass.
method: busiest
count: 10
fixed: null
seed: 1000000
n_seeds: 2
