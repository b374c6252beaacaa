"""Logs a sweep's runs to a local MLflow store from a second process, while the next ones run.

That takes a third as long as a small run. The courier only saves time: if it fails, the jobs and the
end of the sweep log the same things themselves, and report what is wrong.
"""

import gc
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import psutil

from platoon_exp.experiment.tracking.store import Tracking
from platoon_exp.experiment.tracking.tracker import Tracker
from platoon_exp.results.saved import SavedRun

_START = (
    "import gc, sys; gc.set_threshold(100_000); sys.path[:] = sys.argv[2:]; "
    f"import {__name__} as courier; courier.serve()"
)


class Courier:
    """There is one for each command. It outlasts an interrupt, and ends when its input does."""

    _process: ClassVar[subprocess.Popen[bytes] | None] = None
    has_failed: ClassVar[bool] = False

    @classmethod
    def send(cls, tracking: Tracking, method: str, *arguments: object) -> bool:
        """Have a Tracker's method called. False if the courier has failed."""
        message = json.dumps([asdict(tracking), method, arguments], default=_packed)
        try:
            cls._process = cls._process or subprocess.Popen(
                [sys.executable, "-c", _START, str(os.getpid()), *sys.path],
                stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, 
                preexec_fn=_ignore_signals if os.name == "posix" else None,
            )  # fmt: skip
            assert cls._process.stdin
            cls._process.stdin.write(f"{message}\n".encode())
            cls._process.stdin.flush()
        except OSError:
            return False
        return True

    @classmethod
    def is_hired(cls) -> bool:
        return cls._process is not None

    @classmethod
    def finish(cls) -> None:
        """Wait until all that it was sent is in the store, or it has failed."""
        process, cls._process = cls._process, None
        if process and process.stdin:
            with suppress(OSError):
                process.stdin.close()
            cls.has_failed |= process.wait() != 0


def _ignore_signals() -> None:
    """Unlike a handler, this lasts into the program that is then started."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)


@cache
def await_orphans() -> None:
    """The courier of a command that was killed may still be logging the runs that are to be resumed."""
    for process in psutil.process_iter(["cmdline", "ppid"]):
        words = process.info["cmdline"] or []
        if words[2:3] == [_START] and words[3] != str(process.info["ppid"]):
            with suppress(psutil.Error):
                deadline = time.monotonic() + 60
                while process.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                    time.sleep(0.1)


def _packed(value: SavedRun | Path) -> dict[str, str]:
    return {"@path": str(value)} if isinstance(value, Path) else {"@run": str(value.folder)}


def _unpacked(value: dict[str, Any]) -> object:
    if list(value) == ["@run"]:
        return SavedRun.open(Path(value["@run"]))
    return Path(value["@path"]) if list(value) == ["@path"] else value


def serve() -> None:
    try:
        for line in sys.stdin:
            tracking, method, arguments = json.loads(line, object_hook=_unpacked)
            getattr(Tracker(Tracking(**tracking)), method)(*arguments)
    except Exception:
        sys.exit(1)
    gc.freeze()  # Or the collector would visit all of MLflow on the way out, while the user waits.
