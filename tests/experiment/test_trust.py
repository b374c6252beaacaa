"""A degraded run is marked, no secret is stored, and no setting is ignored in silence."""

import shlex
import socket
import sqlite3
from contextlib import closing
from urllib.parse import quote

import pandas as pd
import pytest
from support import QUICK, cbc_that, config_of, mlflow_runs, result_of, summaries

from platoon_exp import InputError
from platoon_exp.experiment.config.setup import build
from platoon_exp.experiment.jobs import studies
from platoon_exp.experiment.jobs.provenance import describe
from platoon_exp.experiment.tracking.store import open_client, store_uri
from platoon_exp.results import redaction
from platoon_exp.results.redaction import scrub
from platoon_exp.solvers.milp.cbc import find_cbc

SMALL = ("n_trucks=50", *QUICK)
SECRET = "s3cr@t/pa:ss'word"


@pytest.mark.usefixtures("empty_store")
@pytest.mark.slow
def test_a_degraded_run_is_marked_everywhere_and_run_again(cli, tmp_path):
    once = f'[ -e failed ] || {{ touch failed; exit 1; }}; exec {find_cbc(None)} "$@"'
    sweep = (
        "-m",
        "n_trucks=30",
        "strategy=pareto,single",
        f"solver.executable={cbc_that(tmp_path / 'cbc', once)}",
    )
    assert "pareto [degraded]" in cli(*sweep, "hydra.sweep.dir=out").stdout
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "pareto [degraded]" in page and "earns most" not in page
    table = pd.read_csv(tmp_path / "out/comparison.csv").query("metric == 'profit_total_usd'")
    assert table["n_degraded"].tolist() == [0, 1]
    marks = {(run.data.tags["degraded"], run.info.run_name[:8]) for run in mlflow_runs(tmp_path)[1]}
    assert marks == {("true", "DEGRADED"), ("false", "single, ")}
    again = cli(*sweep, "hydra.sweep.dir=out", "resume=true", "report=false")
    assert again.stderr.count("already finished") == 1 and "[degraded]" not in again.stdout


@pytest.mark.parametrize(
    ("address", "mask"),
    [
        (f"postgresql://me:{SECRET}@db:5432/x", "postgresql://me:***@db:5432/x"),
        ("https://t0ken@host/", "https://***@host/"),
        ("http://host:5000/?user=a&access_token=abc", "http://host:5000/?user=a&access_token=***"),
        ("mysql+pymysql://me:1234@db/x", "mysql+pymysql://me:***@db/x"),
        *(
            (same, same)
            for same in ("http://host:5000/a@b", "sqlite:///a:b@c.db", "postgresql://me@db/x")
        ),
    ],
)
def test_an_address_is_masked_and_known_again(address, mask, monkeypatch):
    monkeypatch.setenv("PLATOON_EXP_SECRETS", "{}")
    assert redaction.hide(address) == mask and redaction.reveal(mask) == address
    assert redaction.scrub(f"no answer from {address} today") == f"no answer from {mask} today"


@pytest.mark.parametrize("way", ["argument", "file", "variable"])
@pytest.mark.usefixtures("empty_store")
@pytest.mark.slow
def test_no_secret_is_stored_or_printed(way, cli, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # Bound and not listening, so it refuses at once.
        uri = f"http://me:{quote(SECRET, safe='')}@127.0.0.1:{closed.getsockname()[1]}"
        (tmp_path / "mine/tracking").mkdir(parents=True)
        (tmp_path / "mine/tracking/remote.yaml").write_text(f'uri: "{uri}"\n')
        given = {"argument": [f"tracking.uri={uri}"], "file": ["-cd", "mine", "tracking=remote"]}
        env = {
            "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
            "NO_PROXY": "127.0.0.1",
            "no_proxy": "127.0.0.1",
        }
        env |= {"MLFLOW_TRACKING_URI": uri} if way == "variable" else {}
        done = cli("-m", *given.get(way, []), "n_trucks=20", "solver=fast", "report=false", env=env)
    assert "whole address in MLFLOW_TRACKING_URI" in done.stderr and "refused" in done.stderr
    (folder,) = tmp_path.glob("runs/2*/0")
    outputs = [done, cli(folder, "tracking.uri=null", module="platoon_exp.repeat")]
    assert "1 run added" in cli(module="platoon_exp.track").stdout
    texts = [path.read_text("latin-1") for path in tmp_path.glob("runs/**/*") if path.is_file()]
    assert not [
        text for text in (*texts, *(o.stdout + o.stderr for o in outputs)) if "s3cr" in text
    ]


def test_no_secret_stays_in_hydras_own_files(cli, tmp_path):
    (tmp_path / "mine/experiment").mkdir(parents=True)
    (tmp_path / "mine/experiment/own.yaml").write_text(
        "# @package _global_\nhydra:\n  job:\n    env_set:\n      MLFLOW_TRACKING_PASSWORD: s3cr3t\n"
        "      MLFLOW_TRACKING_URI: http://me:s3cr3t@127.0.0.1:1\n"
    )
    swept = "+hydra.job.env_set.MY_TOKEN=s3cr3t", "+fuel.x=choice('http://me:s3cr3t@127.0.0.1:1')"
    done = cli("-m", "-cd", "mine", "experiment=own", *SMALL, *swept, ok=False)
    texts = [path.read_text("utf-8") for path in tmp_path.glob("runs/**/*") if path.is_file()]
    assert len(texts) > 4 and "s3cr3t" not in "".join([*texts, done.stdout, done.stderr])


def test_a_secret_that_would_change_the_host_is_refused(monkeypatch):
    monkeypatch.setenv("PLATOON_EXP_SECRETS", "{}")
    with pytest.raises(InputError, match="write / as %2F"):
        open_client(store_uri("http://127.0.0.1:x/y@127.0.0.1:1"))


def test_a_path_given_for_an_address_gets_advice_that_works(cli, empty_store, tmp_path):
    empty_store.rename(tmp_path / "my.db")
    advice = cli("n_trucks=20", "solver=fast", "report=false", "tracking.uri=my.db").stderr
    command = shlex.split(advice.splitlines()[-1].partition("later: ")[2])
    assert command[-2:] == ["--uri", "sqlite:///my.db"]
    assert "1 run added" in cli(*command[3:], module="platoon_exp.track").stdout


def test_a_store_with_an_older_schema_gets_one_line(cli, empty_store):
    with closing(sqlite3.connect(empty_store)) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '451aebb31d03'")
    (line,) = cli(module="platoon_exp.ui", ok=False).stderr.splitlines()
    assert "mlflow db upgrade sqlite:///" in line


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["hydra.sweep.dir=out"], "hydra.sweep.dir=out has no effect without -m"),
        (["hydra/launcher=joblib"], "no effect without -m"),
        (["network.hubs=[]", "coordination.origin_notice_min=5"], "no trip starts at a hub"),
        (["seed=1", "seed=2"], "seed is given twice"),
    ],
)
def test_a_setting_without_effect_is_named(cli, arguments, message):
    assert message in cli(*SMALL, *arguments).stderr.replace("'", "")


def test_a_key_of_the_options_that_a_sweep_chooses(cli, tmp_path):
    cli("-m", *SMALL, "strategy=rolling,lookahead", "strategy.bonus=0.2")
    assert [
        path.read_text().count("bonus: 0.2") for path in tmp_path.glob("runs/*/*/config.yaml")
    ] == [1, 1]


def test_trucks_that_cannot_meet_are_the_reason_under_global():
    summary = result_of(*SMALL, "strategy=global", "waiting.budget_min=0").summary
    assert summary["no_platoon_reason"].startswith("no two trucks")


def test_repeat_with_another_option(cli, tmp_path):
    cli(*SMALL, "hydra.run.dir=out")
    done = cli("out", "strategy=single", module="platoon_exp.repeat", ok=False)
    assert "These tables differ" in done.stdout
    assert (
        summaries(tmp_path / "runs")[0]["profit_total_usd"]
        == result_of(*SMALL, "strategy=single").summary["profit_total_usd"]
    )
    for change, message in (
        ("strategy=mine", "has no option 'mine'"),
        ("reward.x=1", "not a setting"),
    ):
        assert message in cli("out", change, module="platoon_exp.repeat", ok=False).stderr


def test_tuning_in_which_every_trial_fails_names_no_best(cli, tmp_path):
    done = cli(
        "experiment=tune", "n_trucks=-1", "hydra.sweeper.n_trials=2", "tracking=disabled", ok=False
    )
    assert "Best" not in done.stdout + done.stderr and not list(tmp_path.rglob("optimization*"))


def test_the_link_to_mlflows_first_view_is_not_masked():
    link = "http://127.0.0.1:5000/#/runs?a=b&viewStateShareKey=platoon_exp"
    assert scrub(f"{link}&api_key=hunter2") == f"{link}&api_key=***"


def test_built_in_classes_that_are_named_by_hand_are_different_settings(cli, tmp_path):
    classes = "strategy._target_=platoon_exp.Pareto,platoon_exp.Single"
    done = cli("-m", "n_trucks=150", classes, *QUICK, "resume=true", "hydra.sweep.dir=out")
    assert "\nsingle  " in done.stdout and "gain over single" in done.stdout
    pareto, single = summaries(tmp_path / "out")
    assert pareto["profit_total_usd"] > single["profit_total_usd"]

    records = []
    for name in ("Single", "SysMax"):
        chooser = f"placement.strategy={{_target_:platoon_exp.{name}}}"
        config = config_of("n_trucks=20", "placement=greedy", "placement.count=2", chooser)
        records.append(describe(config, build(config), "", 0, [chooser]))
        assert records[-1]["name"].endswith(chooser)
    assert len({record["key"] for record in records}) == 2
    assert len(set(map(studies._choice_key, records))) == 2
