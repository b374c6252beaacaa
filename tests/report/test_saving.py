import io
import re
import zlib
from contextlib import nullcontext

import numpy as np
from fontTools.pens.recordingPen import DecomposingRecordingPen
from fontTools.ttLib import TTFont
from matplotlib.figure import Figure

from platoon_exp.report.figures import saving
from platoon_exp.report.figures.catalogue import styled
from platoon_exp.report.figures.style import Chart


def read(path):
    """A PDF's page, the outline of each of its characters, and its font."""
    found = re.findall(rb"\nstream\n(.*?)\nendstream", path.read_bytes(), re.DOTALL)
    page, *streams = map(zlib.decompress, found)
    font = TTFont(io.BytesIO(next(s for s in streams if b"glyf" in s)))
    numbers = np.frombuffer(next(s for s in streams if s.startswith(bytes(8))), ">u2")
    glyphs, outlines = font.getGlyphSet(), {}
    for code in np.flatnonzero(numbers):
        glyphs[font.getGlyphName(numbers[code])].draw(pen := DecomposingRecordingPen(glyphs))
        outlines[code] = pen.value
    return page, outlines, font


def test_a_pdf_shows_the_same_text_without_the_typesetting_tables(tmp_path, monkeypatch):
    for name in ("quick", "plain"):
        with styled():
            (figure := Figure()).text(0, 0.5, "Växjö traffic, AV ± 5%")
            saving.save_chart(Chart(name, "", "", figure), tmp_path)
        monkeypatch.setattr(saving, "_without_typesetting_tables", nullcontext)
    quick, plain = read(tmp_path / "quick.pdf"), read(tmp_path / "plain.pdf")
    assert quick[:2] == plain[:2] and len(quick[1]) > 12
    assert "GSUB" in plain[2] and "GSUB" not in quick[2]
