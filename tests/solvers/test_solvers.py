import random
from dataclasses import replace
from functools import partial
from itertools import combinations

import pytest
from batches import batch_of, brute_force, fleet_profits, is_feasible, random_batch
from support import MIN, assert_same_tables, random_scenario, sweden

import platoon_exp as px
from platoon_exp.model.batch import Announcement, tie_weights
from platoon_exp.model.segments import Segment
from platoon_exp.model.waiting import WaitPrice
from platoon_exp.simulation.hubs.selection import select
from platoon_exp.solvers.dynamic import fast
from platoon_exp.solvers.milp import columns, formulations, reduced
from platoon_exp.solvers.milp.cbc_backend import CbcBackend

PROGRAMS = ("single", "pareto", "sysmax")
SOLVERS = {
    "plain": px.PlainCbcSolver,
    "cbc": px.CbcSolver,
    "fast": px.FastSolver,
    "highs": partial(px.PyomoSolver, "appsi_highs"),
}
QUICK = ("cbc", "fast", "highs")
UNLIMITED = px.BatchLimits(None, None)


@pytest.fixture
def solvers():
    """New ones for each test, so that no test sees another's counts or processes."""
    by_name = {name: make() for name, make in SOLVERS.items()}
    yield by_name
    for solver in by_name.values():
        solver.close()


def assert_optimal(batch, solver):
    totals, floors = brute_force(batch)
    for program in PROGRAMS:
        platoons = getattr(solver, program)(batch)
        profits = fleet_profits(batch, platoons)
        assert all(is_feasible(batch, platoon) for platoon in platoons)
        assert sum(profits.values()) == pytest.approx(totals[program], abs=1e-6)
        if program != "sysmax":
            assert all(profits[fleet] >= floor - 2e-6 for fleet, floor in floors.items())
    assert solver.fallbacks == 0


@pytest.mark.parametrize(("name", "n_batches"), [("plain", 25), ("fast", 400)])
def test_a_solver_equals_brute_force(name, n_batches, solvers):
    for seed in range(n_batches):
        assert_optimal(random_batch(seed), solvers[name])


@pytest.mark.parametrize(("name", "n_batches"), [("cbc", 40), ("fast", 300)])
def test_a_solver_equals_brute_force_if_every_wait_has_a_fee(name, n_batches, solvers):
    for seed in range(1000, 1000 + n_batches):
        batch = random_batch(seed)
        rules, fee_usd = batch.roads.rules, (0.3, 1, 3)[seed % 3]
        trucks = [truck._replace(price=truck.price.plus(fee_usd)) for truck in batch.trucks]
        assert_optimal(batch_of(trucks, rules.reward, rules.max_size), solvers[name])


@pytest.mark.parametrize("name", SOLVERS)
def test_a_truck_is_overtaken_where_that_saves_a_fee(name, solvers):
    # Either way, the trucks wait 10 minutes in all. But only one has to stop if 1 and 2 leave together.
    segment, price = Segment([px.Road("H", "A", 200)], 80), WaitPrice(px.LinearWaiting())
    for fee_usd, expected in [(0, [(0, 1), (2, 3)]), (1, [(0, 3), (1, 2)])]:
        trucks = [
            Announcement(minute * MIN, k, 20 * MIN, "a", segment, (), price.plus(fee_usd))
            for k, minute in enumerate([0, 4, 4, 10])
        ]
        batch = batch_of(trucks, px.ProportionalReward(), max_size=2)
        assert solvers[name].sysmax(batch) == expected


def test_every_solver_picks_the_platoons_of_the_plain_one(solvers):
    for seed in range(100, 130):
        batch = random_batch(seed, most=11)
        for program in PROGRAMS:
            expected = getattr(solvers["plain"], program)(batch)
            for name in QUICK:
                assert getattr(solvers[name], program)(batch) == expected, (seed, program, name)
    assert not any(solver.fallbacks for solver in solvers.values())


def test_batches_in_which_the_floors_bind(solvers, monkeypatch):
    fast_solver = solvers["fast"]
    batches = (random_batch(seed, most=9) for seed in range(700))
    hard = [batch for batch in batches if fast_solver.pareto(batch) != fast_solver.sysmax(batch)][
        :40
    ]
    assert len(hard) == 40
    expected = [solvers["plain"].pareto(batch) for batch in hard]
    for name in QUICK:
        assert [solvers[name].pareto(batch) for batch in hard] == expected
    monkeypatch.setattr(fast, "STEPS", 0)
    monkeypatch.setattr(columns, "MAX_COLUMNS", 0)
    calls = fast_solver.calls
    assert [fast_solver.pareto(batch) for batch in hard] == expected
    assert fast_solver.calls >= calls + 40


def test_the_assignment_model_equals_brute_force(solvers, monkeypatch):
    for other_model in ("useful_columns", "all_columns", "arcs_of"):
        monkeypatch.setattr(reduced, other_model, lambda *_: None)
    for seed in range(200, 260):
        assert_optimal(random_batch(seed), solvers["cbc"])


@pytest.mark.parametrize("arcs_per_column", [0, 1000], ids=["platoons", "paths"])
def test_both_models_of_a_size_limit_equal_brute_force(arcs_per_column, solvers, monkeypatch):
    paths, add = [], formulations.Program.add_path
    monkeypatch.setattr(formulations.Program, "add_path", lambda *a: paths.append(add(*a)))
    monkeypatch.setattr(reduced, "ARCS_PER_COLUMN", arcs_per_column)
    for batch in map(random_batch, range(150)):
        if batch.max_size < len(batch):
            assert_optimal(batch, solvers["cbc"])
    assert len(paths) > 20 if arcs_per_column else not paths


@pytest.mark.slow
def test_a_size_limit_in_a_long_queue_needs_no_branching(monkeypatch):
    draw = random.Random(0)
    scenario = line(
        sorted(draw.randrange(50 * MIN) for _ in range(150)),
        batch=UNLIMITED,
        coordination=px.Coordination(max_platoon_size=3),
    )
    trucks = [replace(t, budget_ms=draw.randrange(20 * MIN)) for t in scenario.trucks]
    scenario, solve = replace(scenario, trucks=trucks), CbcBackend.solve

    def linear(backend, model):
        assert not any(x.is_binary() for x in model.x.values())
        solve(backend, model)

    monkeypatch.setattr(CbcBackend, "solve", linear)
    by_cbc, by_fast = (px.run(scenario, px.SysMax(), SOLVERS[name]()) for name in ("cbc", "fast"))
    assert by_cbc.instances["batch_trucks"].max() > 100 and by_cbc.summary["fallbacks"] == 0
    assert_same_tables(by_cbc, by_fast)


def test_counting_platoons_equals_listing_them():
    draw = random.Random(0)
    for seed in range(200):
        assert_counts_match(random_batch(seed, most=9), draw.randint(1, 12), draw.randint(1, 200))


def assert_counts_match(batch, max_trucks, max_platoons):
    subsets = (s for n in range(len(batch)) for s in combinations(range(len(batch)), n + 1))
    listed = [subset for subset in subsets if is_feasible(batch, subset)]
    assert sorted(batch.feasible_platoons()) == sorted(listed)
    counts = [sum(platoon[-1] < size for platoon in listed) for size in range(len(batch) + 1)]
    size = max(n for n, count in enumerate(counts) if n <= max_trucks and count <= max_platoons)
    limits = px.BatchLimits(max_trucks, max_platoons)
    assert select(batch.trucks, limits, batch.roads) == (size, counts[size])


@pytest.mark.parametrize("size", [2, 25, 3000])
def test_the_tie_rule_costs_less_than_a_hundredth_of_a_cent(size):
    worst = sum(weight * (size - 1 - i) for i, weight in enumerate(tie_weights(size)))
    assert 0 < worst <= 1.000001e-4


def line(starts_ms, km=100, fleets="a", **rules):
    network = px.Network([px.Road("A", "H", 80), px.Road("H", "B", km)])
    trucks = [
        px.Truck(f"t{k}", fleets[k % len(fleets)], ("A", "H", "B"), start, 20 * MIN)
        for k, start in enumerate(starts_ms)
    ]
    return px.Scenario(network, trucks, **rules)


@pytest.mark.parametrize("name", SOLVERS)
def test_a_platoon_that_only_breaks_even_is_not_formed(name):
    solver = SOLVERS[name]()
    # 15.75 minutes of waiting cost $5.25, which is the reward for 100 km.
    assert px.run(line([0, 945_000]), px.SysMax(), solver).platoons.empty
    assert len(px.run(line([0, 944_999]), px.SysMax(), solver).platoons) == 1


@pytest.mark.slow
@pytest.mark.parametrize("strategy", [px.Single(), px.Pareto(), px.SysMax()])
def test_whole_runs_are_the_same_under_every_solver(strategy, solvers):
    for scenario in (sweden(30), random_scenario(3)):
        expected = px.run(scenario, strategy, solvers["plain"])
        for name in QUICK:
            assert_same_tables(px.run(scenario, strategy, solvers[name]), expected)


def test_cbc_decides_every_instance_that_holds_a_choice():
    result = px.run(sweden(150), px.Pareto(), px.CbcSolver())
    choices = (result.instances["feasible_platoons"] > result.instances["batch_trucks"]).sum()
    assert result.summary["solver_calls"] >= choices > 0


@pytest.mark.parametrize("solver", [px.CbcSolver, px.FastSolver])
def test_an_unlimited_batch_forms_one_large_platoon(solver):
    result = px.run(line([0] * 80, fleets="abc", batch=UNLIMITED), px.Pareto(), solver())
    assert result.summary["profit_total_usd"] == pytest.approx(79 * 5.25)
    assert list(result.instances["feasible_platoons"]) == [float(2**80 - 1)]


def test_floors_hold_in_a_batch_too_large_to_list():
    # The early truck would add $5.25 for $5.17 of waiting, but its share would be $5.04.
    scenario = line([0] + [930_000] * 24, fleets="x" + "a" * 24, batch=UNLIMITED)
    assert list(px.run(scenario, px.SysMax(), px.FastSolver()).platoons["size"]) == [25]
    result = px.run(scenario, px.Pareto(), px.FastSolver())
    assert list(result.platoons["size"]) == [24]
    assert result.summary["fallbacks"] == 0


@pytest.mark.parametrize("limits", [UNLIMITED, px.BatchLimits(100, 10**15)])
def test_the_plain_solver_refuses_a_huge_batch(limits):
    with pytest.raises(px.InputError, match="solver=fast"):
        px.run(line([0] * 40, batch=limits), px.SysMax(), px.PlainCbcSolver())


def test_a_program_that_is_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(formulations, "MAX_COEFFICIENTS", 1000)
    with pytest.raises(px.InputError, match="batch.max_trucks"):
        px.run(
            line([0] * 40, batch=UNLIMITED, reward=px.LeaderSavesReward()),
            px.SysMax(),
            px.CbcSolver(),
        )
