"""The warning about platoons of trucks that start at one node at the same time."""

import pytest
from support import MIN

import platoon_exp as px

NETWORK = px.Network([px.Road(*ends, 80) for ends in ("AH", "BH", "HC", "HD")], ["H"])


def run_pairs(n_pairs, first="AHC", second="AHC", gap_ms=0, n_lone=0, every_min=60, **rules):
    """Pairs of trucks of two fleets, far apart in time, and then trucks that meet nobody."""
    starts = [(first, every_min * k * MIN) for k in range(n_pairs + n_lone)]
    starts += [(second, every_min * k * MIN + gap_ms) for k in range(n_pairs)]
    trucks = [
        px.Truck(f"t{k}", "f1" if k < n_pairs else "f2", tuple(route), start_ms, 20 * MIN)
        for k, (route, start_ms) in enumerate(starts)
    ]
    strategy = rules.pop("strategy", px.Pareto())
    return px.run(px.Scenario(NETWORK, trucks, **rules), strategy, px.FastSolver())


@pytest.mark.parametrize("travel", [px.ExactTravel(), px.RandomTravel()])
def test_rounded_starts_give_free_platoons_and_a_warning(caplog, travel):
    summary = run_pairs(5, n_lone=2, travel=travel, stop_cost=px.StopCost(1.5, 0.7)).summary
    assert summary["n_platoons"] == 5
    if travel.is_exact:
        assert summary["waiting_cost_usd"] == 0
    assert "10 of the 12 trips" in summary["same_starts_warning"]
    assert summary["same_starts_warning"] in caplog.text


@pytest.mark.parametrize(
    "case",
    [
        pytest.param({"n_pairs": 5, "gap_ms": 1}, id="different times"),
        pytest.param({"n_pairs": 5, "second": "BHC"}, id="different origins"),
        pytest.param({"n_pairs": 5, "second": "AHD"}, id="routes part at the first hub"),
        pytest.param({"n_pairs": 5, "strategy": px.Single()}, id="fleets may not mix"),
        pytest.param({"n_pairs": 10, "every_min": 61}, id="times to the minute"),
        pytest.param({"n_pairs": 4}, id="few trips"),
        pytest.param({"n_pairs": 5, "n_lone": 191}, id="under 5%"),
    ],
)
def test_no_warning(case):
    assert "same_starts_warning" not in run_pairs(**case).summary
