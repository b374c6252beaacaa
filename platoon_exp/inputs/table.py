"""The one reader of users' tables, in CSV or xlsx, as spreadsheets really save them."""

import copy
import csv
import io
import logging
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from platoon_exp.inputs.files import Faults, clean, decode, read_bytes
from platoon_exp.inputs.numbers import DecimalMarks
from platoon_exp.inputs.workbook import is_workbook, sheet_rows
from platoon_exp.model.errors import InputError
from platoon_exp.model.text import unguard

log = logging.getLogger(__name__)

_HEADER_WITHIN = 50
_YES = {"1", "1.0", "1,0", "true", "yes", "y", "t", "ja", "sant", "wahr", "vrai"}
_NO = {"0", "0.0", "0,0", "false", "no", "n", "f", "nej", "nein", "non", "falskt", "falsch", "faux"}


class Row(NamedTuple):
    line: int
    cells: list[str]


def column_key(name: str) -> str:
    """`Length (km)` and `length_km` are the same column."""
    return re.sub(r"[\W_]+", "", name.casefold())


def yes_or_no(text: str) -> bool | None:
    """None if the text is neither."""
    return text.casefold() in _YES if text.casefold() in _YES | _NO else None


class Table:
    """Rows of text under a header. A cell that cannot be read adds to `faults` and gives None."""

    def __init__(
        self, name: str, header: Row, rows: list[Row], delimiter: str | None, faults: Faults
    ) -> None:
        self.name, self.header, self.faults, self._delimiter = name, header, faults, delimiter
        self._keys = [column_key(cell) for cell in header.cells]
        self._places: dict[str, int | None] = {}
        self._marks: dict[int, DecimalMarks] = {}
        self.rows = []
        width = len(header.cells)
        for row in rows:
            if any(row.cells[width:]):
                cure = " Put quotes around a value that has a comma." if delimiter == "," else ""
                self.fault(row, f"the row has more cells than the header's {width}.{cure}")
            else:
                row.cells.extend([""] * (width - len(row.cells)))
                self.rows.append(row)

    def fault(self, row: Row, message: str | Callable[[], str]) -> None:
        self.faults.add(self.name, row.line, message)

    def place(self, column: str) -> int | None:
        """Where the column stands, if the table has it."""
        if column not in self._places:
            places = [k for k, key in enumerate(self._keys) if key == column_key(column)]
            if len(places) > 1:
                raise InputError(f"{self.name}, line {self.header.line}: two columns are {column}.")
            self._places[column] = places[0] if places else None
        return self._places[column]

    def one_of(self, *columns: str) -> str | None:
        """Which of some columns that say the same thing the table has."""
        found = [column for column in columns if self.place(column) is not None]
        if len(found) > 1:
            raise InputError(
                f"{self.name}, line {self.header.line}: the columns {' and '.join(found)} "
                "could disagree. Keep one of them."
            )
        return found[0] if found else None

    def warn_of_misspelt(self, *optional: str) -> None:
        """An extra column is ignored, so say if one looks meant as an optional column."""
        for column in (column for column in optional if self.place(column) is None):
            key = column_key(column)
            for own, name in zip(self._keys, self.header.cells, strict=True):
                if SequenceMatcher(None, key, own).ratio() >= 0.8 or own.startswith(key):
                    log.warning(
                        "%s: the column %r is ignored. Is it meant as %s?", self.name, name, column
                    )

    def text(self, row: Row, column: str | None) -> str:
        """The cell, or "" if the table has no such column."""
        place = None if column is None else self.place(column)
        return "" if place is None else row.cells[place]

    def name_in(self, row: Row, column: str) -> str | None:
        """A cell that may not be empty."""
        if not (text := self.text(row, column)):
            self.fault(row, f"{column} is missing.")
        return text or None

    def unique(self, column: str, what: str) -> Iterator[tuple[Row, str]]:
        """Each row with its name in a column where no name may stand twice."""
        lines: dict[str, int] = {}
        for row in self.rows:
            if name := self.name_in(row, column):
                if lines.setdefault(name, row.line) != row.line:
                    self.fault(row, f"the {what} {name!r} is a duplicate of line {lines[name]}.")
                yield row, name

    def number(
        self,
        row: Row,
        column: str | int,
        low: float = 0,
        high: float = math.inf,
        default: float | None = None,
    ) -> float | None:
        """A number in [low, high]. An empty cell is `default`, and a fault if there is none."""
        place = column if isinstance(column, int) else self.place(column)
        label = f"column {self.header.cells[column]!r}" if isinstance(column, int) else column
        if place is None or not (text := row.cells[place]):
            if default is None:
                self.fault(row, f"{label} is missing.")
            return default
        if place not in self._marks:
            cells = [other.cells[place] for other in self.rows]
            self._marks[place] = DecimalMarks(cells, self._delimiter)
        try:
            value = self._marks[place].parse(text)
        except ValueError as error:
            self.fault(row, f"{label} {error}")
            return None
        if low <= value <= high:
            return value
        bound = f"above {high:,g}" if value > high else f"below {low:,g}" if low else "negative"
        self.fault(row, f"{label} is {text}, and may not be {bound}.")
        return None

    def flag(self, row: Row, column: str, default: bool) -> bool:
        """Yes or no, in the ways that spreadsheets write them."""
        text = self.text(row, column)
        if (answer := yes_or_no(text)) is not None:
            return answer
        if text:
            self.fault(row, f"{column} is {text!r}. Write yes or no (or 1 or 0).")
        return default


class Source:
    """A file that holds a table. In a workbook, a sheet named `sheet` goes before the others."""

    def __init__(self, path: Path, sheet: str, data: bytes | None = None) -> None:
        self.path = path
        data = read_bytes(path) if data is None else data
        self.sheets = sheet_rows(data, path) if is_workbook(data, path) else None
        self._sheet = sheet
        self.text = "" if self.sheets is not None else decode(data, path)

    def for_sheet(self, sheet: str) -> "Source":
        """The same workbook, as the source of another table."""
        other = copy.copy(self)
        other._sheet = sheet
        return other

    def table(self, required: Sequence[str], faults: Faults) -> Table:
        """The table whose header has the `required` columns."""
        if found := self.with_columns(required, faults):
            return found
        keys = {column_key(column) for column in required}
        tops = [row for _, _, rows in self._readings() for row in islice(rows(), _HEADER_WITHIN)]
        if not tops:
            raise InputError(f"{self.path} is empty. It needs the columns {', '.join(required)}.")
        best = max(tops, key=lambda row: len(keys.intersection(map(column_key, row.cells))))
        missing = [c for c in required if column_key(c) not in map(column_key, best.cells)]
        raise InputError(
            f"{self.path}, line {best.line}: the header lacks {', '.join(missing)}. "
            f"It needs {', '.join(required)}, and has {', '.join(best.cells)[:200]}."
        )

    def with_columns(self, required: Sequence[str], faults: Faults) -> Table | None:
        """As `table`, but None if there is no such header."""
        keys = {column_key(column) for column in required}
        return self.find(lambda cells: keys <= set(map(column_key, cells)), faults)

    def find(self, is_header: Callable[[list[str]], bool], faults: Faults) -> Table | None:
        """The table under the first row that `is_header` accepts."""
        found: list[Table] = []
        for name, delimiter, read in self._readings():
            rows = read()
            header = next((r for r in islice(rows, _HEADER_WITHIN) if is_header(r.cells)), None)
            if header:
                found.append(Table(name, header, list(rows), delimiter, faults))
                if delimiter or self._is_named(name):
                    return found[-1]
        if len(found) > 1:
            raise InputError(
                f"{' and '.join(table.name for table in found)} could each be the table. "
                f"Name the right sheet {self._sheet!r}, or save it in a file of its own."
            )
        return found[0] if found else None

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not empty, for a list that has no header."""
        if self.sheets is None:
            rows = [
                (line, [clean(text).strip('"')])
                for line, text in enumerate(self.text.split("\n"), 1)
            ]
        else:
            rows = next(iter(self.sheets.values()), [])
        return ((row.line, ", ".join(filter(None, row.cells))) for row in _cleaned(rows))

    def _is_named(self, name: str) -> bool:
        return name.casefold().endswith(f"[{self._sheet}]")

    def _readings(self) -> Iterator[tuple[str, str | None, Callable[[], Iterator[Row]]]]:
        if self.sheets is None:
            for delimiter in ",;\t|":
                yield str(self.path), delimiter, partial(self._csv_rows, delimiter)
        for title, rows in (self.sheets or {}).items():
            yield f"{self.path} [{title.strip()}]", None, partial(_cleaned, rows)

    def _csv_rows(self, delimiter: str) -> Iterator[Row]:
        return _cleaned(self._csv_cells(delimiter))

    def _csv_cells(self, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        if delimiter != "," and delimiter not in self.text:
            return
        csv.field_size_limit(max(csv.field_size_limit(), 10_000_000))
        reader = csv.reader(
            io.StringIO(self.text + "\n"), delimiter=delimiter, skipinitialspace=True
        )
        line, lines = 1, self.text.count("\n") + 1
        try:
            for cells in reader:
                # A quote that is never closed swallows the rest of the file into one cell.
                if reader.line_num >= lines and cells and cells[-1].endswith("\n"):
                    if not self.text.rstrip().endswith('\n"'):
                        raise csv.Error("a quote is never closed")
                yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self.path}, line {line}: {error}.") from None


def _cleaned(rows: Iterable[tuple[int, list[str]]]) -> Iterator[Row]:
    for line, cells in rows:
        row = Row(line, [unguard(clean(cell)) for cell in cells])
        if any(row.cells):
            yield row
