"""Reading the cells of a table as names, nodes, numbers and flags."""

import math
import re
from collections.abc import Iterator
from functools import cached_property

from platoon_exp.inputs.places import Places
from platoon_exp.inputs.tables.column_choice import ColumnChooser
from platoon_exp.inputs.tables.columns import Column
from platoon_exp.inputs.tables.flags import yes_or_no
from platoon_exp.inputs.tables.numbers import DecimalMarks, split_unit
from platoon_exp.inputs.tables.roles import KM_PER_UNIT, KMH_PER_UNIT, MS_PER_UNIT, Role
from platoon_exp.inputs.tables.rows import Row
from platoon_exp.model.text import counted

_UNIT_SIZES = KM_PER_UNIT | KMH_PER_UNIT | MS_PER_UNIT


class Table(ColumnChooser):
    """Rows of text under a header.

    A reader asks for each column with `need` or `use`, reads its cells with the methods below, and
    calls `finish` when it is done. A cell that cannot be read gives None and is added to `faults`,
    so that the user hears of all bad cells at once.
    """

    @cached_property
    def _decimal_marks(self) -> dict[int, DecimalMarks]:
        """By the index of each column from which a number has been read."""
        return {}

    def text(self, row: Row, column: Column | None) -> str:
        """The cell, or "" if the table has no such column."""
        return "" if column is None else row.cells[column.index]

    def required_text(self, row: Row, column: Column) -> str | None:
        """The text of a cell that may not be empty."""
        if not (text := row.cells[column.index]):
            self.fault(row, f"{column.name} is missing.")
        return text or None

    def node_in(self, row: Row, column: Column, places: Places, advice: str = "") -> str | None:
        """The node or zone that a cell names. `advice` goes into the message on an unknown one."""
        name = self.required_text(row, column)
        return None if name is None else self.find_node(row, name, places, advice)

    def find_node(self, row: Row, name: str, places: Places, advice: str = "") -> str | None:
        """As `node_in`, for a name that is not a whole cell, such as one in a route."""
        if (node := places.find(name)) is None and id(row) not in self._rows_without_value:
            self.faults.unknown(self.name, row.line, name, places.names, advice)
        return node

    def unique(self, column: Column, what: str) -> Iterator[tuple[Row, str]]:
        """Each row with its name, in a column where a repeated name is a fault."""
        first: dict[str, Row] = {}
        for row in self.rows:
            if name := self.required_text(row, column):
                if (other := first.setdefault(name, row)) is not row:
                    where = f" of line {other.line}" if other.line else ""
                    self.fault(row, f"the {what} {name!r} is a duplicate{where}.")
                yield row, name

    def parse(self, row: Row, column: Column) -> float:
        """The cell's number, in the column's unit.

        Raises a ValueError whose message continues a sentence that starts with the column's name.
        """
        if column.index not in self._decimal_marks:
            numbers = [split_unit(cell)[0] for cell in self.cells(column)]
            marks = self._decimal_marks[column.index] = DecimalMarks(numbers, self.delimiter)
            if doubtful := marks.doubtful():
                self.warn(
                    f"{column.name} is {doubtful} among whole numbers, and is read as a decimal. "
                    f"If that mark groups thousands, write {doubtful[:-4]}{doubtful[-3:]}."
                )
        number, word = split_unit(text := row.cells[column.index])
        if not word:
            return self._decimal_marks[column.index].parse(number)
        role, scale = self._role_by_index.get(column.index) or Role(""), 1.0
        if (unit := role.units.get(word)) in _UNIT_SIZES:
            # In a column of miles, `m` could mean miles as well as metres.
            if column.unit not in _UNIT_SIZES or (word, column.unit) == ("m", "mi"):
                raise ValueError(
                    f"is {text!r}, and its unit is unclear. Spell out the unit in every cell, or "
                    "give it only in the header."
                )
            scale = _UNIT_SIZES[unit or ""] / _UNIT_SIZES[column.unit or ""]
        elif not re.fullmatch(role.symbols, word):
            raise ValueError(f"is {text[:60]!r}, which is not a number.")
        self.note(f"The units written in the cells of {column.name!r} are used.")
        return self._decimal_marks[column.index].parse(number) * scale

    def number(
        self,
        row: Row,
        column: Column,
        low: float = 0,
        high: float = math.inf,
    ) -> float | None:
        """A number in [low, high]. An empty cell is a fault."""
        if (text := self.required_text(row, column)) is None:
            return None
        try:
            value = self.parse(row, column)
        except ValueError as error:
            self.fault(row, f"{column.name} {error}")
            return None
        if low <= value <= high:
            return value
        if value > high:
            bound = f"above {high:,g}"
        else:
            bound = f"below {low:,g}" if low else "negative"
        self.fault(row, f"{column.name} is {text}, and may not be {bound}.")
        return None

    def flag(self, row: Row, column: Column | None, default: bool) -> bool:
        """The cell's yes or no, or `default` if it is empty or there is no such column."""
        text = self.text(row, column)
        if (answer := yes_or_no(text)) is not None:
            return answer
        if column and text:
            self.fault(row, f"{column.name} is {text!r}. Write yes or no (or 1 or 0).")
        return default

    def blank_flag(self, column: Column | None, default: bool) -> bool:
        """What an empty cell means in a column of flags.

        If the column holds only `yes` and blanks, a blank means no. If it holds only `no` and
        blanks, a blank means yes. Otherwise it means `default`.
        """
        if column is None or all(cells := self.cells(column)):
            return default
        written = set(map(yes_or_no, set(cells))) - {None}
        meaning = default if len(written) != 1 else not written.pop()
        said = (
            f"{counted(cells.count(''), 'blank')} in {column.name!r} read as "
            f"{'yes' if meaning else 'no'}"
        )
        if len(written) == 2:
            self.warn(f"{said}, though the column has both yes and no. Fill in the blanks.")
        else:
            self.note(f"{said}.")
        return meaning
