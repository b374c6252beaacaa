# The k-th fleet is 1/k the size of the first.
_target_: platoon_exp.long_tail_shares
count: 20
