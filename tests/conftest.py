import multiprocessing
import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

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
os.environ.pop("MLFLOW_TRACKING_URI", None)
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"


# A fork of one process that has loaded the libraries starts in a fiftieth of the time.
FORKS = multiprocessing.get_context("forkserver")
FORKS.set_forkserver_preload([
    "mlflow", "mlflow.store.tracking.sqlalchemy_store", "pyomo.environ",
    "platoon_exp.commands.run", "platoon_exp.report.pages.writer",
])  # fmt: skip


@pytest.fixture
def cli(tmp_path):
    """Runs a command of the package in an empty folder. With `env`, it gets a fresh interpreter."""

    def run(*arguments, module="platoon_exp", ok=True, env=None, cwd=tmp_path):
        command = [sys.executable, "-m", module, *map(str, arguments)]
        if env is None:
            with tempfile.TemporaryDirectory() as outputs:
                process = FORKS.Process(target=forked.run, args=(command[2:], cwd, outputs))
                process.start()
                process.join(300)
                process.kill()
                texts = (Path(outputs, name).read_text("utf-8") for name in "12")
                done = subprocess.CompletedProcess(command, process.exitcode, *texts)
        else:
            done = subprocess.run(
                command, cwd=cwd, env=os.environ | env, capture_output=True, timeout=300,
                encoding="utf-8", errors="replace",
            )  # fmt: skip
        assert (done.returncode == 0) == ok, done.stdout + done.stderr
        return done

    return run


@pytest.fixture
def start(tmp_path):
    """Starts commands in the background, and ends whatever is left of them."""
    started = []

    def run(*arguments, module="platoon_exp", env=None):
        process = subprocess.Popen(
            [sys.executable, "-m", module, *arguments], cwd=tmp_path, env=os.environ | (env or {}),
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, start_new_session=True,
        )  # fmt: skip
        started.append(process)
        return process

    yield run
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        process.stdout.close()
