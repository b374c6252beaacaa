"""Finding a table in a user's file: CSV or xlsx, as spreadsheets really save them."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.files import clean, decode, read_bytes
from platoon_exp.inputs.tables.columns import Rank, Renames
from platoon_exp.inputs.tables.names import Role
from platoon_exp.inputs.tables.table import Kind, Row, Table, lacking
from platoon_exp.inputs.tables.workbook import NoValue, Rows, is_workbook, read_sheets
from platoon_exp.inputs.unsupported_formats import refuse_by_name
from platoon_exp.model.errors import InputError
from platoon_exp.model.text import unguard

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_HEADER_WITHIN = 50

Header = Callable[[list[Row]], tuple[int, int] | None]
"""Given a sheet's first rows: how doubtful the best header among them is, and its place."""


def table_beside(folder: Path, *names: str) -> "Source | None":
    """The file in `folder` that has the first of these names that any has."""
    files = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in SUFFIXES]
    for name in names:
        found = [path for path in files if path.stem.lower() == name]
        if len(found) > 1:
            raise InputError(f"{' and '.join(map(str, found))} could each be the table. Keep one.")
        if found:
            return Source(found[0])
    return None


class Source:
    """A file that holds tables. In a workbook, a sheet that is named for its content comes first."""

    def __init__(self, path: Path, data: bytes | None = None) -> None:
        self.path = path
        data = read_bytes(path) if data is None else data
        self.sheets: dict[str, Rows] | None
        self.sheets, self._hidden = read_sheets(data, path) if is_workbook(data) else (None, {})
        self.text = "" if self.sheets is not None else decode(data, path)
        self._tables: dict[str, Table] = {}

    def table(self, kind: Kind, renames: Renames, faults: Faults, *alternatives: Kind) -> Table:
        """The table whose header has the columns that `kind` requires, or one of its alternatives."""
        for form in (kind, *alternatives):
            if table := self.with_columns(form, renames, faults):
                return table
        refuse_by_name(self.path)
        tops = [
            (title, row)
            for title, _, rows in self._readings()
            for row in islice(rows(), _HEADER_WITHIN)
        ]
        if not tops:
            names = ", ".join(role.name for role in kind.required)
            raise InputError(f"{self.path} is empty. It needs the columns {names}.")

        def missing(row: Row) -> list[Role]:
            lists = (
                [r for r in form.required if not renames.candidates(r, row.cells, form.roles)]
                for form in (kind, *alternatives)
            )
            return min(lists, key=len)

        title, best = min(
            tops,
            key=lambda top: (
                not _is_named(top[0], kind),
                len(missing(top[1])),
                -sum(map(bool, top[1].cells)),
            ),
        )
        raise InputError(
            f"{self._name(title)}, line {best.line}: {lacking(missing(best), best.cells, renames)}"
        )

    def with_columns(
        self, kind: Kind, renames: Renames, faults: Faults, sheet: str | None = None
    ) -> Table | None:
        """As `table`, but None if there is no such header. `sheet` is the only one to look in."""

        def header(rows: list[Row]) -> tuple[int, int] | None:
            found = [
                (sum(max(columns[0].rank, Rank.OWN) for columns in each), place)
                for place, row in enumerate(rows)
                if all(
                    each := [renames.candidates(r, row.cells, kind.roles) for r in kind.required]
                )
            ]
            return min(found, default=None)

        return self.find(kind, header, renames, faults, sheet)

    def find(
        self, kind: Kind, header: Header, renames: Renames, faults: Faults, sheet: str | None = None
    ) -> Table | None:
        """The table under the row that `header` picks."""
        found = []
        for title, delimiter, read in self._readings():
            if sheet in (None, title) and title not in self._tables:
                top = list(islice(rows := read(), _HEADER_WITHIN))
                if best := header(top):
                    doubt = (not _is_named(title, kind), best[0])
                    found.append((doubt, title, delimiter, top[best[1] :], rows))
                    if delimiter:
                        break
        if not found:
            return None
        found.sort(key=lambda entry: entry[0])
        doubt, title, delimiter, top, rest = found[0]
        if rivals := [entry[1] for entry in found[1:] if entry[0] == doubt]:
            raise InputError(
                f"{self.path}: the sheets {' and '.join(map(repr, [title, *rivals]))} could each "
                f"be the table. Name the right one {kind.sheet or kind.content!r}, or join them."
            )
        # The header may stand again on each new page, or in each of the files that were joined.
        body = [row for row in (*top[1:], *rest) if row.cells != top[0].cells]
        table = Table(self._name(title), kind, top[0], body, renames, faults, delimiter)
        for entry in found[1:]:
            if doubt[0] or entry[0][1] <= doubt[1]:
                table.warn(
                    f"the sheet {entry[1]!r} could hold {kind.content} too, and is not read."
                )
        if self.sheets is not None:
            self._tables[title] = table
        return table

    def release(self, table: Table) -> None:
        """Count the sheet of `table` as unused after all."""
        self._tables = {title: own for title, own in self._tables.items() if own is not table}

    def unused_sheets(self) -> list[str]:
        return [
            title
            for title, rows in (self.sheets or {}).items()
            if title not in self._tables and any(_cleaned(rows))
        ]

    def finish(self, *tables: Table) -> None:
        """Account for the tables that were read from this file, and for its other sheets."""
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
                f"it has {reading_log.counted(len(hidden), 'hidden row')}, from line {min(hidden)}. Rows "
                "that are hidden or filtered away are read too. Delete those that should not count.",
            )

    def top(self, sheet: str) -> Sequence[Row]:
        return list(islice(_cleaned((self.sheets or {})[sheet]), _HEADER_WITHIN))

    def lines(self, content: str) -> list[tuple[int, str]]:
        """Each line that is not empty, for a list that has no header."""
        others = list(self.sheets or ())
        if self.sheets is None:
            rows = [
                (k, [clean(text).strip('"')]) for k, text in enumerate(self.text.split("\n"), 1)
            ]
        else:
            title = next((t for t in others if t.strip().casefold() == content), others[0])
            rows = self.sheets[title]
            others.remove(title)
            self._warn_of_hidden(title, [row.line for row in _cleaned(rows)])
        found = [(row.line, ", ".join(filter(None, row.cells))) for row in _cleaned(rows)]
        reading_log.report(
            reading_log.Reading(str(self.path), content, len(found), unused_sheets=others)
        )
        return found

    def _name(self, title: str) -> str:
        return f"{self.path} [{title.strip()}]" if title else str(self.path)

    def _readings(self) -> Iterator[tuple[str, str | None, Callable[[], Iterator[Row]]]]:
        """Each sheet, or the text under each delimiter: its title, the delimiter and its rows."""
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
                if len(cells) != 1 or not cells[0].startswith("```"):  # Markdown's fence
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{self.path}, line {line}: {error}.") from None


def _is_named(title: str, kind: Kind) -> bool:
    return title.strip().casefold() == (kind.sheet or kind.content)


def _cleaned(rows: Iterable[tuple[int, list[str]]]) -> Iterator[Row]:
    for line, cells in rows:
        row = Row(line, [c if isinstance(c, NoValue) else unguard(clean(c)) for c in cells])
        if any(row.cells):
            yield row
