"""Schedules of the hub strategies. stored/hub_schedules.txt has these fingerprints from release 1.0.0."""

import hashlib
import random

from support import random_scenario, sweden

import platoon_exp as px

CASES = 60


def fingerprint(case):
    draw = random.Random(case)
    travel = draw.choice([px.ExactTravel(), px.RandomTravel(10), px.RandomTravel(40, 1, 0, 3)])
    rules = px.Coordination(*map(draw.choice, ([0, 5, 30], [None, 0, 10], [None, 2, 3])))
    strategy = [px.Single(), px.Pareto(), px.SysMax(), px.Rolling(), px.Lookahead()][case % 5]
    settings = {"travel": travel, "coordination": rules}
    scenario = sweden(400, case, **settings) if case < 15 else random_scenario(case, **settings)
    result = px.run(scenario, strategy, px.FastSolver())
    columns = [
        "truck",
        "hub",
        "announced_s",
        "arrival_s",
        "latest_s",
        "departure_s",
        "platoon",
        "instance",
    ]
    tables = result.visits[columns], result.instances.drop(columns=["profit_usd", "compute_s"])
    return hashlib.sha256("".join(table.to_csv() for table in tables).encode()).hexdigest()[:16]
