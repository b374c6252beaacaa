"""The cells of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from platoon_exp.inputs.files import check_size
from platoon_exp.model.clock import DAY_MS
from platoon_exp.model.errors import InputError

Rows = list[tuple[int, list[str]]]

ERRORS = frozenset(
    "#N/A #REF! #VALUE! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #CALC! #ERROR! #NV #SAKNAS! #WERT! "
    "#BEZUG! #VÄRDEFEL! #REFERENS!".split()
)
"""What a spreadsheet shows for a formula that failed. It stays when the sheet is saved as CSV."""
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row(?=[^>]*\shidden=["'][1t])[^>]*\sr=["'](\d+)""")
_RECALCULATE = "Open the workbook in Excel or LibreOffice, recalculate it, and save it."


class NoValue(str):
    """A cell that has no real value. That is a fault only if its column is read."""

    why: str
    """The cell's address, and what is wrong with it."""

    @classmethod
    def at(cls, text: object, cell: Any, why: str) -> "NoValue":
        made = cls(text)
        made.why = f"{cell.coordinate}, {why}"
        return made


def is_workbook(data: bytes) -> bool:
    """Whether the content is xlsx, whatever the file's name."""
    return data.startswith(b"PK\x03\x04")


def read_sheets(data: bytes, path: Path) -> tuple[dict[str, Rows], dict[str, set[int]]]:
    """Each sheet's numbered rows, and the numbers of those that it hides.

    A formula gives its saved value, and a merged cell fills its range.
    """
    import openpyxl  # With defusedxml installed, it expands no entities.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            check_size(path, sum(entry.file_size for entry in archive.infolist()))
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            typed = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            # openpyxl reports this flag as set where the file lacks it.
            is_stale = any(
                re.search(rb"""fullCalcOnLoad=["'](1|true)""", archive.read(name))
                for name in archive.namelist()
                if name.endswith("workbook.xml")
            )
            sheets, hidden = {}, {}
            for sheet, formulas in zip(values.worksheets, typed.worksheets, strict=True):
                sheets[sheet.title] = _rows(sheet, formulas, is_stale)
                _fill_merged(sheets[sheet.title], xml := archive.read(sheet._worksheet_path))
                hidden[sheet.title] = set(map(int, _HIDDEN_ROW.findall(xml)))
        return sheets, hidden
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever a damaged part happens to cause.
        raise InputError(f"{path} cannot be read as an .xlsx workbook: {error}") from None


def _rows(sheet: Any, formulas: Any, is_stale: bool) -> Rows:
    """A program that cannot calculate stores 0 for each formula, and marks the workbook as stale."""
    sheet.reset_dimensions()
    formulas.reset_dimensions()
    rows: Rows = []
    zeros, calculated = [], set()
    for line, pair in enumerate(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), 1):
        cells: list[str] = []
        for place, (cell, typed) in enumerate(zip(*pair, strict=True)):
            cells.append(_text(cell, typed, sheet.parent.epoch))
            if is_stale and typed.data_type == "f" and cell.value is not None:
                if cell.value == 0 or re.match("1899-12-3.|0?0:00:00", cells[-1]):
                    zeros.append((cells, place, typed))
                else:
                    calculated.add(place)
        rows.append((line, cells))
    for cells, place, typed in zeros:
        if place not in calculated:
            cells[place] = _uncalculated(typed)
    return rows


def _uncalculated(typed: Any) -> NoValue:
    formula = getattr(typed.value, "text", typed.value)
    return NoValue.at(formula or "=", typed, f"a formula that was never calculated. {_RECALCULATE}")


def _text(cell: Any, typed: Any, epoch: datetime) -> str:
    value = cell.value
    if cell.data_type == "e" and value is not None:
        return NoValue.at(value, cell, "which is an error. Mend its formula.")
    if value is None:
        return _uncalculated(typed) if typed.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        # 007 is the number 7 in the format 000, and the time 06.10 is 6.1 in the format 00.00.
        shown = re.fullmatch(r"(0+)(?:\.(00))?", cell.number_format or "")
        if shown and shown[2] and value == round(value, 2) and len(shown[1]) > 1:
            return f"{value:0{len(shown[0])}.2f}"
        if value == int(value):
            return str(int(value)).zfill(len(shown[1]) if shown and not shown[2] else 0)
    if isinstance(value, datetime):
        from openpyxl.utils.datetime import to_excel

        form, days = (cell.number_format or "").lower(), to_excel(value, epoch)
        if "h" not in form or "yy" in form or not 0 <= days < 60:
            is_timed = value.time() != time() or "h" in form
            return str(value if is_timed else value.date())
        # 25.5 hours in the format hh:mm are shown as 01:30, and reach us as a date in 1900.
        value = timedelta(milliseconds=round(days * DAY_MS))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)


def _fill_merged(rows: Rows, xml: bytes) -> None:
    """A read-only sheet does not offer its merged ranges, so they are taken from its XML."""
    from openpyxl.utils import range_boundaries

    width = max((len(cells) for _, cells in rows), default=0)
    for area in re.findall(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+\d+:[A-Z]+\d+)""", xml):
        left, top, right, bottom = range_boundaries(area.decode())
        spanned = [cells for _, cells in rows[top - 1 : bottom]]
        if spanned and len(spanned[0]) >= left:
            value, right = spanned[0][left - 1], min(right, width)
            for cells in spanned:
                cells.extend([""] * (right - len(cells)))
                cells[left - 1 : right] = [value] * (right - left + 1)
