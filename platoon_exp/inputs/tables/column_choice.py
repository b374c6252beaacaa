"""Choosing the column of a table for each role, and reporting the columns that are left over."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.tables.columns import IGNORE, Column, Rank, Renames, unit_in
from platoon_exp.inputs.tables.flags import yes_or_no
from platoon_exp.inputs.tables.numbers import is_missing, split_unit
from platoon_exp.inputs.tables.roles import LENGTH_UNITS, Role
from platoon_exp.inputs.tables.rows import Row, TableKind
from platoon_exp.inputs.tables.units_and_totals import is_totals, is_understood, is_units
from platoon_exp.inputs.tables.unused_columns import (
    CellTest,
    mostly,
    unused_column_warnings,
)
from platoon_exp.inputs.tables.workbook import ERRORS, NoValue
from platoon_exp.model.errors import InputError
from platoon_exp.model.text import counted


class ColumnChooser:
    """The part of a `Table` that holds its rows and decides which column serves as what.

    Because every column is handed out here, `finish` knows which ones nobody read.
    """

    def __init__(
        self,
        name: str,
        kind: TableKind,
        header: Row,
        rows: list[Row],
        renames: Renames,
        faults: Faults,
        delimiter: str | None = None,
    ) -> None:
        self.name, self.kind, self.header = name, kind, header
        self.renames, self.faults, self.delimiter = renames, faults, delimiter
        self.reading = reading_log.Reading(name, kind.content, 0)
        self._column_by_role: dict[str, Column] = {}
        self._role_by_index: dict[int, Role] = {}
        self._claimed: set[int] = set()
        self._unused: dict[int, str | None] = {}
        """The columns that were considered and left unused, each with its warning if it needs one."""
        self._rows_without_value: set[int] = set()
        """The ids of the rows with a failed formula. Their other faults would only follow from it."""
        self.rows: list[Row] = []
        width = len(header.cells)
        self.n_written = {row.line: len(row.cells) for row in rows if len(row.cells) < width}
        """For each line with fewer cells than the header, how many it has. The rest are read as empty."""
        for row in rows:
            if any(row.cells[width:]):
                cure = " Put quotes around a value that has a comma." if delimiter == "," else ""
                self.fault(row, f"the row has more cells than the header's {width}.{cure}")
            else:
                row.cells.extend([""] * (width - len(row.cells)))
                self.rows.append(row)
        self._unit_row = [""] * width
        """The row of units below the header, if there is one."""
        needed = [columns[0].index for columns in map(self.candidates, kind.required) if columns]
        if needed and self.rows:
            self._leave_out_units_and_totals(needed)

    def _leave_out_units_and_totals(self, needed: list[int]) -> None:
        """`needed` has the indices of the columns that every row of data fills."""
        line, cells, _ = self.rows[0]
        if is_units(cells, needed):
            self._unit_row = self.rows.pop(0).cells
            self.note(f"Line {line} is read as units: {', '.join(filter(None, cells))}.")
        # A plain list of places may end with a count of its rows, or of the yeses in a column.
        above = [row.cells for row in self.rows[:-1]] if len(needed) == 1 else []
        n_yeses = (
            sum(yes_or_no(cell) is True for cell in cells) for cells in zip(*above, strict=False)
        )
        counts = {len(above), *n_yeses} - {0, 1}
        totals = [row.line for row in self.rows if is_totals(row.cells, needed, counts)]
        if totals:
            self.leave_out(totals)
            self.note(f"{counted(len(totals), 'row')} of totals left out.")

    def leave_out(self, lines: Iterable[int]) -> None:
        unwanted = set(lines)
        self.rows = [row for row in self.rows if row.line not in unwanted]

    def fault(self, row: Row, message: str) -> None:
        """Note what is wrong with a row. The reader raises all faults together later."""
        if id(row) not in self._rows_without_value:
            self.faults.add(
                self.name, row.line, f"{row.label}: {message}" if row.label else message
            )

    def refusal(self, message: str) -> InputError:
        """The error to raise for a fault of the whole table."""
        line = f", line {self.header.line}" if self.header.line else ""
        return InputError(f"{self.name}{line}: {message}")

    def note(self, *sentences: str) -> None:
        """Add to the line in the log that says how the table was read."""
        self.reading.notes += [text for text in sentences if text not in self.reading.notes]

    def warn(self, text: str) -> None:
        reading_log.warn(self.name, text)

    def cells(self, column: Column) -> list[str]:
        return [row.cells[column.index] for row in self.rows]

    def candidates(self, role: Role) -> list[Column]:
        """The columns that are still free to serve as `role`, the surest first."""
        return [
            replace(column, unit=column.unit or self._unit_below(role, column))
            for column in self.renames.candidates(role, self.header.cells, self.kind.roles)
            if column.rank == Rank.GIVEN or column.index not in self._claimed
        ]

    def _unit_below(self, role: Role, column: Column) -> str | None:
        """A column's unit by the row of units, or else by its cells if all are lengths with a unit."""
        if (unit := unit_in(role, self._unit_row[column.index])) or role.units != LENGTH_UNITS:
            return unit
        cells = [cell for cell in self.cells(column) if cell and not is_missing(cell)]
        if cells and all(split_unit(cell)[1] in LENGTH_UNITS for cell in cells):
            return LENGTH_UNITS[split_unit(cells[0])[1]]
        return None

    def need(self, role: Role, score: Callable[[list[str]], float] | None = None) -> Column:
        """As `use`, but refuse a table that has no such column."""
        if column := self.use(role, score=score):
            return column
        raise self.refusal(missing_columns_message([role], self.header.cells, self.renames))

    def use(
        self,
        role: Role,
        fits: CellTest | None = None,
        score: Callable[[list[str]], float] | None = None,
    ) -> Column | None:
        """Take the column that serves as `role`, or return None if there is none.

        A column that has neither the role's standard name nor the one that the user gave counts only
        if `fits` accepts most of its values. Among several, the surer name wins, then a column that
        is not empty, then the highest `score` of its cells. A tie is an error that asks the user.
        """
        fitting = [
            column
            for column in self.candidates(role)
            if column.rank <= Rank.STANDARD or fits is None or mostly(fits, self.cells(column))
        ]
        if not fitting:
            return None

        def merit(column: Column) -> tuple[object, ...]:
            cells = self.cells(column)
            return -min(column.rank, Rank.USUAL), any(cells), score(cells) if score else 0

        merits = {column: merit(column) if len(fitting) > 1 else () for column in fitting}
        chosen = max(fitting, key=lambda column: merits[column])
        for other in (other for other in fitting if other != chosen):
            self._set_rival_aside(role, chosen, other, merits[other][1:] < merits[chosen][1:])
        return self.take(role, chosen)

    def _set_rival_aside(self, role: Role, chosen: Column, other: Column, is_worse: bool) -> None:
        """Deal with an `other` column that could have served in place of the `chosen` one.

        A copy, or a column whose cells fit worse, needs no warning. One that is as good is an
        error if its name is as sure, and otherwise gets a warning.
        """
        if (other.unit, self.cells(other)) == (chosen.unit, self.cells(chosen)):
            self._unused[other.index] = None
        elif is_worse:
            if other.rank < Rank.VAGUE:
                self._unused[other.index] = None
        elif other.rank == chosen.rank:
            cure = f"Choose one, as in {self.renames.advice(role.name, chosen.name)}."
            if chosen.unit != other.unit and chosen.unit and other.unit:
                cure += " If they are parts of one value, join them in one column."
            raise self.refusal(
                f"two columns could be {role.name}: {chosen.name!r} and {other.name!r}. "
                + ("Rename or remove one." if chosen.name == other.name else cure)
            )
        elif other.rank < Rank.VAGUE:
            self._unused[other.index] = (
                f"{chosen.name!r} is used as {role.name}, and the column {other.name!r} is not "
                f"read. To use {other.name!r} instead, add "
                f"{self.renames.advice(role.name, other.name)}. To ignore it without a warning, "
                f"add {self.renames.advice(IGNORE, other.name)}."
            )

    def take(self, role: Role, column: Column) -> Column:
        """Let `column` serve as `role`, after checking that all statements of its unit agree."""
        stated = unit_in(role, column.name)
        if column.unit and stated and stated != column.unit:
            raise self.refusal(
                f"{self.renames.key} gives {column.name!r} the unit {column.unit}, and its header "
                f"says {stated}. Write {self.renames.advice(role.name, column.name)}."
            )
        if not is_understood(role, self._unit_row[column.index]):
            raise self.refusal(
                f"the row of units says {self._unit_row[column.index]!r} below {column.name!r}, which "
                f"cannot be applied to {role.name}. Convert the values if need be, and empty that cell."
            )
        below = unit_in(role, self._unit_row[column.index])
        if below and column.unit and below != column.unit:
            raise self.refusal(
                f"{column.name!r} is in {column.unit}, and the row of units below it says "
                f"{self._unit_row[column.index]}. Make them agree."
            )
        if role.na_is_blank:
            self._clear_missing(column)
        self._column_by_role[role.name], self._role_by_index[column.index] = column, role
        self.renames.mark_used(role)
        self.reading.columns[f"{role.name}_{column.unit}" if column.unit else role.name] = (
            column.name
        )
        self.claim(column)
        return column

    def _clear_missing(self, column: Column) -> None:
        """Empty the cells that say `n/a`, `NULL` or the like."""
        if rows := [row for row in self.rows if is_missing(row.cells[column.index])]:
            self.note(
                f"{counted(len(rows), 'cell')} of {rows[0].cells[column.index]!r} in "
                f"{column.name!r} read as empty."
            )
        for row in rows:
            row.cells[column.index] = ""

    def claim(self, column: Column) -> None:
        """Count the column as read, and report its cells whose formula failed or never ran."""
        self._claimed.add(column.index)
        for row in self.rows:
            cell = row.cells[column.index]
            if isinstance(cell, NoValue):
                self.fault(row, f"{column.name} is {str(cell)[:60]!r} in cell {cell.why}")
            elif cell in ERRORS:
                self.fault(
                    row,
                    f"{column.name} is {cell!r}, a spreadsheet's error value. Correct the cell.",
                )
            else:
                continue
            self._rows_without_value.add(id(row))

    def leave_unused(self, column: Column, warning: str | None = None) -> None:
        """Leave a column unused on purpose. It gets this `warning`, or none."""
        aside = f"To ignore it without a warning, add {self.renames.advice(IGNORE, column.name)}."
        self._unused[column.index] = warning and f"{warning} {aside}"

    @property
    def served(self) -> set[str]:
        """The names of the roles that have a column, unless its name is a vague one."""
        return {role for role, column in self._column_by_role.items() if column.rank < Rank.VAGUE}

    def serving(self, role: Role) -> Column | None:
        """The column that has been taken for `role`."""
        return self._column_by_role.get(role.name)

    def finish(self) -> None:
        """Say what was read and what was not, and warn of what looks as if it should have been."""
        self.reading.rows, warnings, unrecognised = len(self.rows), [], []
        for index, name in enumerate(self.header.cells):
            if self.renames.is_ignored(name):
                self.reading.unused_columns.append(name)
            elif index not in self._claimed:
                cells = [row.cells[index] for row in self.rows]
                if name or any(cells):
                    self.reading.unused_columns.append(name or f"column {index + 1}")
                    if index in self._unused:
                        warnings.append(self._unused[index])
                    else:
                        unrecognised.append((name, cells))
        warnings += unused_column_warnings(
            unrecognised, self.kind.concerns, self.served, self.renames
        )
        indices = {column.name: column.index for column in self._column_by_role.values()}
        self.reading.columns = dict(
            sorted(self.reading.columns.items(), key=lambda entry: indices[entry[1]])
        )
        reading_log.report(self.reading)
        for warning in filter(None, warnings):
            self.warn(warning)


def missing_columns_message(
    missing: Sequence[Role], header: Sequence[str], renames: Renames
) -> str:
    """The message for a header without the `missing` columns."""
    present = f"It has {', '.join(map(repr, filter(None, header)))[:400]}."
    for role in missing:
        if theirs := renames.name_for(role):
            return (
                f"the header lacks {theirs!r}, which {renames.key} gives for {role.name}. {present}"
            )
    names = [role.standard[0] if role.standard else role.name for role in missing]
    mapping = ",".join(f"{role.name}:NAME" for role in missing)
    one_fleet_hint = (
        " To put all trucks in one fleet, write fleet:null in place of fleet:NAME."
        if "fleet" in names
        else ""
    )
    return (
        f"the header lacks {', '.join(names)}. {present} Say which column is which, with "
        f'"{renames.key}={{{mapping}}}".{one_fleet_hint}'
    )
