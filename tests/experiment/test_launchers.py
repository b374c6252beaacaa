"""Parallel sweeps, Slurm and tuning, through the real command."""

import json

import pytest
from support import QUICK, assert_same_tables, summaries
from sweeps import JOBLIB, SMALL, statuses

import platoon_exp as px


@pytest.mark.slow
def test_four_processes_start_at_once_on_an_empty_store(start, tmp_path):
    for process in [start(*SMALL) for _ in range(4)]:
        output = process.communicate()[0]
        assert process.returncode == 0 and "WARNING" not in output, output
    assert len(summaries(tmp_path)) == 4
    assert statuses(tmp_path) == ["FINISHED"] * 4


@pytest.mark.parametrize(
    "launcher",
    [
        pytest.param(JOBLIB, id="joblib"),
        pytest.param(("hydra/launcher=submitit_local",), id="submitit", marks=pytest.mark.slow),
    ],
)
def test_a_launcher_gives_the_serial_results_and_lists_failures(cli, tmp_path, launcher):
    done = cli(
        "-m",
        "n_trucks=60,-1",
        "strategy=single,pareto",
        *QUICK,
        *launcher,
        "hydra.sweep.dir=out",
        ok=False,
        env={},
    )
    assert "gain over single" in done.stdout and "2 of 4 runs did not finish" in done.stderr
    network = px.sweden()
    scenario = px.Scenario(network, px.uniform_trucks(network, 60))
    for number, strategy in enumerate([px.Single(), px.Pareto()]):
        assert_same_tables(
            px.load_result(tmp_path / f"out/{number}"), px.run(scenario, strategy, px.FastSolver())
        )


def test_the_slurm_config_composes(cli):
    launcher = cli("hydra/launcher=slurm", "--cfg", "hydra", "-p", "hydra.launcher").stdout
    assert "SlurmLauncher" in launcher and "array_parallelism: 100" in launcher


@pytest.mark.slow
def test_tuning_maximises_the_mean_over_seeds(cli, tmp_path):
    cli(
        "experiment=tune",
        "n_trucks=80",
        "n_seeds=2",
        "hydra.sweeper.n_trials=3",
        "tracking=disabled",
        "hydra.sweep.dir=out",
    )
    profits = [summary["profit_total_usd"] for summary in summaries(tmp_path)]
    best = (tmp_path / "out/optimization_results.yaml").read_text().rpartition("best_value: ")[2]
    assert json.loads(best) == pytest.approx(max(sum(profits[k : k + 2]) / 2 for k in (0, 2, 4)))
