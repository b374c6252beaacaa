"""Running the real command in a process of its own, and printing what it took."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
QUIET = ("tracking=disabled", "report=false")


@contextmanager
def checked_out(commit: str) -> Iterator[Path]:
    """A folder with the project's files at a commit, to run with the installed libraries."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE)
        if archive.returncode:
            raise SystemExit(f"git does not know the commit {commit}.")
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        yield Path(folder)


def timed(*arguments: str, code: Path = ROOT) -> dict[str, Any]:
    """Run the command. Return its times and peak memory, with its first run's summary if any."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        command = [sys.executable, "-m", "platoon_exp", *arguments]
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(code)},
            stdout=output,
            stderr=output,
        )
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - began
        if status:
            output.seek(0)
            raise SystemExit(f"{' '.join(arguments)} failed:\n{output.read()}")
        path = min(Path(folder).rglob("summary.json"), default=None)
        summary = json.loads(path.read_text(encoding="utf-8")) if path else {}
    peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return summary | {
        "wall_s": wall_s,
        "cpu_s": usage.ru_utime + usage.ru_stime,
        "peak_mb": peak_mb,
    }


def median_run(*overrides: str, repeats: int = 3, code: Path = ROOT) -> dict[str, Any]:
    """Repeat a run, and return the summary of the one with the median simulation time."""
    runs = [timed(*overrides, *QUIET, code=code) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run["simulation_s"])[repeats // 2]


def after_simulation(inputs: Path, code: Path) -> dict[str, Any]:
    """The seconds that after_simulation.py measures for this code."""
    command = [sys.executable, str(ROOT / "benchmarks" / "after_simulation.py"), str(inputs)]
    environment = os.environ | {"PYTHONPATH": str(code)}
    return json.loads(subprocess.check_output(command, env=environment))


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    """Print a Markdown table, each row as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n{'|---' * len(header)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
