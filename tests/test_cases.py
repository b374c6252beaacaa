import json

import pytest
from support import CASES, case, sweden

import platoon_exp as px

STRATEGIES = {"single": px.Single(), "pareto": px.Pareto(), "sysmax": px.SysMax()}
SMALL = sorted(folder.name for folder in CASES.glob("*/") if folder.name != "sweden_500")


def expected(name, strategy):
    return json.loads((CASES / name / "expected.json").read_text())[strategy]


@pytest.mark.parametrize("solver", [px.PlainCbcSolver, px.CbcSolver, px.FastSolver])
@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("name", SMALL)
def test_small_case(name, strategy, solver):
    summary, right = (
        px.run(case(name), STRATEGIES[strategy], solver()).summary,
        expected(name, strategy),
    )
    for key in ("profit_total_usd", "fuel_saving_pct"):
        assert summary[key] == pytest.approx(right[key], abs=1e-4)
    for fleet, figures in right["fleets"].items():
        assert summary["fleets"][fleet]["profit_usd"] == pytest.approx(
            figures["profit_usd"], abs=1e-4
        )
    assert summary["fallbacks"] == 0


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_500_trips_in_sweden(strategy):
    summary = px.run(case("sweden_500"), STRATEGIES[strategy]).summary
    for key in ("profit_total_usd", "fuel_saving_pct"):
        assert summary[key] == pytest.approx(expected("sweden_500", strategy)[key], rel=0.01)


@pytest.mark.parametrize(
    ("strategy", "pct"), [("single", 3.50), ("pareto", 5.30), ("sysmax", 5.32)]
)
def test_fuel_saving_matches_a_separate_implementation(strategy, pct):
    result = px.run(sweden(2500), STRATEGIES[strategy], px.FastSolver())
    assert result.summary["fuel_saving_pct"] == pytest.approx(pct, abs=0.2)
