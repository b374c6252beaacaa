"""Doing a report's tasks on two cores. The second is a fork, which only saves time."""

import multiprocessing
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import TypeVar

T = TypeVar("T")

_PATIENCE_S = 300


def shared(tasks: Sequence[Callable[[], T]]) -> list[T]:
    """The answers of up to 256 tasks. Each process takes the last task that is left, until none is.

    What the fork has not finished is done here in the end, which raises any error that it met.
    """
    if sys.platform != "linux" or multiprocessing.current_process().daemon:
        return [task() for task in tasks]
    tickets, writer = os.pipe()
    os.write(writer, bytes(reversed(range(len(tasks)))))
    os.close(writer)
    inbox, outbox = multiprocessing.Pipe(duplex=False)
    fork = multiprocessing.get_context("fork").Process(
        target=_assist, args=(tasks, tickets, outbox), daemon=True
    )
    try:
        with outbox, suppress(OSError), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*use of fork")
            fork.start()
        answers = _work(tasks, tickets)
        with suppress(EOFError, OSError):
            answers |= inbox.recv() if inbox.poll(_PATIENCE_S) else {}
    finally:
        if fork.pid:
            fork.kill()
            fork.join()
        inbox.close()
        os.close(tickets)
    return [answers[k] if k in answers else task() for k, task in enumerate(tasks)]


def _work(tasks: Sequence[Callable[[], T]], tickets: int) -> dict[int, T]:
    return {k: tasks[k]() for (k,) in iter(lambda: os.read(tickets, 1), b"")}


def _assist(tasks: Sequence[Callable[[], object]], tickets: int, outbox: Connection) -> None:
    with suppress(BaseException):
        outbox.send(_work(tasks, tickets))
