_target_: platoon_exp.Slowing
by_kmh: 10
stretch_km: 5
