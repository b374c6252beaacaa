"""What the tests of sweeps share."""

from support import mlflow_runs

SMALL = ("n_trucks=60", "solver=fast", "report=false")
JOBLIB = ("hydra/launcher=joblib", "hydra.launcher.n_jobs=2")

# Under gate=true it stops at its first instance, until the file `open` appears.
GATED = """
import os, pathlib, time

class Gated:
    def __init__(self, gate):
        self.gate = gate

    def decide(self, batch, solver):
        if self.gate == "crash":
            raise ZeroDivisionError("a bug of mine")
        while self.gate and not os.path.exists("open"):
            pathlib.Path(f"{os.getpid()}.pid").touch()
            pathlib.Path("waiting").touch()
            time.sleep(0.05)
        return solver.pareto(batch)
"""


def statuses(store):
    return sorted(run.info.status for run in mlflow_runs(store)[1])
