import multiprocessing
import os
import sys

import pytest
from support import until

from platoon_exp.report.sharing import shared

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux forks.")


def two_tasks(folder, in_fork):
    """Neither ends until the other has begun, so each process takes one."""
    here = os.getpid()

    def task(name):
        (folder / name).touch()
        until(lambda: len(list(folder.iterdir())) == 2)
        return name, "here" if os.getpid() == here else in_fork()

    return [lambda: task("a"), lambda: task("b")]


def test_both_processes_work_and_the_answers_keep_their_order(tmp_path):
    answers = shared(two_tasks(tmp_path, lambda: "fork"))
    assert [name for name, _ in answers] == ["a", "b"]
    assert {place for _, place in answers} == {"here", "fork"}
    assert shared([lambda k=k: k * "x" * 999 for k in range(256)])[255] == 255 * "x" * 999


@pytest.mark.parametrize("fate", [lambda: os._exit(1), lambda: 1 / 0], ids=["dies", "raises"])
def test_what_the_fork_leaves_is_done_here(fate, tmp_path):
    assert shared(two_tasks(tmp_path, fate)) == [("a", "here"), ("b", "here")]


def test_an_error_is_raised_here_and_leaves_no_process():
    before = multiprocessing.active_children()
    with pytest.raises(ZeroDivisionError):
        shared([lambda: 1 / 0, int, int])
    assert multiprocessing.active_children() == before


def test_without_a_second_process_one_does_it_all(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert shared([os.getpid] * 3) == [os.getpid()] * 3
