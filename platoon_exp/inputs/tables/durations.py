"""A column of durations, whose unit stands in its header or in each cell."""

import re
from functools import partial

from platoon_exp.inputs.tables.columns import Rank, column_key
from platoon_exp.inputs.tables.names import MS_PER_UNIT, TIME_UNITS, Role
from platoon_exp.inputs.tables.table import Table
from platoon_exp.inputs.tables.times import MAX_MS
from platoon_exp.inputs.tables.unused import is_number, mostly

_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_WITH_UNIT = re.compile(rf"([0-9]{{1,9}}(?:[.,][0-9]{{1,2}})?) ?({'|'.join(TIME_UNITS)})\.?")


def read_durations(table: Table, role: Role) -> dict[int, int]:
    """Milliseconds by line, for the cells that are not empty."""
    found, key = table.candidates(role), f"{role.name}_min"
    for bare in found if not any(column.unit for column in found) else ():
        if not mostly(partial(_states_unit, header=bare.name), table.cells(bare)):
            cure = (
                f"the column {bare.name!r} states no unit. Name it {key}, or add "
                f"{table.renames.advice(key, bare.name)}."
            )
            if bare.rank == Rank.GIVEN or column_key(bare.name) == role.name:
                raise table.refusal(cure)
            table.pass_over(bare, f"{cure} It is not read." if any(table.cells(bare)) else None)
            return {}
    column = table.use(role, lambda text: is_number(text) or _states_unit(text, "hh:mm"))
    durations: dict[int, int] = {}
    if column is None:
        return durations
    for row in (row for row in table.rows if table.text(row, column)):
        if (ms := _stated_ms(table.text(row, column), column.name)) is not None:
            durations[row.line] = ms
        elif _CLOCK.fullmatch(text := table.text(row, column)):
            table.fault(
                row,
                f"{column.name} is {text!r}, which could end in minutes or in seconds. Write "
                "hours, minutes and seconds, or put (hh:mm) in the header.",
            )
        elif column.unit is None:
            table.fault(row, f"{column.name} states no unit. Name it {key}.")
        else:
            unit_ms = MS_PER_UNIT[column.unit]
            durations[row.line] = round(
                (table.number(row, column, high=MAX_MS / unit_ms) or 0) * unit_ms
            )
    return durations


def _states_unit(text: str, header: str) -> bool:
    return _stated_ms(text, header) is not None


def _stated_ms(text: str, header: str) -> int | None:
    """Of `20 min` or `0:20:00`. `0:20` could be seconds, unless the header says hh:mm."""
    if (parts := _CLOCK.fullmatch(text)) and (parts[3] or "h:mm" in header.casefold()):
        return round((int(parts[1]) * 3600 + int(parts[2]) * 60 + float(parts[3] or 0)) * 1000)
    if parts := _WITH_UNIT.fullmatch(text.casefold()):
        return round(float(parts[1].replace(",", ".")) * MS_PER_UNIT[TIME_UNITS[parts[2]]])
    return None
