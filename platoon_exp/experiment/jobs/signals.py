"""Stopping cleanly: every way of asking becomes a KeyboardInterrupt, and no process stays behind."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import psutil

from platoon_exp.solvers.milp.cbc import kill_tree

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Interrupt(KeyboardInterrupt):
    """SIGINT or SIGTERM has arrived. `number` says which."""

    def __init__(self, number: int) -> None:
        self.number = number


def exit_code(interrupt: KeyboardInterrupt) -> int:
    """The code that a shell gives to a process that this signal has ended."""
    return 128 + (interrupt.number if isinstance(interrupt, Interrupt) else signal.SIGINT)


def interrupt_on_signals() -> None:
    """The first SIGINT or SIGTERM interrupts. Later ones are ignored, so that cleaning up ends."""

    def handle(number: int, _: object) -> None:
        ignore_signals()
        raise Interrupt(number)

    if threading.current_thread() is threading.main_thread():
        for number in _STOP_SIGNALS:
            signal.signal(number, handle)


def ignore_signals() -> None:
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda *_: None)


@contextmanager
def deferred() -> Iterator[None]:
    """Hold back SIGINT and SIGTERM until the block ends, so that neither leaves it half done.

    Except on Windows, a process started in the block inherits the blocked signals. So Ctrl-C cannot
    end it while it is still importing, before it has set its own handlers.
    """
    received: list[int] = []
    handlers = {
        number: signal.signal(number, lambda arrived, _: received.append(arrived))
        for number in _STOP_SIGNALS
    }
    can_block = hasattr(signal, "pthread_sigmask")
    blocked_before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS) if can_block else ()
    try:
        yield
    finally:
        if can_block:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked_before)
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


class Preempted(BaseException):
    """Submitit has requeued the job or given it up. `__cause__` is what its signal handler raised."""


def yield_to_submitit() -> None:
    """Keep submitit's signal handlers, but turn what they raise into `Preempted`.

    Slurm sends SIGTERM before the signal on which submitit requeues a job, so SIGTERM must not
    interrupt here. Unwrapped, a handler's exception would pass for a failure of the solver or of a
    user's class.
    """
    for number in (signal.SIGUSR1, signal.SIGUSR2):
        if callable(submitit_handler := signal.getsignal(number)):

            def handle(number: int, frame: Any, wrapped: Any = submitit_handler) -> None:
                try:
                    wrapped(number, frame)
                except (Exception, SystemExit) as leaving:
                    raise Preempted from leaving

            signal.signal(number, handle)


def end_children() -> None:
    """End the workers and solvers that this process started."""
    children = []
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            # The resource trackers of joblib and multiprocessing free shared memory, and then exit.
            if "resource_tracker" not in " ".join(child.cmdline()):
                children.append(child)
                child.kill()
    psutil.wait_procs(children, timeout=1)


@cache
def die_with(launcher_pid: int) -> None:
    """In a worker: stop if the launching process is killed, rather than go on as an orphan.

    A worker calls this for each of its jobs. The cache keeps that to one watching thread.
    """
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
