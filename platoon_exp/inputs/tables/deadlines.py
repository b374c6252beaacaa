"""Deadlines that are written as dates or clock times."""

from typing import NamedTuple

from platoon_exp.inputs.tables.calendar import days_in
from platoon_exp.inputs.tables.clock_times import stamps_in
from platoon_exp.inputs.tables.columns import Column
from platoon_exp.inputs.tables.date_parser import Day, Time, parse_moment
from platoon_exp.inputs.tables.roles import DEADLINE
from platoon_exp.inputs.tables.rows import Row
from platoon_exp.inputs.tables.table import Table
from platoon_exp.model.clock import DAY_MS
from platoon_exp.model.text import counted

_NO_DEADLINE = ("", "-", "–", "—", "none")
_NEVER_YEAR = 2999
"""From this year on, a date is a database's way of saying that there is no deadline."""
_END_OF_DAY = Time(DAY_MS)


class Deadline(NamedTuple):
    """One row's deadline, as it is written."""

    column: Column
    row: Row
    day: Day | int | None
    time: Time


def written_deadlines(table: Table, times: Column | None, dates: Column | None) -> list[Deadline]:
    """The deadlines in a column of `times`, one of `dates`, or both. A day alone means its end."""

    def filled_rows(column: Column) -> list[Row]:
        return [row for row in table.rows if table.text(row, column).casefold() not in _NO_DEADLINE]

    by_line: dict[int, Deadline] = {}
    if dates:
        for cell in days_in(table, dates, filled_rows(dates)):
            by_line[cell.row.line] = Deadline(dates, cell.row, cell.day, _END_OF_DAY)
    if times:
        for row, day, time in stamps_in(
            table, DEADLINE, times, filled_rows(times), whole_days=True
        ):
            day_beside = by_line[row.line].day if row.line in by_line else None
            by_line[row.line] = Deadline(times, row, day or day_beside, time)
    deadlines = [deadline for deadline in by_line.values() if not _means_never(deadline.day)]
    if n_never := len(by_line) - len(deadlines):
        table.note(f"{counted(n_never, 'date')} such as 9999-12-31 read as no deadline.")
    if times and len(deadlines) > 1 and all(map(_is_midnight_of_a_day, deadlines)):
        table.warn(
            f"every deadline in {times.name!r} is at 00:00, and is read as the start of its day. "
            "If the end of the day is meant, give the dates without a time."
        )
    if any(
        column is dates or parse_moment(table.text(row, column)).time is None
        for column, row, _, time in deadlines
        if time == _END_OF_DAY
    ):
        table.note("A deadline without a time of day is read as the end of its day.")
    return deadlines


def _means_never(day: Day | int | None) -> bool:
    return isinstance(day, Day) and any(date.year >= _NEVER_YEAR for date in day.dates.values())


def _is_midnight_of_a_day(deadline: Deadline) -> bool:
    return bool(deadline.day) and deadline.time.ms == 0 and not deadline.time.until_ms


def deadline_time(table: Table, deadline: Deadline, start: Time, has_zone: bool) -> Time:
    """The time of day at which a trip is due.

    08:00-10:00 could be a window, or 08:00 at ten hours behind UTC. If the start has no offset from
    UTC, it is a window, and the trip is due at its end. If the start has that very offset, it is
    a time. Beside any other offset, it is a fault.
    """
    due = deadline.time
    if due.utc_offset_ms is None:
        return due
    if due.utc_offset_ms == start.utc_offset_ms and due.until_ms != DAY_MS:
        return due
    if start.utc_offset_ms is None:
        if due.until_ms:
            table.note("A deadline such as 08:00-10:00 is read as the end of that window.")
            ends_next_day = deadline.day is not None and due.until_ms < due.ms
            return Time(due.until_ms + (DAY_MS if ends_next_day else 0))
        is_clear = has_zone
    else:
        is_clear = not due.until_ms
    if not is_clear:
        column, row = deadline.column, deadline.row
        table.fault(
            row,
            f"{column.name} is {table.text(row, column)!r}, whose time zone is not clear. Give an "
            "offset from UTC, as in 08:00:00-05:00, to both the start and the deadline, or to "
            "neither.",
        )
    return due
