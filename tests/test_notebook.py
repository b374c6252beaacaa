import json
from dataclasses import dataclass

import pytest
from support import ROOT, mlflow_runs, sweden

import platoon_exp as px

FAST = px.FastSolver()


@dataclass
class AtLeast:
    size: int

    def decide(self, batch, solver):
        return [platoon for platoon in solver.pareto(batch) if len(platoon) >= self.size]


@pytest.mark.slow
def test_the_example_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in json.loads((ROOT / "examples/first_study.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    assert len(names["runs"]) == 18 and (tmp_path / "my_report/replay.html").exists()


def test_runs_are_paired_by_seed_and_own_strategies_stay_apart(tmp_path):
    runs = px.run_many(
        lambda seed: sweden(150, seed),
        [px.Single(), AtLeast(2), AtLeast(3)],
        range(3),
        folder=tmp_path,
    )
    profits = runs.pivot(index="seed", columns="strategy", values="profit_total_usd")
    assert (
        profits["single"][1]
        == px.run(sweden(150, 1), px.Single(), FAST).summary["profit_total_usd"]
    )
    for baseline in (None, "AtLeast (size=3)"):
        row = px.compare(runs, baseline).query("strategy == 'AtLeast (size=2)'").iloc[0]
        gains = profits["AtLeast (size=2)"] - profits[baseline or "single"]
        assert row["gain_usd"] == pytest.approx(gains.mean()) and row["n_seeds"] == 3
        assert row["gain_usd_high"] - row["gain_usd"] == pytest.approx(4.302653 * gains.sem())
    assert set(px.compare(runs[runs["seed"] < 2])["n_seeds"]) == {2}
    with pytest.raises(px.InputError, match="They have: profit_by_fleet"):
        px.figure(runs.head(1), "pie")
    with pytest.raises(px.InputError, match="not empty"):
        px.run_many(sweden(5), [px.Single()], folder=tmp_path)
    with pytest.raises(px.InputError, match="function that takes the seed"):
        px.run_many(sweden(5), [px.Single()], range(2))


def test_a_saved_result_is_tracked_and_never_averaged_with_other_trips(cli, tmp_path):
    for seed in range(2):
        px.save_result(result := px.run(sweden(50, seed), solver=FAST), tmp_path / f"mine/{seed}")
    assert repr(result).startswith("Result of pareto: 50 trucks") and len(repr(result)) < 300
    assert px.load_runs(tmp_path / "mine")["scenario"].nunique() == 2
    assert "2 runs added" in cli("mine", module="platoon_exp.track").stdout
    assert [run.data.params["strategy"] for run in mlflow_runs(tmp_path)[1]] == ["pareto"] * 2
    assert "made with the Python API" in cli("mine/0", module="platoon_exp.repeat", ok=False).stderr


def test_what_differs_is_never_pooled_and_what_repeats_counts_once(tmp_path, caplog):
    def drawn(**options):
        return lambda seed: px.Scenario(
            px.sweden(), px.uniform_trucks(px.sweden(), 40, seed=seed, **options)
        )

    for name, source, seeds in (
        ("a", drawn(), [0]),
        ("b", drawn(), [1]),
        ("c", drawn(budget_min=2), [1, 2]),
    ):
        px.run_many(source, [px.Single()], seeds, folder=tmp_path / name)
    assert list(px.load_runs(tmp_path).groupby("scenario").size()) == [2, 2]
    runs = px.run_many(lambda _: sweden(40), [px.Single()], range(3), folder=tmp_path / "d")
    assert runs["seed"].isna().tolist() == [True] and "run only once" in caplog.text
    for k in range(2):
        px.save_result(px.run(sweden(40, k), solver=FAST), tmp_path / f"e/{k}", name="mine", seed=0)
    with pytest.raises(px.InputError, match="different trips"):
        px.load_runs(tmp_path / "e")


def test_names_are_labels_and_no_strategy_is_lost(tmp_path):
    class Hidden(AtLeast):
        def __init__(self, least, calls=0):
            self.size, self.calls = least, calls

        def decide(self, batch, solver):
            self.calls += 1
            return super().decide(batch, solver)

    scenarios = {"plain": sweden(60), "eu": sweden(60, drivers=px.Drivers())}
    runs = px.run_many(
        scenarios, {"alone": px.Single(), "mixed": px.SysMax()}, folder=tmp_path / "a"
    )
    assert {tuple(row) for row in px.compare(runs)[["scenario", "strategy"]].to_numpy()} == {
        ("plain", "mixed"),
        ("eu", "mixed"),
    }
    runs = px.run_many(
        lambda seed: sweden(60, seed), [Hidden(2), Hidden(3)], range(2), folder=tmp_path / "b"
    )
    assert sorted(runs["strategy"]) == ["Hidden #1"] * 2 + ["Hidden #2"] * 2
