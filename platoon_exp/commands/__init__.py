"""What each `python -m platoon_exp...` runs."""
