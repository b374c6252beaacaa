_target_: platoon_exp.given_shares
shares: [0.4, 0.3, 0.2, 0.1]
