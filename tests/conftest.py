import logging
import multiprocessing
import multiprocessing.forkserver
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from unittest import mock

import forked
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
os.environ["COLUMNS"] = (
    "200"  # Tables are fitted to the terminal, whose width no test may depend on.
)
os.environ.pop("MLFLOW_TRACKING_URI", None)
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"


TIMEOUT_S = 600
"""Only ends a command that hangs. No command of the tests comes near it, even on a busy machine."""


@pytest.fixture(autouse=True)
def _restore_process_state():
    """Undo what a test did to the environment and to logging levels, so that no later test sees it."""
    levels = {name: logging.getLogger(name).level for name in ("", "platoon_exp")}
    with mock.patch.dict(os.environ):
        yield
    for name, level in levels.items():
        logging.getLogger(name).setLevel(level)


@pytest.fixture(scope="session")
def forks():
    """Forks a process that has loaded the libraries, in a fiftieth of the time that Python needs.

    That process starts here, so that it inherits no test's patched environment or folder.
    """
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        [
            "mlflow",
            "mlflow.store.tracking.sqlalchemy_store",
            "pyomo.environ",
            "platoon_exp.commands.run",
            "platoon_exp.report.pages.writer",
        ]
    )
    multiprocessing.forkserver.ensure_running()
    return context


@pytest.fixture
def cli(tmp_path, forks):
    """Runs a command of the package in an empty folder. With `env`, it gets a fresh interpreter."""

    def run_forked(module, arguments, cwd):
        with tempfile.TemporaryDirectory() as outputs:
            process = forks.Process(
                target=forked.run, args=(module, arguments, cwd, dict(os.environ), outputs)
            )
            process.start()
            process.join(TIMEOUT_S)
            process.kill()
            texts = (Path(outputs, name).read_text("utf-8") for name in ("stdout", "stderr"))
            return subprocess.CompletedProcess([module, *arguments], process.exitcode, *texts)

    def run(*arguments, module="platoon_exp", ok=True, env=None, cwd=tmp_path):
        arguments = [str(argument) for argument in arguments]
        if env is None:
            done = run_forked(module, arguments, cwd)
        else:
            done = subprocess.run(
                [sys.executable, "-m", module, *arguments],
                cwd=cwd,
                env=os.environ | env,
                capture_output=True,
                timeout=TIMEOUT_S,
                encoding="utf-8",
                errors="replace",
            )
        assert (done.returncode == 0) == ok, done.stdout + done.stderr
        return done

    return run


@pytest.fixture
def start(tmp_path):
    """Starts commands in the background, and ends whatever is left of them."""
    started = []

    def run(*arguments, module="platoon_exp", env=None):
        process = subprocess.Popen(
            [sys.executable, "-m", module, *arguments],
            cwd=tmp_path,
            env=os.environ | (env or {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        return process

    yield run
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        process.stdout.close()


@pytest.fixture(scope="session")
def _store_template(tmp_path_factory):
    from platoon_exp.experiment.tracking.store import open_client

    database = tmp_path_factory.mktemp("store") / "mlflow.db"
    with mock.patch.dict(os.environ):
        open_client(f"sqlite:///{database}")
    return database


@pytest.fixture
def empty_store(tmp_path, _store_template):
    """runs/mlflow.db in the test's folder. A copy saves the seconds that MLflow takes to create one."""
    (tmp_path / "runs").mkdir(exist_ok=True)
    return Path(shutil.copy(_store_template, tmp_path / "runs"))


@pytest.fixture
def gated(tmp_path):
    """The start of a command that sweeps with the strategy `sweeps.GATED`."""
    from sweeps import GATED, SMALL

    (tmp_path / "gated.py").write_text(GATED)
    (tmp_path / "mine/strategy").mkdir(parents=True)
    (tmp_path / "mine/strategy/gated.yaml").write_text("_target_: gated.Gated\ngate: false\n")
    return ("-m", "--config-dir", "mine", "strategy=gated", *SMALL)
