"""Rows of text under a header. Every reader takes its columns from here, and so accounts for all."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.places import Places
from platoon_exp.inputs.tables.columns import IGNORE, Column, Rank, Renames, unit_in
from platoon_exp.inputs.tables.margins import is_totals, is_units
from platoon_exp.inputs.tables.names import KM_PER_UNIT, LENGTH_UNITS, MS_PER_UNIT, VALUED, Role
from platoon_exp.inputs.tables.numbers import DecimalMarks, is_missing, split_unit
from platoon_exp.inputs.tables.unused import Concern, Looks, doubts, mostly
from platoon_exp.inputs.tables.workbook import ERRORS, NoValue
from platoon_exp.model.errors import InputError

_SIZES = KM_PER_UNIT | MS_PER_UNIT
_YES = set("1 1.0 1,0 true yes y t x ✓ ja j sant wahr vrai oui si sí sì tak kyllä".split())
_NO = set("0 0.0 0,0 false no n f nej nei nein nee non nie ei falskt falsch faux".split())


class Row(NamedTuple):
    line: int
    cells: list[str]
    about: str = ""
    """How a message names the row, where the line is not enough."""


class Kind(NamedTuple):
    """A kind of table: what a row is, the columns that it may have, and what must not go unseen."""

    content: str
    required: Sequence[Role]
    optional: Sequence[Role] = ()
    concerns: Sequence[Concern] = ()
    sheet: str = ""
    """The name that marks its sheet in a workbook, if that is not `content`."""

    @property
    def roles(self) -> list[Role]:
        return [*self.required, *self.optional]


def yes_or_no(text: str) -> bool | None:
    """None if the text is neither."""
    word = text.casefold()
    return True if word in _YES else False if word in _NO else None


def is_flag(text: str) -> bool:
    return yes_or_no(text) is not None


class Table:
    """A reader asks for each column with `need` or `use`, and calls `finish` when it is done.

    A cell that cannot be read adds to `faults` and gives None.
    """

    def __init__(
        self,
        name: str,
        kind: Kind,
        header: Row,
        rows: list[Row],
        renames: Renames,
        faults: Faults,
        delimiter: str | None = None,
    ) -> None:
        self.name, self.kind, self.header = name, kind, header
        self.renames, self.faults, self.delimiter = renames, faults, delimiter
        self.reading = reading_log.Reading(name, kind.content, 0)
        self._used: dict[str, Column] = {}
        self._roles: dict[int, Role] = {}
        self._claimed: set[int] = set()
        self._passed: dict[int, str | None] = {}
        """Columns that were looked at and not taken, each with its warning if it needs one."""
        self._marks: dict[int, DecimalMarks] = {}
        self._spoilt: set[int] = set()
        self.rows: list[Row] = []
        width = len(header.cells)
        for row in rows:
            if any(row.cells[width:]):
                cure = " Put quotes around a value that has a comma." if delimiter == "," else ""
                self.fault(row, f"the row has more cells than the header's {width}.{cure}")
            else:
                row.cells.extend([""] * (width - len(row.cells)))
                self.rows.append(row)
        self._units = [""] * width
        """The row of units below the header, if there is one."""
        needed = [columns[0].place for columns in map(self.candidates, kind.required) if columns]
        if needed and self.rows:
            self._leave_out_margins(needed)

    def _leave_out_margins(self, needed: list[int]) -> None:
        """`needed` are the places of the columns that every row of data fills."""
        line, cells, _ = self.rows[0]
        if is_units(cells, needed):
            self._units = self.rows.pop(0).cells
            self.note(f"Line {line} is read as units: {', '.join(filter(None, cells))}.")
        above = [row.cells for row in self.rows[:-1]] if len(needed) == 1 else []
        yeses = (
            sum(cell.casefold() in _YES for cell in cells) for cells in zip(*above, strict=False)
        )
        counts = {len(above), *yeses} - {0, 1}
        totals = [row.line for row in self.rows if is_totals(row.cells, needed, counts)]
        if totals:
            self.leave_out(totals)
            self.note(f"{reading_log.counted(len(totals), 'row')} of totals left out.")

    def leave_out(self, lines: Iterable[int]) -> None:
        unwanted = set(lines)
        self.rows = [row for row in self.rows if row.line not in unwanted]

    def fault(self, row: Row, message: str) -> None:
        if id(row) not in self._spoilt:
            self.faults.add(
                self.name, row.line, f"{row.about}: {message}" if row.about else message
            )

    def refusal(self, message: str) -> InputError:
        """For a fault of the whole table."""
        line = f", line {self.header.line}" if self.header.line else ""
        return InputError(f"{self.name}{line}: {message}")

    def note(self, *sentences: str) -> None:
        self.reading.notes += [text for text in sentences if text not in self.reading.notes]

    def warn(self, text: str) -> None:
        reading_log.warn(self.name, text)

    def cells(self, column: Column) -> list[str]:
        return [row.cells[column.place] for row in self.rows]

    def candidates(self, role: Role) -> list[Column]:
        """The columns that are still free to serve as `role`, the surest first."""
        return [
            column._replace(unit=column.unit or self._unit_below(role, column))
            for column in self.renames.candidates(role, self.header.cells, self.kind.roles)
            if column.rank == Rank.GIVEN or column.place not in self._claimed
        ]

    def _unit_below(self, role: Role, column: Column) -> str | None:
        """That in the row of units, or else the first length's if every length has one."""
        if (unit := unit_in(role, self._units[column.place])) or role.units != LENGTH_UNITS:
            return unit
        cells = [cell for cell in self.cells(column) if cell and not is_missing(cell)]
        if cells and all(split_unit(cell)[1] in LENGTH_UNITS for cell in cells):
            return LENGTH_UNITS[split_unit(cells[0])[1]]
        return None

    def need(self, role: Role, score: Callable[[list[str]], float] | None = None) -> Column:
        """As `use`, for a column without which the table is of no use."""
        if column := self.use(role, score=score):
            return column
        raise self.refusal(lacking([role], self.header.cells, self.renames))

    def use(
        self,
        role: Role,
        fits: Looks | None = None,
        score: Callable[[list[str]], float] | None = None,
    ) -> Column | None:
        """The column that serves as `role`, if there is one.

        One that only has a usual name must hold values that `fits` accepts. Of rivals, the one
        whose cells `score` highest wins, and if that leaves two, the user is asked.
        """
        found = [
            column
            for column in self.candidates(role)
            if column.rank <= Rank.OWN or fits is None or mostly(fits, self.cells(column))
        ]
        if not found:
            return None

        def merit(column: Column) -> tuple[object, ...]:
            cells = self.cells(column)
            return -min(column.rank, Rank.USUAL), any(cells), score(cells) if score else 0

        merits = {column: merit(column) if len(found) > 1 else () for column in found}
        chosen = max(found, key=lambda column: merits[column])
        for other in (other for other in found if other != chosen):
            self._weigh(role, chosen, other, merits[other][1:] < merits[chosen][1:])
        return self.take(role, chosen)

    def _weigh(self, role: Role, chosen: Column, other: Column, is_worse: bool) -> None:
        if (other.unit, self.cells(other)) == (chosen.unit, self.cells(chosen)):
            self._passed[other.place] = None
        elif is_worse:
            if other.rank < Rank.VAGUE:
                self._passed[other.place] = None
        elif other.rank == chosen.rank:
            cure = f"Choose one, as in {self.renames.advice(role.name, chosen.name)}."
            if chosen.unit != other.unit and chosen.unit and other.unit:
                cure += " If they are parts of one value, join them in one column."
            raise self.refusal(
                f"two columns could be {role.name}: {chosen.name!r} and {other.name!r}. "
                + ("Rename or remove one." if chosen.name == other.name else cure)
            )
        elif other.rank < Rank.VAGUE:
            self._passed[other.place] = (
                f"{chosen.name!r} serves as {role.name}, and the column {other.name!r} is not "
                f"read. To use that one, add {self.renames.advice(role.name, other.name)}. "
                f"To set it aside, add {self.renames.advice(IGNORE, other.name)}."
            )

    def take(self, role: Role, column: Column) -> Column:
        """Let this column serve as `role`."""
        stated = unit_in(role, column.name)
        if column.unit and stated and stated != column.unit:
            raise self.refusal(
                f"{self.renames.key} gives {column.name!r} the unit {column.unit}, and its header "
                f"says {stated}. Write {self.renames.advice(role.name, column.name)}."
            )
        below = unit_in(role, self._units[column.place])
        if below and column.unit and below != column.unit:
            raise self.refusal(
                f"{column.name!r} is in {column.unit}, and the row of units below it says "
                f"{self._units[column.place]}. Make them agree."
            )
        if role.name in VALUED:
            self._clear_missing(column)
        self._used[role.name], self._roles[column.place] = column, role
        self.renames.served(role)
        self.reading.columns[f"{role.name}_{column.unit}" if column.unit else role.name] = (
            column.name
        )
        self.claim(column)
        return column

    def _clear_missing(self, column: Column) -> None:
        if rows := [row for row in self.rows if is_missing(row.cells[column.place])]:
            self.note(
                f"{reading_log.counted(len(rows), 'cell')} of {self.text(rows[0], column)!r} in "
                f"{column.name!r} read as empty."
            )
        for row in rows:
            row.cells[column.place] = ""

    def claim(self, column: Column) -> None:
        """Count the column as read. A row in which it has no real value is reported for that alone."""
        self._claimed.add(column.place)
        for row in self.rows:
            cell = row.cells[column.place]
            if isinstance(cell, NoValue):
                self.fault(row, f"{column.name} is {str(cell)[:60]!r} in cell {cell.why}")
            elif cell in ERRORS:
                self.fault(row, f"{column.name} is {cell!r}, a spreadsheet's error. Mend the cell.")
            else:
                continue
            self._spoilt.add(id(row))

    def pass_over(self, column: Column, warning: str | None = None) -> None:
        """Leave a column unused for a reason that the reader knows."""
        aside = f"To set it aside, add {self.renames.advice(IGNORE, column.name)}."
        self._passed[column.place] = warning and f"{warning} {aside}"

    @property
    def served(self) -> set[str]:
        """The names of the roles whose column leaves no doubt."""
        return {role for role, column in self._used.items() if column.rank < Rank.VAGUE}

    def serving(self, role: Role) -> Column | None:
        """The column that has been taken for `role`."""
        return self._used.get(role.name)

    def finish(self) -> None:
        """Say what was read and what was not, and warn of what looks as if it should have been."""
        self.reading.rows, warnings, unknown = len(self.rows), [], []
        for place, name in enumerate(self.header.cells):
            if self.renames.is_ignored(name):
                self.reading.unused_columns.append(name)
            elif place not in self._claimed:
                cells = [row.cells[place] for row in self.rows]
                if name or any(cells):
                    self.reading.unused_columns.append(name or f"column {place + 1}")
                    if place in self._passed:
                        warnings.append(self._passed[place])
                    else:
                        unknown.append((name, cells))
        warnings += doubts(unknown, self.kind.concerns, self.served, self.renames)
        places = {column.name: column.place for column in self._used.values()}
        self.reading.columns = dict(
            sorted(self.reading.columns.items(), key=lambda entry: places[entry[1]])
        )
        reading_log.report(self.reading)
        for warning in filter(None, warnings):
            self.warn(warning)

    def text(self, row: Row, column: Column | None) -> str:
        """The cell, or "" if the table has no such column."""
        return "" if column is None else row.cells[column.place]

    def name_in(self, row: Row, column: Column) -> str | None:
        """A cell that may not be empty."""
        if not (text := row.cells[column.place]):
            self.fault(row, f"{column.name} is missing.")
        return text or None

    def place_in(self, row: Row, column: Column, places: Places, advice: str = "") -> str | None:
        """The node that a cell names."""
        name = self.name_in(row, column)
        return None if name is None else self.place(row, name, places, advice)

    def place(self, row: Row, name: str, places: Places, advice: str = "") -> str | None:
        if (node := places.find(name)) is None and id(row) not in self._spoilt:
            self.faults.unknown(self.name, row.line, name, places.names, advice)
        return node

    def unique(self, column: Column, what: str) -> Iterator[tuple[Row, str]]:
        """Each row with its name in a column where no name may stand twice."""
        first: dict[str, Row] = {}
        for row in self.rows:
            if name := self.name_in(row, column):
                if (other := first.setdefault(name, row)) is not row:
                    where = f" of line {other.line}" if other.line else ""
                    self.fault(row, f"the {what} {name!r} is a duplicate{where}.")
                yield row, name

    def parse(self, row: Row, column: Column) -> float:
        """The cell's number, or a ValueError whose message follows the column's name."""
        if column.place not in self._marks:
            numbers = [split_unit(cell)[0] for cell in self.cells(column)]
            marks = self._marks[column.place] = DecimalMarks(numbers, self.delimiter)
            if doubtful := marks.doubtful():
                self.warn(
                    f"{column.name} is {doubtful} among whole numbers, and is read as a decimal. "
                    f"If that mark groups thousands, write {doubtful[:-4]}{doubtful[-3:]}."
                )
        number, word = split_unit(text := row.cells[column.place])
        if not word:
            return self._marks[column.place].parse(number)
        role, scale = self._roles.get(column.place) or Role(""), 1.0
        if (unit := role.units.get(word)) in _SIZES:
            # Among miles, m could be short for them.
            if column.unit not in _SIZES or (word, column.unit) == ("m", "mi"):
                raise ValueError(
                    f"is {text!r}. Give every cell its unit in full, or the header alone."
                )
            scale = _SIZES[unit or ""] / _SIZES[column.unit or ""]
        elif not re.fullmatch(role.symbols, word):
            raise ValueError(f"is {text[:60]!r}, which is not a number.")
        self.note(f"The units in the cells of {column.name!r} are read.")
        return self._marks[column.place].parse(number) * scale

    def number(
        self,
        row: Row,
        column: Column | None,
        low: float = 0,
        high: float = math.inf,
        default: float | None = None,
    ) -> float | None:
        """A number in [low, high]. An empty cell is `default`, and a fault if there is none."""
        if column is None or not (text := row.cells[column.place]):
            if column and default is None:
                self.fault(row, f"{column.name} is missing.")
            return default
        try:
            value = self.parse(row, column)
        except ValueError as error:
            self.fault(row, f"{column.name} {error}")
            return None
        if low <= value <= high:
            return value
        bound = f"above {high:,g}" if value > high else f"below {low:,g}" if low else "negative"
        self.fault(row, f"{column.name} is {text}, and may not be {bound}.")
        return None

    def flag(self, row: Row, column: Column | None, default: bool) -> bool:
        """Yes or no, in the ways that spreadsheets write them."""
        text = self.text(row, column)
        if (answer := yes_or_no(text)) is not None:
            return answer
        if column and text:
            self.fault(row, f"{column.name} is {text!r}. Write yes or no (or 1 or 0).")
        return default

    def blank_flag(self, column: Column | None, default: bool) -> bool:
        """What an empty cell means in a column of flags: the answer that is never written."""
        if column is None or all(cells := self.cells(column)):
            return default
        written = set(map(yes_or_no, set(cells))) - {None}
        meaning = default if len(written) != 1 else not written.pop()
        said = (
            f"{reading_log.counted(cells.count(''), 'blank')} in {column.name!r} read as "
            f"{'yes' if meaning else 'no'}"
        )
        if len(written) == 2:
            self.warn(f"{said}, though the column has both yes and no. Fill them in.")
        else:
            self.note(f"{said}.")
        return meaning


def lacking(missing: Sequence[Role], header: Sequence[str], renames: Renames) -> str:
    """The message for a header without the `missing` columns."""
    has = f"It has {', '.join(map(repr, filter(None, header)))[:400]}."
    for role in missing:
        if theirs := renames.name_for(role):
            return f"the header lacks {theirs!r}, which {renames.key} gives for {role.name}. {has}"
    names = [role.own[0] if role.own else role.name for role in missing]
    mapping = ",".join(f"{role.name}:NAME" for role in missing)
    alone = " fleet:null there puts all trucks in one fleet." * ("fleet" in names)
    return (
        f"the header lacks {', '.join(names)}. {has} Say which column is which, with "
        f'"{renames.key}={{{mapping}}}".{alone}'
    )
