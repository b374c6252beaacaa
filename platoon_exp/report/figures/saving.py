"""Saving a figure as a PNG and a PDF file."""

import logging
from pathlib import Path

from platoon_exp.report.figures.style import Chart, fix_layout
from platoon_exp.results.writing import atomic


def save_chart(chart: Chart, folder: Path) -> None:
    # Matplotlib embeds fonts through fontTools, which logs dozens of lines for each PDF.
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    fix_layout(chart.figure)
    with atomic(folder / f"{chart.name}.png") as partial:
        chart.figure.savefig(partial, format="png", dpi=200, pil_kwargs={"compress_level": 4})
    with atomic(folder / f"{chart.name}.pdf") as partial:
        chart.figure.savefig(partial, format="pdf", dpi=300, metadata={"CreationDate": None})
