"""Logging a serial sweep to a local MLflow store from a second process, while the next runs go on.

Logging a small run takes a third as long as making it, and nearly all of that is Python code, so a
thread would gain nothing. The second process only saves time. If it fails, the jobs and the end of
the sweep log the same things themselves, and report what is wrong.
"""

import multiprocessing
import os
import sys
import threading
from collections import deque
from concurrent.futures import Future, ProcessPoolExecutor
from pathlib import Path

from platoon_exp.experiment.jobs import signals
from platoon_exp.experiment.tracking.messages import killed_message
from platoon_exp.experiment.tracking.store import Tracking
from platoon_exp.experiment.tracking.tracker import Tracker, TrackerCall


class BackgroundLogger:
    """Makes calls to a `Tracker` in a worker process, in the order in which they were submitted.

    The worker starts with the first call. It ignores Ctrl-C and SIGTERM, so that the runs which
    finished before an interrupt still reach the store.
    """

    def __init__(self, sweep_folder: Path) -> None:
        self._sweep_folder = sweep_folder
        self._executor: ProcessPoolExecutor | None = None
        self._pending: deque[Future[bool]] = deque()
        self.has_failed = False
        """Whether a submitted call was not made, so that the store may lack some runs."""

    @property
    def is_running(self) -> bool:
        return self._executor is not None

    def submit(self, tracking: Tracking, call: TrackerCall) -> bool:
        """Queue a call. Returns False if the worker has failed, and the caller must make the call."""
        while self._pending and self._pending[0].done() and not self.has_failed:
            self._await_oldest()
        if self.has_failed:
            self.finish()
            return False
        try:
            self._executor = self._executor or ProcessPoolExecutor(
                max_workers=1,
                mp_context=multiprocessing.get_context("spawn"),
                initializer=_prepare_worker,
                initargs=(killed_message(self._sweep_folder, tracking),),
            )
            with signals.deferred():
                self._pending.append(self._executor.submit(_call_tracker, tracking, call))
        except (OSError, RuntimeError):  # The worker has died, or the system cannot start one.
            self.has_failed = True
        return not self.has_failed

    def finish(self) -> None:
        """Wait until every call is made or one has failed, and end the worker."""
        while self._pending and not self.has_failed:
            self._await_oldest()
        if self._executor:
            with signals.deferred():
                self._executor.shutdown(cancel_futures=True)
                self._executor = None

    def _await_oldest(self) -> None:
        oldest = self._pending[0]  # It stays in the queue if the wait is interrupted.
        self.has_failed = oldest.exception() is not None or not oldest.result()
        self._pending.popleft()


def _call_tracker(tracking: Tracking, call: TrackerCall) -> bool:
    """Whether the call succeeded. Its error is not sent back, since not every error can be unpickled."""
    try:
        call(Tracker(tracking))
    except Exception:
        return False
    return True


def _prepare_worker(message_if_orphaned: str) -> None:
    signals.ignore_signals()
    threading.Thread(target=_exit_with_parent, args=(message_if_orphaned,), daemon=True).start()


def _exit_with_parent(message: str) -> None:
    """If the command is killed, its queue of calls is lost. Say so, and do not stay behind.

    The worker may stop in the middle of a run, since `Tracker.log` completes a half-logged one.
    """
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    try:
        print(message, file=sys.stderr, flush=True)
    finally:
        os._exit(1)
