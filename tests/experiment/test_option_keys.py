"""Sweeps over options with a key that only some of them have."""

import json

import pytest
from hydra import initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.types import RunMode
from support import QUICK, assert_same_tables, summaries, sweden

import platoon_exp as px
from platoon_exp.experiment.config.arguments import prepared
from platoon_exp.experiment.config.composing import compose_once
from platoon_exp.experiment.config.grid import grid_of
from platoon_exp.results.settings import CONF

TUNING = (
    "-m",
    "strategy=single,pareto,timetable",
    "strategy.period_min=2,5",
    "n_trucks=60",
    *QUICK,
)
MINE = {
    "experiment/tuned.yaml": "# @package _global_\nstrategy: {period_min: 3}\n"
    "hydra: {sweeper: {params: {strategy: 'single,timetable'}}}\n",
    "experiment/periods.yaml": "# @package _global_\n"
    "hydra: {sweeper: {params: {strategy: 'single,timetable', strategy.period_min: '2,5'}}}\n",
    "experiment/hubs.yaml": "# @package _global_\n"
    "hydra: {sweeper: {params: {network.hubs: '[1e3],[1_000]'}}}\n",
    "strategy/clock.yaml": "_target_: platoon_exp.Timetable\n",
}


@pytest.fixture
def grid(tmp_path):
    """The jobs and notes of a command. The jobs are lines of text."""
    for name, text in MINE.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)

    def plan(command):
        overrides = [*prepared(command.split()), f"hydra.searchpath=[file://{tmp_path}]"]
        with initialize_config_dir(str(CONF), version_base="1.3"):
            compose_once()
            loader = GlobalHydra.instance().config_loader()
            config = loader.load_configuration("config", overrides, RunMode.MULTIRUN)
            jobs, notes = grid_of(config, loader)
            for job in jobs:
                loader.load_sweep_config(config, job)
        return [" ".join(job).replace("++", "") for job in jobs], notes

    return plan


@pytest.mark.parametrize(
    ("group", "baseline", "tuned", "key"),
    [
        ("travel", "exact", "random", "spread_pct"),
        ("waiting", "linear", "quadratic", "reference_min"),
        ("drivers", "none", "eu", "break_min"),
        ("fleets", "paper", "equal", "count"),
        ("placement", "none", "greedy", "count"),
        ("strategy", "single", "clock", "period_min"),  # Only its class has the key.
    ],
)
def test_a_baseline_runs_once(grid, group, baseline, tuned, key):
    jobs, (note,) = grid(f"{group}={baseline},{tuned} {group}.{key}=5,10")
    assert jobs == [f"{group}={baseline}", *(f"{group}={tuned} {group}.{key}={v}" for v in (5, 10))]
    assert f"{group}.{key} applies to {group}={tuned}. The runs of {group}={baseline} " in note


def test_each_group_and_key_is_trimmed_by_itself(grid):
    jobs, notes = grid(
        "strategy=single,live,global strategy.period_min=2,5 strategy.effort=1,2 "
        "travel=exact,random travel.spread_pct=5,10 seed=0,1"
    )
    assert len(jobs) == len(set(jobs)) == (1 + 4 + 2) * (1 + 2) * 2
    assert len(notes) == 3


def test_a_key_that_all_options_have_needs_no_note(grid):
    jobs, notes = grid("waiting=linear,quadratic waiting.budget_min=5,10")
    assert (len(jobs), notes) == (4, [])


def test_keys_from_an_experiment(grid):
    assert grid("experiment=tuned")[0] == [
        "strategy=single experiment=tuned ~strategy.period_min",
        "strategy=timetable experiment=tuned",
    ]
    assert len(grid("experiment=periods")[0]) == 3
    assert grid("experiment=periods strategy=single,live strategy.period_min=7")[0] == [
        "strategy=single experiment=periods",
        "strategy=live strategy.period_min=7 experiment=periods",
    ]
    assert grid("experiment=hubs")[0] == [
        f"network.hubs=['{name}'] experiment=hubs" for name in ("1e3", "1_000")
    ]


@pytest.mark.parametrize("key", ["strategy.period_min=2,5", "strategy.period_min=2"])
def test_a_key_that_no_option_has_is_an_error(cli, tmp_path, key):
    done = cli("-m", "strategy=single,pareto", key, *QUICK, ok=False)
    assert "strategy.period_min is not a setting of strategy=single,pareto" in done.stderr
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize(
    "launcher", [(), ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")], ids=["basic", "joblib"]
)
@pytest.mark.slow
def test_tuning_beside_baselines(cli, tmp_path, launcher):
    done = cli(*TUNING, *launcher, "hydra.sweep.dir=out", env={} if launcher else None)
    assert done.stderr.count("strategy.period_min applies to strategy=timetable") == 1
    assert len(summaries(tmp_path)) == 4
    for number, strategy in enumerate([px.Single(), px.Pareto(), px.Timetable(2), px.Timetable(5)]):
        folder = tmp_path / "out" / str(number)
        assert_same_tables(px.load_result(folder), px.run(sweden(60), strategy, px.FastSolver()))
        for name in ("run.json", "config.yaml", ".hydra/config.yaml", ".hydra/overrides.yaml"):
            assert ("period_min" in (folder / name).read_text("utf-8")) == (number > 1)


@pytest.mark.slow
def test_resuming_with_another_value_keeps_the_baselines(cli, tmp_path):
    cli(*TUNING, "hydra.sweep.dir=runs/first", "hydra.sweeper.max_batch_size=3")
    done = cli(*TUNING, "strategy.period_min=5,8", "resume=true", "hydra.sweep.dir=runs/second")
    assert done.stderr.count("already finished") == 3
    (record,) = (tmp_path / "runs/second").glob("*/run.json")
    assert json.loads(record.read_text("utf-8"))["config"]["strategy"]["period_min"] == 8
