"""Stopping cleanly: every way of asking becomes a KeyboardInterrupt, and no process stays behind."""

import os
import signal
import threading
import time
from contextlib import suppress
from functools import cache
from typing import Any

import psutil

from platoon_exp.solvers.milp.cbc import kill_tree


class Interrupt(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.number = number


def interrupt_on_signals() -> None:
    """The first SIGINT or SIGTERM interrupts. Later ones are ignored, so that cleaning up ends."""

    def handle(number: int, _: object) -> None:
        ignore_signals()
        raise Interrupt(number)

    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, handle)


class Preempted(BaseException):
    """Submitit's handler has requeued the job or given it up, and `__cause__` is how it meant to leave."""


def yield_to_submitit() -> None:
    """Its handlers stay, since Slurm sends SIGTERM before the signal on which a job is requeued.

    What that handler raises would pass for a failure of the solver or of a user's class.
    """
    for number in (signal.SIGUSR1, signal.SIGUSR2):
        if callable(theirs := signal.getsignal(number)):

            def handle(number: int, frame: Any, theirs: Any = theirs) -> None:
                try:
                    theirs(number, frame)
                except (Exception, SystemExit) as leaving:
                    raise Preempted from leaving

            signal.signal(number, handle)


def ignore_signals() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)


def end_children() -> None:
    """End the workers and solvers that this process started."""
    children = []
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            # This helper of joblib frees shared memory, and then exits by itself.
            if "resource_tracker" not in " ".join(child.cmdline()):
                children.append(child)
                child.kill()
    psutil.wait_procs(children, timeout=1)


@cache
def die_with(launcher_pid: int) -> None:
    """In a worker: stop if the launching process is killed, rather than go on as an orphan."""
    launcher = next((p for p in psutil.Process().parents() if p.pid == launcher_pid), None)
    if launcher is None:
        return

    def watch() -> None:
        with suppress(psutil.Error):
            while launcher.is_running() and launcher.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        for child in psutil.Process().children():
            kill_tree(child.pid)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
