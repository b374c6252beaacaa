"""The cells of an xlsx workbook, as text."""

import io
import posixpath
import re
import unicodedata
import warnings
import zipfile
from datetime import datetime, time, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

from defusedxml import ElementTree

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
_FORMAT_PART = re.compile(
    r'(?i)(?P<digits>general|[0#?][0#?.,]*(?:e[+-]0+)?)|"(?P<quoted>[^"]*)"|\[\$(?P<currency>[^]-]*).*?]'
    r"|\[.*?]|[_*].|\\?(?P<single>.)"  # Colours, conditions and padding show no text.
)
_SCALING_COMMA = re.compile(r",(?!,*[0#?])")
"""A comma after a format's digits divides by 1,000: `0.0, "km"` shows 12500 as 12.5 km."""
_STRICT_NAMESPACE = b"purl.oclc.org/ooxml"
_RECALCULATE = "Open the workbook in Excel or LibreOffice, recalculate it, and save it."


class NoValue(str):
    """The text of a cell whose formula failed or never ran. It is a fault if its column is read."""

    why: str
    """The cell's address, and what is wrong with it."""

    @classmethod
    def at(cls, text: object, cell: Any, why: str) -> "NoValue":
        no_value = cls(text)
        no_value.why = f"{cell.coordinate}, {why}"
        return no_value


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
            if "_rels/.rels" in archive.namelist() and _STRICT_NAMESPACE in archive.read(
                "_rels/.rels"
            ):
                raise InputError(
                    f"{path} is a Strict Open XML workbook, which cannot be read. Save it as an "
                    "ordinary Excel workbook (.xlsx), or as CSV."
                )
            with_values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            with_formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            # This flag asks for a recalculation. It is read from the XML, because openpyxl
            # reports it as set in a file that lacks it.
            is_stale = any(
                re.search(rb"""fullCalcOnLoad=["'](1|true)""", archive.read(name))
                for name in archive.namelist()
                if name.endswith("workbook.xml")
            )
            sheets, hidden = {}, {}
            # A read-only sheet offers neither merged cells nor hidden rows, but its XML has them.
            xml_paths = _sheet_paths(archive)
            for sheet, formulas in zip(
                with_values.worksheets, with_formulas.worksheets, strict=True
            ):
                sheets[sheet.title] = _rows(sheet, formulas, is_stale)
                xml = archive.read(xml_paths[sheet.title])
                _fill_merged(sheets[sheet.title], xml)
                hidden[sheet.title] = set(map(int, _HIDDEN_ROW.findall(xml)))
        return sheets, hidden
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever a damaged part happens to cause.
        raise InputError(f"{path} cannot be read as an .xlsx workbook: {error}") from None


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """The path of each sheet's XML within the archive, by the sheet's title."""
    workbook_path = next(
        path for _, kind, path in _relationships(archive, "") if kind.endswith("/officeDocument")
    )
    path_by_id = {key: path for key, _, path in _relationships(archive, workbook_path)}
    return {
        sheet.get("name"): path_by_id[value]
        for sheet in ElementTree.fromstring(archive.read(workbook_path)).iterfind(".//{*}sheet")
        for attribute, value in sheet.items()
        if attribute.endswith("}id") and value in path_by_id
    }


def _relationships(archive: zipfile.ZipFile, part: str) -> list[tuple[str, str, str]]:
    """The id, type and path of each part to which `part` refers. The part "" is the archive itself."""
    folder, name = posixpath.split(part)
    entries = ElementTree.fromstring(archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
    relationships = []
    for entry in entries:
        path = posixpath.normpath(posixpath.join(folder, entry.get("Target", ""))).lstrip("/")
        relationships.append((entry.get("Id", ""), entry.get("Type", ""), path))
    return relationships


def _rows(sheet: Any, formulas: Any, is_stale: bool) -> Rows:
    """A sheet's rows as text. `formulas` is the same sheet with its formulas in place of their values.

    A program that cannot calculate stores 0 for each formula, and marks the workbook as stale. So in
    a stale workbook, a column whose formulas all give 0 is taken to be uncalculated.
    """
    sheet.reset_dimensions()
    formulas.reset_dimensions()
    rows: Rows = []
    zeros, calculated_columns = [], set()
    for line, pair in enumerate(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), 1):
        cells: list[str] = []
        for index, (cell, formula_cell) in enumerate(zip(*pair, strict=True)):
            cells.append(_text(cell, formula_cell, sheet.parent.epoch))
            if is_stale and formula_cell.data_type == "f" and cell.value is not None:
                if cell.value == 0 or re.match("1899-12-3.|0?0:00:00", cells[-1]):
                    zeros.append((cells, index, formula_cell))
                else:
                    calculated_columns.add(index)
        rows.append((line, cells))
    for cells, index, formula_cell in zeros:
        if index not in calculated_columns:
            cells[index] = _uncalculated(formula_cell)
    return rows


def _uncalculated(formula_cell: Any) -> NoValue:
    formula = getattr(formula_cell.value, "text", formula_cell.value)
    return NoValue.at(
        formula or "=", formula_cell, f"a formula that was never calculated. {_RECALCULATE}"
    )


def _text(cell: Any, formula_cell: Any, epoch: datetime) -> str:
    """A cell's value as text, in the form that the same table would have as CSV."""
    value = cell.value
    if cell.data_type == "e" and value is not None:
        return NoValue.at(value, cell, "which is an error. Correct its formula.")
    if value is None:
        return (
            _uncalculated(formula_cell)
            if formula_cell.data_type == "f" and cell.data_type != "str"
            else ""
        )
    if isinstance(value, int | float) and not isinstance(value, bool):
        before, digits, after = _split_format(cell.number_format or "")
        if before or after:  # The unit is that of the number as it is shown.
            value /= 1000 ** len(_SCALING_COMMA.findall(digits))
        return f"{before}{_number_text(value, digits)}{after}".strip()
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


@lru_cache(maxsize=1024)
def _split_format(number_format: str) -> tuple[str, str, str]:
    """The text that a format shows before a number, its digits, and the text after them.

    `0.0 "mi"` gives "", "0.0" and " mi". Text counts only if it has a letter or a currency sign.
    """
    before, digits, after = "", "", ""
    for part in _FORMAT_PART.finditer(number_format):
        text = part["quoted"] or part["currency"] or part["single"] or ""
        if part[0] == ";":  # The forms for negative numbers and zero follow.
            break
        if part["digits"]:
            digits, after = digits + after + part["digits"], ""
        elif digits:
            after += text
        else:
            before += text
    has_unit = any(sign.isalpha() or unicodedata.category(sign) == "Sc" for sign in before + after)
    return (before, digits, after) if digits and has_unit else ("", number_format, "")


def _number_text(value: float, digits: str) -> str:
    """007 is the number 7 in the format 000, and the time 06.10 is 6.1 in the format 00.00."""
    shown = re.fullmatch(r"(0+)(?:\.(00))?", digits)
    if shown and shown[2] and value == round(value, 2) and len(shown[1]) > 1:
        return f"{value:0{len(shown[0])}.2f}"
    if value == int(value):
        return str(int(value)).zfill(len(shown[1]) if shown and not shown[2] else 0)
    return str(value)


def _fill_merged(rows: Rows, xml: bytes) -> None:
    """Copy the value of each merged cell into all the cells that it covers."""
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
