_target_: platoon_exp.equal_shares
count: 4
