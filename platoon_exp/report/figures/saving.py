"""Figures as PNG and PDF files. Drawing them is most of a report's time, so two cores share it."""

import logging
import multiprocessing
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from platoon_exp.report.figures.style import Chart
from platoon_exp.results.folder import atomic


def save_charts(charts: Sequence[Chart], folder: Path) -> None:
    logging.getLogger("fontTools").setLevel(logging.ERROR)  # It narrates every PDF.
    if sys.platform != "linux" or multiprocessing.current_process().daemon:
        return _save(charts, folder)
    helper = multiprocessing.get_context("fork").Process(
        target=_try_to_save, args=(charts[::2], folder), daemon=True
    )
    with suppress(OSError):
        helper.start()
    _save(charts[1::2], folder)
    if helper.pid:
        helper.join(timeout=300)
        helper.kill()
    if helper.exitcode != 0:  # This raises what the helper met.
        _save(charts[::2], folder)


def _try_to_save(charts: Sequence[Chart], folder: Path) -> None:
    try:
        _save(charts, folder)
    except BaseException:
        sys.exit(1)


def _save(charts: Sequence[Chart], folder: Path) -> None:
    for name, _, _, figure in charts:
        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # The layout is done, and both files keep it.
        with atomic(folder / f"{name}.png") as partial:
            figure.savefig(partial, format="png", dpi=200, pil_kwargs={"compress_level": 4})
        with atomic(folder / f"{name}.pdf") as partial:
            figure.savefig(partial, format="pdf", dpi=300, metadata={"CreationDate": None})
