"""The cells of an xlsx workbook, as text."""

import io
import warnings
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

from platoon_exp.inputs.files import check_size
from platoon_exp.model.errors import InputError

Rows = list[tuple[int, list[str]]]


def is_workbook(data: bytes, path: Path) -> bool:
    """Whether the content is xlsx, whatever the file's name."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path} is an old or encrypted Excel file. Save it as plain .xlsx or CSV."
        )
    return data.startswith(b"PK\x03\x04")


def sheet_rows(data: bytes, path: Path) -> dict[str, Rows]:
    """Each sheet's numbered rows. A formula gives its saved value."""
    import openpyxl  # With defusedxml installed, it expands no entities.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(path, sum(entry.file_size for entry in archive.infolist()))
        sheets: dict[str, Rows] = {}
        with warnings.catch_warnings(action="ignore"):
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            typed = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
            for sheet, formulas in zip(values.worksheets, typed.worksheets, strict=True):
                sheet.reset_dimensions()
                formulas.reset_dimensions()
                rows = zip(sheet.iter_rows(), formulas.iter_rows(values_only=True), strict=True)
                sheets[sheet.title] = [
                    (line, [_text(cell, raw) for cell, raw in zip(*pair, strict=True)])
                    for line, pair in enumerate(rows, 1)
                ]
        return sheets
    except InputError:
        raise
    except Exception as error:  # openpyxl raises whatever a damaged part happens to cause.
        raise InputError(f"{path} cannot be read as an .xlsx workbook: {error}") from None


def _text(cell: object, raw: object) -> str:
    value = getattr(cell, "value", None)
    if value is None:
        # A formula that was never calculated stays visible, so that it is not taken for a blank.
        is_empty_text = getattr(cell, "data_type", "") == "str"
        return raw if isinstance(raw, str) and not is_empty_text else ""
    if isinstance(value, int | float) and not isinstance(value, bool) and value == int(value):
        shown = getattr(cell, "number_format", "")  # 007 is the number 7 in the format 000.
        return str(int(value)).zfill(len(shown) if set(shown) == {"0"} else 0)
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value)
