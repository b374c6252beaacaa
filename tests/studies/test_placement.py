from itertools import combinations

import pytest
from support import MIN, QUICK, config_of, mlflow_runs, summaries, sweden

import platoon_exp as px
from platoon_exp.experiment.config.setup import build
from platoon_exp.studies.trials import Trials

FAST = px.FastSolver()


def profit(scenario):
    return px.run(scenario, px.Pareto(), FAST).summary["profit_total_usd"]


def two_corridors():
    """Six trucks pass B, an hour apart. Two pass Q and then R together, with 200 and 100 km to go."""
    network = px.Network([px.Road(a, b, 100) for a, b in ("AB", "BC", "PQ", "QR", "RS")])
    trucks = [px.Truck(f"a{k}", "f", tuple("ABC"), 60 * MIN * k, 20 * MIN) for k in range(6)]
    trucks += [px.Truck(f"p{k}", "f", tuple("PQRS"), 0, 20 * MIN) for k in range(2)]
    return px.Scenario(network, trucks)


def test_greedy_finds_the_hub_that_earns_and_busiest_the_one_that_is_passed():
    scenario = two_corridors()
    assert px.place_hubs(scenario, 1, method="busiest").chosen == ("B",)
    assert px.place_hubs(scenario, 1).chosen == ("Q",)
    hubs = px.place_hubs(scenario, 1, fixed=["R"]).run(scenario, solver=FAST).hubs
    assert hubs.fillna(0).to_numpy().tolist() == [["R", 1, 1, 0, 5.25], ["Q", 0, 2, 5.25, 10.5]]


def test_the_choice_is_close_to_the_best_of_all_sets():
    towns = sorted(px.sweden().hubs)[::4]
    scenario = sweden(150).with_hubs(towns)
    trials = Trials(None)
    best = max(
        trials.profit_usd("", hubs, lambda hubs=hubs: [scenario.with_hubs(hubs)])
        for hubs in combinations(towns, 3)
    )
    assert 0.97 * best <= profit(px.place_hubs(scenario, 3).applied(scenario)) <= best + 1e-6


def test_other_hubs_give_the_run_of_a_network_built_with_them():
    scenario, hubs = sweden(200, drivers=px.Drivers()), ["Gävle", "Örebro", "Jönköping"]
    profit(scenario)
    built = px.Scenario(px.sweden(hubs), scenario.trucks, drivers=px.Drivers())
    assert profit(scenario.with_hubs(hubs)) == profit(built) > 0
    assert Trials(None).profit_usd("", (), lambda: [built]) == pytest.approx(profit(built))


@pytest.mark.slow
def test_a_sweep_chooses_once_on_other_seeds_and_resumes(cli, tmp_path):
    towns = ["Gävle", "Göteborg", "Jönköping", "Linköping", "Malmö", "Stockholm", "Örebro"]
    common = (
        "-m",
        f"network.hubs=[{','.join(towns)}]",
        "placement=greedy",
        "placement.count=2",
        "n_trucks=100",
        *QUICK[:1],
        "report=false",
    )
    done = cli(*common, "strategy=single,pareto", "seed=0,1")
    assert (
        done.stderr.count("Chose hub 1 of 2") == 1
        and "chosen for pareto, on other trips" in done.stderr
    )
    results = [px.load_result(path.parent) for path in tmp_path.glob("runs/2*/*/hubs.csv")]
    assert len(results) == 4 and len({tuple(result.hubs["hub"]) for result in results}) == 1
    for result in results:
        assert set(result.visits["hub"]) == set(result.hubs["hub"])
        assert result.hubs["adds_usd"].sum() == pytest.approx(result.summary["profit_total_usd"])
    expected = px.place_hubs([sweden(100, seed).with_hubs(towns) for seed in (10**6, 10**6 + 1)], 2)
    assert tuple(results[0].hubs["hub"]) == expected.chosen
    assert all("profit_by_hubs_usd" in run.data.metrics for run in mlflow_runs(tmp_path)[1])

    journal = max(tmp_path.glob("runs/*/.studies/*.jsonl"), key=lambda path: path.stat().st_size)
    journal.write_text(journal.read_text()[:-400])  # As if killed while choosing.
    cli(*common, "seed=2", "resume=true", "tracking=disabled", "hydra.sweep.dir=again")
    assert 2 < len((tmp_path / "again/.studies" / journal.name).read_text().splitlines()) < 12
    assert tuple(px.load_result(tmp_path / "again/0").hubs["hub"]) == expected.chosen
    assert summaries(tmp_path)[0]["placement_simulations"] == expected.n_simulations


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("placement.count=99", "only 3. hubs to choose from"),
        ("placement.count=0", "placement.count must be"),
        ("placement.fixed=[Atlantis]", "placement.fixed.*Atlantis"),
        ("placement.seed=0", "chosen and judged on seed 0"),
        ("placement.strategy=mine", "not built in"),
    ],
)
def test_a_bad_setting_is_named(override, message):
    with pytest.raises(px.InputError, match=message):
        build(config_of("placement=greedy", "solver=fast", override))


@pytest.mark.parametrize(("km", "advice"), [(2, "too short to pay"), (100, "placement=greedy")])
def test_a_run_without_platoons_says_what_to_try(km, advice):
    network = px.Network([px.Road("A", "B", km), px.Road("B", "C", km)])
    trucks = [px.Truck(f"t{k}", "f", tuple("ABC"), 30 * MIN * k, MIN) for k in range(100)]
    assert (
        advice in px.run(px.Scenario(network, trucks), solver=FAST).summary["few_platoons_advice"]
    )
    assert "few_platoons_advice" not in px.run(sweden(100), solver=FAST).summary
