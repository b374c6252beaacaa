"""Writing a report in a program that has other threads."""

import io
import os
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import matplotlib
import pytest
from matplotlib.figure import Figure
from support import case

import platoon_exp as px
from platoon_exp.report.figures.catalogue import charts, styled
from platoon_exp.report.pages import writer

TIMEOUT_S = 120


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    px.run_many(case("pair"), [px.Pareto()], folder=folder)
    return folder


@pytest.fixture(scope="module", autouse=True)
def only_the_first_figure():
    """All figures are saved in the same way, and each takes half a second."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writer, "charts", lambda *arguments: islice(charts(*arguments), 1))
        yield


@pytest.fixture(scope="module")
def expected(runs, tmp_path_factory):
    return files_of_report(runs, tmp_path_factory.mktemp("alone"))


def files_of_report(runs, folder):
    px.write_report(runs, folder)
    files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.*")}
    assert {"report.html", "replay.html", "figures/profit_by_fleet.pdf"} < files.keys()
    return files


def test_a_report_is_the_same_while_another_thread_draws_and_starts_no_process(
    runs, expected, tmp_path, monkeypatch
):
    for module, name in ((os, "fork"), (os, "posix_spawn"), (subprocess, "Popen")):
        monkeypatch.setattr(
            module, name, lambda *_, **__: pytest.fail("A process was started."), raising=False
        )
    monkeypatch.setattr(
        "multiprocessing.process.BaseProcess.start", lambda _: pytest.fail("A process was started.")
    )
    has_drawn, should_stop = threading.Event(), threading.Event()

    def keep_drawing():
        while not should_stop.is_set():
            figure = Figure((2, 2))
            figure.add_subplot().plot([0, 1])
            figure.savefig(io.BytesIO())
            has_drawn.set()

    with ThreadPoolExecutor() as pool:
        drawing = pool.submit(keep_drawing)
        try:
            assert has_drawn.wait(TIMEOUT_S)
            report = pool.submit(files_of_report, runs, tmp_path / "beside")
            assert report.result(TIMEOUT_S) == expected
        finally:
            should_stop.set()
        drawing.result()


def test_two_threads_write_the_same_report_and_leave_the_users_style(runs, expected, tmp_path):
    with matplotlib.rc_context({"font.size": 20}), ThreadPoolExecutor() as pool:
        reports = [pool.submit(files_of_report, runs, tmp_path / name) for name in "ab"]
        assert [report.result(TIMEOUT_S) for report in reports] == [expected, expected]
        assert matplotlib.rcParams["font.size"] == 20


def test_a_thread_keeps_the_style_when_an_earlier_one_is_done_with_it():
    second_has_entered, first_has_left = threading.Event(), threading.Event()

    def font_size_in_second_thread():
        with styled():
            second_has_entered.set()
            assert first_has_left.wait(TIMEOUT_S)
            return matplotlib.rcParams["font.size"]

    with matplotlib.rc_context({"font.size": 20}), ThreadPoolExecutor() as pool:
        with styled():
            reports_size = matplotlib.rcParams["font.size"]
            second = pool.submit(font_size_in_second_thread)
            second_has_entered.wait(0.3)  # This gives the second thread time to enter too early.
        first_has_left.set()
        assert second.result(TIMEOUT_S) == reports_size != 20
        assert matplotlib.rcParams["font.size"] == 20
