import pty
import subprocess
import sys
import termios

import pytest
from support import CASES, QUICK, assert_same_tables, mlflow_runs, summaries

import platoon_exp as px


def test_a_sweep_is_saved_logged_and_compared(cli, tmp_path):
    done = cli("n_trucks=100", "-m", "strategy=pareto,single", "solver=fast")
    pareto, single = summaries(tmp_path)
    gain = pareto["fleets"]["f1"]["profit_usd"] / single["fleets"]["f1"]["profit_usd"] - 1
    assert f"{100 * gain:+.1f}%" in done.stdout
    assert "\r" not in done.stderr and "WARNING" not in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["runs"]

    client, runs = mlflow_runs(tmp_path)
    run = next(run for run in runs if run.data.params["strategy"] == "pareto")
    assert [run.info.status for run in runs] == ["FINISHED"] * 2
    assert run.info.run_name == "pareto, 100 trucks, seed 0, solver=fast"
    assert run.data.params["reward.usd_per_100km"] == "5.25"
    for name in ("profit_total_usd", "fuel_saving_pct", "compute_p95_s", "platoon_size_max"):
        assert run.data.metrics[name] == pareto[name]
    assert run.data.metrics["fleet/f4/profit_usd"] == pareto["fleets"]["f4"]["profit_usd"]
    assert (
        len(client.get_metric_history(run.info.run_id, "instance_compute_s"))
        == pareto["n_instances"]
    )
    assert {"trucks.csv", "config.yaml", "report.html"} <= {
        artifact.path for artifact in client.list_artifacts(run.info.run_id)
    }


def test_the_tables_do_not_depend_on_the_process(cli, tmp_path):
    for salt in "12":
        cli("n_trucks=300", *QUICK, f"hydra.run.dir={salt}", env={"PYTHONHASHSEED": salt})
    for name in ("trucks", "visits", "platoons", "road_use"):
        assert (tmp_path / f"1/{name}.csv").read_bytes() == (
            tmp_path / f"2/{name}.csv"
        ).read_bytes()
    assert_same_tables(px.load_result(tmp_path / "1"), px.load_result(tmp_path / "2"))


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("n_trucks=abc", "n_trucks must be a whole number"),
        ("strategy=paretto", "strategy has no option 'paretto' (did you mean 'pareto'?)"),
        ("slowing=true", "slowing has no option 'true'. Its options are: allowed, none."),
        ("network=.", "write network=file, with network.path=."),
        ("+slowing=allowed", "without the +, as slowing=allowed"),
        ("network.path=x", "applies only with network=file"),
        ("strategy=picky", "save it as DIR/strategy/picky.yaml (not .yml), and add --config-dir"),
        ("strategy=pareto,", "List the values without spaces"),
        ("seeds=3", "seeds is not a setting (did you mean 'n_seeds'?)"),
        ("seed=1,2", "add -m"),
        ("n_trucks=${x}", "'x' not found"),
    ],
)
def test_a_mistake_gets_a_message(cli, tmp_path, argument, message):
    done = cli(argument, ok=False)
    assert message in done.stderr and "Traceback" not in done.stderr
    assert summaries(tmp_path) == []


@pytest.mark.parametrize("argument", ["n_trucks=abc", "strategy=paretto"], ids=["job", "Hydra"])
def test_a_mistake_loads_nothing_heavy(cli, argument):
    imports = cli(argument, ok=False, env={"PYTHONPROFILEIMPORTTIME": "1"}).stderr
    assert " hydra" in imports and " mlflow" not in imports and " pyomo" not in imports


def test_help_loads_nothing_heavy(cli):
    done = cli("--help", env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert "pareto" in done.stdout and "platoon_exp.ui" in done.stdout and " yaml" in done.stderr
    assert " hydra" not in done.stderr and len(done.stdout.splitlines()) < 40
    assert cli("--version").stdout.startswith("platoon_exp 1.")
    assert " mlflow" not in done.stderr and " pyomo" not in done.stderr


def test_the_api_needs_neither_hydra_nor_mlflow():
    code = (
        "import sys, platoon_exp as px; n = px.sweden(); px.run(px.Scenario(n, px.uniform_trucks(n, 20)));"
        "print({'hydra', 'mlflow', 'omegaconf'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_file_that_a_built_in_would_hide_is_refused(cli, tmp_path):
    (tmp_path / "mine/strategy").mkdir(parents=True)
    (tmp_path / "mine/strategy/pareto.yaml").write_text("_target_: platoon_exp.Single\n")
    assert "Rename it" in cli("--config-dir", "mine", ok=False).stderr


def test_a_folder_that_is_used_again_keeps_its_earlier_run(cli, tmp_path):
    for n_trucks in (20, 30):
        cli(f"n_trucks={n_trucks}", *QUICK, "hydra.run.dir=out")
    assert px.load_result(tmp_path / "out").summary["n_trucks"] == 30
    assert px.load_result(tmp_path / "out/earlier/1").summary["n_trucks"] == 20


def test_a_terminal_gets_a_progress_bar(tmp_path):
    screen, terminal = pty.openpty()
    with open(screen, "rb", buffering=0) as shown, open(terminal, "wb") as stderr:
        termios.tcsetwinsize(terminal, (24, 100))
        command = [sys.executable, "-m", "platoon_exp", "n_trucks=50", *QUICK]
        subprocess.run(command, cwd=tmp_path, stderr=stderr, check=True)
        assert b"%|" in shown.read(10_000)


@pytest.mark.parametrize(("pct", "expected"), [(10, ", fuel saving 3.57%"), (0, "")])
def test_the_log_gives_a_fuel_saving_only_if_the_reward_is_fuel(cli, pct, expected):
    network = ("network=file", f"network.path='{CASES}/pair'")
    trips = ("demand=trips", f"demand.path='{CASES}/pair/trips.csv'")
    done = cli(*QUICK, *network, *trips, f"reward.fuel_saving_pct={pct}")
    assert f"profit $8.50{expected}, simulated in" in done.stdout + done.stderr
