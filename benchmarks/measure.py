"""Running the real command in a process of its own, and printing what it took."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

QUIET = ("tracking=disabled", "report=false")


def timed(*arguments: str) -> dict[str, Any]:
    """The first run's summary, with the command's wall time and peak memory."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        command = [sys.executable, "-m", "platoon_exp", *arguments]
        process = subprocess.Popen(command, cwd=folder, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - began
        if status:
            output.seek(0)
            raise SystemExit(f"{' '.join(arguments)} failed:\n{output.read()}")
        summary = json.loads(min(Path(folder).rglob("summary.json")).read_text(encoding="utf-8"))
    peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return summary | {"wall_s": wall_s, "peak_mb": peak_mb}


def median_run(*overrides: str, repeats: int = 3) -> dict[str, Any]:
    """Of some runs, the one with the median simulation time."""
    runs = [timed(*overrides, *QUIET) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run["simulation_s"])[repeats // 2]


def print_table(header: list[str], rows: Iterable[list[str]]) -> None:
    """Markdown, with each row printed as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n{'|---' * len(header)}|", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
