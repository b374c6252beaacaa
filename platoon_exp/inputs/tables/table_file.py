"""Finding a table in a user's file: CSV or xlsx, as spreadsheets really save them."""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.files import clean, decode, read_bytes
from platoon_exp.inputs.tables.column_choice import missing_columns_message
from platoon_exp.inputs.tables.columns import Rank, Renames
from platoon_exp.inputs.tables.roles import Role
from platoon_exp.inputs.tables.rows import Row, TableKind
from platoon_exp.inputs.tables.table import Table
from platoon_exp.inputs.tables.workbook import NoValue, Rows, is_workbook, read_sheets
from platoon_exp.inputs.unsupported_formats import refuse_by_name
from platoon_exp.model.errors import InputError
from platoon_exp.model.text import counted, unguard

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_MAX_HEADER_ROW = 50
HeaderFinder = Callable[[list[Row]], tuple[int, int] | None]
"""Picks the header among a sheet's first rows, or gives None.

It returns a penalty, which is lower for a surer header, and the header's index among the rows.
"""


class _Candidate(NamedTuple):
    """A header in one sheet, or in a text file under one delimiter."""

    is_in_other_sheet: bool
    """Whether its sheet is not named for this kind of table."""
    penalty: int
    title: str
    delimiter: str | None
    header: Row
    body: Iterator[Row]

    @property
    def doubt(self) -> tuple[bool, int]:
        return self.is_in_other_sheet, self.penalty


def table_beside(folder: Path, *names: str) -> "TableFile | None":
    """The table in `folder` that has one of these names, which are tried in order."""
    files = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in SUFFIXES]
    for name in names:
        matches = [path for path in files if path.stem.lower() == name]
        if len(matches) > 1:
            raise InputError(
                f"{' and '.join(map(str, matches))} could each be the table. Keep one."
            )
        if matches:
            return TableFile(matches[0])
    return None


class TableFile:
    """A CSV file or a workbook. In a workbook, a sheet that is named for its content is preferred."""

    def __init__(self, path: Path, data: bytes | None = None) -> None:
        self.path = path
        data = read_bytes(path) if data is None else data
        self.sheets: dict[str, Rows] | None
        self.sheets, self._hidden = read_sheets(data, path) if is_workbook(data) else (None, {})
        self.text = "" if self.sheets is not None else decode(data, path)
        self._tables: dict[str, Table] = {}

    def table(
        self, kind: TableKind, renames: Renames, faults: Faults, *alternatives: TableKind
    ) -> Table:
        """The table with the columns that `kind` requires, or else those of one of the `alternatives`.

        If there is none, the error says what the likeliest header lacks.
        """
        for form in (kind, *alternatives):
            if table := self.with_columns(form, renames, faults):
                return table
        refuse_by_name(self.path)
        first_rows = [
            (title, row)
            for title, _, rows in self._layouts()
            for row in islice(rows(), _MAX_HEADER_ROW)
        ]
        if not first_rows:
            names = ", ".join(role.name for role in kind.required)
            raise InputError(f"{self.path} is empty. It needs the columns {names}.")

        def missing(row: Row) -> list[Role]:
            lists = (
                [
                    role
                    for role in form.required
                    if not renames.candidates(role, row.cells, form.roles)
                ]
                for form in (kind, *alternatives)
            )
            return min(lists, key=len)

        title, best = min(
            first_rows,
            key=lambda entry: (
                not _is_named(entry[0], kind),
                len(missing(entry[1])),
                -sum(map(bool, entry[1].cells)),
            ),
        )
        message = missing_columns_message(missing(best), best.cells, renames)
        raise InputError(f"{self._name(title)}, line {best.line}: {message}")

    def with_columns(
        self, kind: TableKind, renames: Renames, faults: Faults, sheet: str | None = None
    ) -> Table | None:
        """As `table`, but None if there is no such header. `sheet` is the only one to look in."""

        def find_header(rows: list[Row]) -> tuple[int, int] | None:
            headers = []
            for index, row in enumerate(rows):
                matches = [
                    renames.candidates(role, row.cells, kind.roles) for role in kind.required
                ]
                if all(matches):
                    penalty = sum(max(columns[0].rank, Rank.STANDARD) for columns in matches)
                    headers.append((penalty, index))
            return min(headers, default=None)

        return self.find(kind, find_header, renames, faults, sheet)

    def find(
        self,
        kind: TableKind,
        find_header: HeaderFinder,
        renames: Renames,
        faults: Faults,
        sheet: str | None = None,
    ) -> Table | None:
        """The table under the row that `find_header` picks, in a sheet that is still unused."""
        candidates = []
        for title, delimiter, read in self._layouts():
            if sheet not in (None, title) or title in self._tables:
                continue
            rows = read()
            first_rows = list(islice(rows, _MAX_HEADER_ROW))
            if picked := find_header(first_rows):
                penalty, index = picked
                header, body = first_rows[index], chain(first_rows[index + 1 :], rows)
                candidates.append(
                    _Candidate(not _is_named(title, kind), penalty, title, delimiter, header, body)
                )
                if delimiter:  # A text file has one table, so the first delimiter that fits is it.
                    break
        if not candidates:
            return None
        best, *others = sorted(candidates, key=lambda candidate: candidate.doubt)
        if rivals := [other.title for other in others if other.doubt == best.doubt]:
            raise InputError(
                f"{self.path}: the sheets {' and '.join(map(repr, [best.title, *rivals]))} could "
                f"each be the table. Rename the right one to {kind.sheet or kind.content!r}, or "
                "merge them into one sheet."
            )
        # The header may stand again on each new page, or in each of the files that were joined.
        data = [row for row in best.body if row.cells != best.header.cells]
        table = Table(
            self._name(best.title), kind, best.header, data, renames, faults, best.delimiter
        )
        for other in others:
            if best.is_in_other_sheet or other.penalty <= best.penalty:
                table.warn(
                    f"the sheet {other.title!r} could hold {kind.content} too, and is not read."
                )
        if self.sheets is not None:
            self._tables[best.title] = table
        return table

    def release(self, table: Table) -> None:
        """Count the sheet of `table` as unused after all."""
        self._tables = {title: other for title, other in self._tables.items() if other is not table}

    def unused_sheets(self) -> list[str]:
        return [
            title
            for title, rows in (self.sheets or {}).items()
            if title not in self._tables and any(_cleaned(rows))
        ]

    def finish(self, *tables: Table) -> None:
        """Log what was read from these tables of the file, and which sheets were not read."""
        tables[0].reading.unused_sheets = self.unused_sheets()
        for table in tables:
            table.finish()
        for title, table in self._tables.items():
            if table in tables:
                self._warn_of_hidden(title, [row.line for row in table.rows])

    def _warn_of_hidden(self, title: str, lines: Iterable[int]) -> None:
        if hidden := self._hidden[title].intersection(lines):
            reading_log.warn(
                self._name(title),
                f"it has {counted(len(hidden), 'hidden row')}, from line "
                f"{min(hidden)}. Rows that are hidden or filtered away are read too. Delete the "
                "rows that should not be used.",
            )

    def first_rows(self, sheet: str) -> Sequence[Row]:
        return list(islice(_cleaned((self.sheets or {})[sheet]), _MAX_HEADER_ROW))

    def lines(self, content: str) -> list[tuple[int, str]]:
        """The number and text of each line that is not empty, for a list without a header."""
        others = list(self.sheets or ())
        if self.sheets is None:
            rows = [
                (k, [clean(text).strip('"')]) for k, text in enumerate(self.text.split("\n"), 1)
            ]
        else:
            title = next((name for name in others if name.strip().casefold() == content), others[0])
            rows = self.sheets[title]
            others.remove(title)
            self._warn_of_hidden(title, [row.line for row in _cleaned(rows)])
        lines = [(row.line, ", ".join(filter(None, row.cells))) for row in _cleaned(rows)]
        reading_log.report(
            reading_log.Reading(str(self.path), content, len(lines), unused_sheets=others)
        )
        return lines

    def _name(self, title: str) -> str:
        return f"{self.path} [{title.strip()}]" if title else str(self.path)

    def _layouts(self) -> Iterator[tuple[str, str | None, Callable[[], Iterator[Row]]]]:
        """Each way to read the file as rows: a workbook's sheets, or the text with each delimiter.

        Yields the sheet's title, the delimiter, and a function that reads the rows.
        """
        if self.sheets is None:
            for delimiter in ",;\t|":
                yield "", delimiter, partial(self._csv_rows, delimiter)
        for title, rows in (self.sheets or {}).items():
            yield title, None, partial(_cleaned, rows)

    def _csv_rows(self, delimiter: str) -> Iterator[Row]:
        return _cleaned(self._csv_cells(delimiter))

    def _csv_cells(self, delimiter: str) -> Iterator[tuple[int, list[str]]]:
        if delimiter != "," and delimiter not in self.text:
            return
        csv.field_size_limit(max(csv.field_size_limit(), 10_000_000))
        reader = csv.reader(_lines_of(self.text), delimiter=delimiter, skipinitialspace=True)
        line, n_lines = 1, self.text.count("\n") + 1
        try:
            for cells in reader:
                # A quote that is never closed swallows the rest of the file into one cell.
                if reader.line_num >= n_lines and cells and cells[-1].endswith("\n"):
                    if not self.text.rstrip().endswith('\n"'):
                        raise csv.Error("a quote is never closed")
                if len(cells) != 1 or not cells[0].startswith("```"):  # Markdown's fence
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self.path}, line {line}: {error}.") from None


def _is_named(title: str, kind: TableKind) -> bool:
    return title.strip().casefold() == (kind.sheet or kind.content)


def _lines_of(text: str) -> Iterator[str]:
    """Each line, ending in a newline. `io.StringIO` would copy the text at 4 bytes a character."""
    start = 0
    while (end := text.find("\n", start)) >= 0:
        yield text[start : end + 1]
        start = end + 1
    yield text[start:] + "\n"


def _cleaned(rows: Iterable[tuple[int, list[str]]]) -> Iterator[Row]:
    """The rows that are not empty, with clean cells. Equal cells share one string, to save memory."""

    @cache
    def cleaned(cell: str) -> str:
        return unguard(clean(cell))

    for line, cells in rows:
        row = Row(line, [cell if isinstance(cell, NoValue) else cleaned(cell) for cell in cells])
        if any(row.cells):
            yield row
