"""The advice for runs that form next to no platoons, and how a report passes it on."""

from invented import saved
from support import MIN

import platoon_exp as px
from platoon_exp.report.comparison.groups import Comparison


def advice_for(reward_factor=1, hubs=None):
    roads = [px.Road(a, b, 100, reward_factor) for a, b in ("AB", "BC")]
    trucks = [px.Truck(f"t{k}", "f", tuple("ABC"), 30 * MIN * k, MIN) for k in range(100)]
    result = px.run(px.Scenario(px.Network(roads, hubs), trucks), solver=px.FastSolver())
    return result.summary["few_platoons_advice"]


def test_advice_fits_its_cause():
    assert "earn nothing" in advice_for(reward_factor=0)
    assert "network.hubs=all" in advice_for(hubs=["B"]) and "network.hubs=all" not in advice_for()


def test_advice_names_the_runs_that_it_is_about():
    runs = [saved("pareto", 0, [1, 1], n_trucks=n) for n in (100, 5000)]
    runs[0].summary["few_platoons_advice"] = "Few follow."
    assert Comparison(runs).notes == ["pareto, n_trucks=100: few follow."]


def test_the_warning_about_same_starts_is_passed_on():
    run = saved("pareto", 0, [1, 1])
    run.summary["same_starts_warning"] = "The profit may be too high."
    (note,) = Comparison([run]).notes
    assert note.endswith(": the profit may be too high.")
