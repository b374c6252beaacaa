"""A figure as a PNG and a PDF file."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fontTools.subset import Options

from platoon_exp.report.figures.style import Chart, fix_layout
from platoon_exp.results.folder import atomic


def save_chart(chart: Chart, folder: Path) -> None:
    logging.getLogger("fontTools").setLevel(logging.ERROR)  # It narrates every PDF.
    fix_layout(chart.figure)
    with atomic(folder / f"{chart.name}.png") as partial:
        chart.figure.savefig(partial, format="png", dpi=200, pil_kwargs={"compress_level": 4})
    with atomic(folder / f"{chart.name}.pdf") as partial, _without_typesetting_tables():
        chart.figure.savefig(partial, format="pdf", dpi=300, metadata={"CreationDate": None})


@contextmanager
def _without_typesetting_tables() -> Iterator[None]:
    """A PDF's text is set already, and cutting these tables of its font down takes half of its time.

    Matplotlib passes no options on to fontTools, so this changes the default, if it is still there.
    """
    dropped = getattr(Options, "_drop_tables_default", [])
    before = list(dropped)
    dropped += ["GSUB", "GPOS", "GDEF", "MATH", "kern"]
    try:
        yield
    finally:
        dropped[:] = before
