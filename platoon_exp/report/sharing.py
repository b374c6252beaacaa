"""Doing a report's tasks on two cores. The second is a fork, which only saves time."""

import multiprocessing
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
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
        target=_assist, args=(tasks, tickets, outbox, os.getpid()), daemon=True
    )
    try:
        with outbox, suppress(OSError), warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*use of fork")
            fork.start()
        answers = {k: tasks[k]() for k in _taken(tickets)}
        with suppress(EOFError, OSError):
            answers |= inbox.recv() if inbox.poll(_PATIENCE_S) else {}
    finally:
        if fork.pid:
            fork.kill()
            fork.join()
        inbox.close()
        os.close(tickets)
    return [answers[k] if k in answers else task() for k, task in enumerate(tasks)]


def _taken(tickets: int) -> Iterator[int]:
    while ticket := os.read(tickets, 1):
        yield ticket[0]


def _assist(
    tasks: Sequence[Callable[[], object]], tickets: int, outbox: Connection, parent: int
) -> None:
    with suppress(BaseException):
        # If the parent is killed, the tasks that are left are passed over.
        outbox.send({k: tasks[k]() for k in _taken(tickets) if os.getppid() == parent})
