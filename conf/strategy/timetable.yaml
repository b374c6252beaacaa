_target_: platoon_exp.Timetable
period_min: 10
