"""The payback over seeds, the list of vehicles, and the share from which the equipment pays."""

import math
from dataclasses import replace
from types import SimpleNamespace

import pytest
from support import CASES, QUICK, case, sweden

import platoon_exp as px
from platoon_exp.report.comparison import adoption
from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.report.comparison.payback import (
    Payback,
    payback_of,
    understates_a_year,
    vehicle_table,
)
from platoon_exp.report.comparison.statistics import Estimate
from platoon_exp.report.comparison.tidy import tidy_table
from platoon_exp.results.saved import find_runs

PRICED = px.Equipment(usd_per_truck=3000)


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    """A trips file at two shares, each on two seeds."""
    folder, trips = tmp_path_factory.mktemp("swept"), case("sweden_500")

    def at(share):
        return lambda seed: replace(
            trips, trucks=trips.trucks[:120], equipment=replace(PRICED, share=share, seed=seed)
        )

    px.run_many({"half": at(0.5), "most": at(0.9)}, [px.SysMax()], range(2), folder=folder)
    return folder, Comparison(find_runs([folder]))


def test_the_years_follow_from_the_profit_and_its_interval():
    payback = Payback(Estimate(1000, 500, 3), PRICED)
    assert (payback.years, payback.years_interval, payback.verdict) == (3, (2, 6), "unclear")
    assert replace(payback, equipment=replace(PRICED, max_payback_years=6)).verdict == "pays"
    assert (
        replace(payback, equipment=replace(PRICED, max_payback_years=1)).verdict == "does not pay"
    )
    assert Payback(Estimate(-1, 1001, 3), PRICED).years_interval == (3, math.inf)
    assert Payback(Estimate(1000, 500, 3), px.Equipment()).verdict is None


def test_seeds_count_by_their_equipped_distance(swept):
    group = swept[1].groups[0]
    for fleet in (None, group.fleets[0]):
        trucks = [run.table("trucks").query("equipped == 1") for run in group.runs]
        trucks = [table[table["fleet"] == fleet] if fleet else table for table in trucks]
        usd, km = (sum(t[name].sum() for t in trucks) for name in ("profit_usd", "distance_km"))
        yearly = payback_of(group, fleet).usd_per_year
        assert yearly.mean == pytest.approx(120_000 * usd / km) and yearly.margin > 0
    rows = tidy_table(swept[1]).query("metric == 'payback_years' and fleet == @fleet")
    assert rows["mean"].iloc[0] == pytest.approx(3000 / yearly.mean)
    assert understates_a_year(group)


def test_vehicles_are_listed_by_what_they_earn_when_equipped(swept):
    group = swept[1].groups[0]
    table = vehicle_table(group)
    assert table["profit_usd_per_year"].is_monotonic_decreasing and table["n_seeds"].sum() == 120
    assert table["profit_usd_per_year"].tolist() == pytest.approx(
        (120_000 * table["profit_usd"] / table["distance_km"]).tolist()
    )
    assert table["payback_years"].iloc[-1] == math.inf > table["payback_years"].iloc[0]
    assert set(vehicle_table(group, group.fleets[0])["fleet"]) == {group.fleets[0]}


def test_the_figure_has_the_yearly_profits_and_the_line_where_it_pays(swept):
    (panel,) = px.figure(swept[0], "adoption").axes
    yearly = [payback_of(group).usd_per_year.mean for group in swept[1].groups]
    assert panel.lines[0].get_xydata().tolist() == [[0.5, yearly[0]], [0.9, yearly[1]]]
    assert list(panel.lines[-1].get_ydata()) == [1000, 1000]
    assert "if 50% of all vehicles are equipped" in adoption.adoption_findings(swept[1])[0]


@pytest.mark.parametrize(
    ("means", "equipment", "expected"),
    [
        (
            (200, 600, 1400),
            PRICED,
            "from a share of 50%, and not at 20%, so the break-even share lies between",
        ),
        ((200, 600, 1400), PRICED, "puts the break-even share at about 35%."),
        (
            (200, 1050, 1400),
            PRICED,
            "not at 10%, so the break-even share lies between the two. At 20%, the",
        ),
        ((1200, 1300, 1400), PRICED, "within 3 years at every share that was run, down to 10%."),
        (
            (-50, 300, 400),
            PRICED,
            "not pay back within 3 years at any share that was run, up to 50%.",
        ),
        ((200, 300, 950), PRICED, "does not clearly pay back"),
        ((1200, 300, 1400), PRICED, "at 10% and 50%, but not at 20%."),
        ((200, 600, 1400), px.Equipment(), "give its price as equipment.usd_per_truck."),
    ],
)
def test_the_share_from_which_it_pays(means, equipment, expected):
    group = SimpleNamespace(rows=[{"seed": 0}])
    points = [
        adoption.Point(share, group, Payback(Estimate(mean, 100, 3), equipment))
        for share, mean in zip((0.1, 0.2, 0.5), means, strict=True)
    ]
    assert expected in adoption.finding(adoption.Curve("live", points), "EUR").with_hint


def test_runs_in_different_currencies_are_not_compared(tmp_path):
    scenarios = {name: sweden(10, currency=name) for name in ("EUR", "USD")}
    runs = px.run_many(scenarios, [px.Single()], folder=tmp_path)
    with pytest.raises(px.InputError, match=r"different currencies \(EUR, USD\)"):
        px.compare(runs)


@pytest.mark.slow
def test_runs_from_python_pair_with_the_commands(cli, tmp_path):
    trips = ("demand=trips", f"demand.path='{CASES}/sweden_500/trips.csv'")
    cli(*QUICK, *trips, "equipment.share=0.3", "n_seeds=2", "strategy=single", "currency=EUR")

    def scenario(seed):
        return case("sweden_500", equipment=px.Equipment(0.3, seed=seed), currency="EUR")

    px.run_many(scenario, [px.Pareto()], range(2), folder=tmp_path / "runs" / "python")
    gains = px.compare(tmp_path / "runs")
    assert set(gains["n_seeds"]) == {2} and set(gains["scenario"]) == {""}


@pytest.mark.slow
@pytest.mark.parametrize("shares", [(0,), (0, 0.5, 1)])
def test_a_report_with_unequipped_trucks_under_every_rule(shares, tmp_path):
    rules = {"slowing": px.Slowing(stretch_km=50), "drivers": px.Drivers()}
    trips = case("sweden_500", travel=px.RandomTravel(1), **rules)
    scenarios = {
        f"share {share}": replace(
            trips, trucks=trips.trucks[:60], equipment=replace(PRICED, share=share)
        )
        for share in shares
    }
    runs = px.run_many(scenarios, [px.Nearby(600)], folder=tmp_path / "runs")
    page = px.write_report(runs, tmp_path).read_text("utf-8")
    assert "no truck is equipped" in page
    assert ("Equipment for 3,000 USD does not pay back" in page) == (len(shares) > 1)
