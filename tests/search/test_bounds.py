"""The compiled code with Numba's bounds checking, without which a wrong index corrupts memory in silence.

The test runs this file as a script, since Numba reads its settings when it is imported.
"""

import os
import subprocess
import sys
from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest
from batches import CoffeeBreak, Concave, PairsOnly, Superlinear
from support import MIN, ROOT, random_scenario, sweden

import platoon_exp as px
from platoon_exp.search import groups
from platoon_exp.search.search import Search
from platoon_exp.solvers.dynamic import fast


@pytest.mark.slow
def test_no_kernel_indexes_outside_its_arrays(tmp_path):
    settings = {
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_CACHE_DIR": str(tmp_path),
        "PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests")]),
    }
    done = subprocess.run(
        [sys.executable, __file__],
        env=os.environ | settings,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert done.returncode == 0, done.stderr


def busy_scenarios():
    """Junctions and roads without length, under each kind of rule."""
    pairs, triples = (px.Coordination(max_platoon_size=size) for size in (2, 3))
    rules = [
        {},
        {"coordination": pairs},
        {"waiting": px.QuadraticWaiting(), "reward": px.LeaderSavesReward()},
        {"waiting": px.QuadraticWaiting(), "coordination": triples},
        {"waiting": CoffeeBreak(), "reward": PairsOnly()},
        {"waiting": Concave(), "reward": Superlinear()},
        {"waiting": px.LinearWaiting(0)},
    ]
    # These seeds give trips with several stops.
    for seed, rule in zip(cycle([5, 10, 12]), rules):
        yield random_scenario(seed, 120, **rule)
    country = sweden(200, coordination=px.Coordination(origin_notice_min=10, max_platoon_size=3))
    yield country.with_hubs(sorted(country.network.hubs)[::2])


def crowded_road():
    """More groups within one truck's budget than the search has room to consider."""
    network = px.Network([px.Road("a", "b", 100), px.Road("b", "c", 100)])
    trucks = [
        px.Truck(str(k), "f", ("a", "b", "c"), k * 1000, 20 * MIN if k % 50 == 0 else 0)
        for k in range(400)
    ]
    return px.Scenario(network, trucks, waiting=px.QuadraticWaiting())


def check_search():
    for scenario in [*busy_scenarios(), crowded_road()]:
        for travel in (px.ExactTravel(), px.RandomTravel(40)):
            result = px.run(replace(scenario, travel=travel), px.Live(effort=0.3))
            assert len(result.platoons)
        result = px.run(scenario, px.Global(effort=0.2), px.FastSolver())
        assert 0 < result.summary["profit_total_usd"] <= result.summary["upper_bound_usd"]


def check_slowing():
    for scenario in [*busy_scenarios(), crowded_road()]:
        scenario = replace(scenario, trucks=scenario.trucks[:300], stop_cost=px.StopCost(0.5))
        for each in (scenario, replace(scenario, slowing=px.Slowing(10, 20))):
            result = px.run(each, px.Global(effort=0.1), px.FastSolver())
            assert 0 < result.summary["profit_total_usd"] <= result.summary["upper_bound_usd"]
        for travel in (px.ExactTravel(), px.RandomTravel(40)):
            assert len(px.run(replace(each, travel=travel), px.Live()).platoons)


def check_that_a_wrong_index_is_caught():
    with pytest.raises(IndexError):
        groups.profit_usd(Search(crowded_road().platoon_rules)._plan, np.array([0]))


def check_fast_solver():
    fast._VISITS_WORTH_COMPILING = 0
    for scenario in (sweden(2000), random_scenario(5, 200)):
        for strategy in (px.Single(), px.Pareto(), px.SysMax()):
            assert len(px.run(scenario, strategy, px.FastSolver()).platoons)


if __name__ == "__main__":
    check_that_a_wrong_index_is_caught()
    check_search()
    check_slowing()
    check_fast_solver()
