"""Reading a table's starts and deadlines as milliseconds from one zero.

For clock times, that zero is the midnight before the first start. A wall time is what a local clock
shows, in milliseconds from the midnight that starts day 0.
"""

from dataclasses import dataclass, field
from functools import cache
from zoneinfo import ZoneInfo

from platoon_exp.inputs.tables import calendar
from platoon_exp.inputs.tables.calendar import DayCell
from platoon_exp.inputs.tables.clock_times import (
    Stamp,
    are_dates_only,
    check_midnight,
    have_one_form,
    offset_ms,
    stamps_in,
    without_false_unit,
)
from platoon_exp.inputs.tables.columns import IGNORE, Column, Rank
from platoon_exp.inputs.tables.date_parser import (
    Day,
    is_weekday,
    looks_dated,
    looks_timed,
    parse_moment,
)
from platoon_exp.inputs.tables.deadlines import Deadline, deadline_time, written_deadlines
from platoon_exp.inputs.tables.roles import DATE, DEADLINE, DEADLINE_DATE, MS_PER_UNIT, START
from platoon_exp.inputs.tables.rows import Row
from platoon_exp.inputs.tables.table import Table
from platoon_exp.inputs.tables.time_zones import UTC, check_header_zones, zone_in
from platoon_exp.inputs.tables.unused_columns import is_number, mostly
from platoon_exp.model.clock import DAY_MS, Clock
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import MS_PER_HOUR
from platoon_exp.model.text import counted

MAX_MS = 10**14


@dataclass
class Times:
    """Each trip's times, by its line. A row with a fault may be missing."""

    starts: dict[int, int] = field(default_factory=dict)
    deadlines: dict[int, int] = field(default_factory=dict)
    clocks: dict[int, Clock] = field(default_factory=dict)


def read_times(table: Table, day_start_hour: float | None, zone: ZoneInfo | None = None) -> Times:
    """The starts and deadlines of a table of trips. Times without an offset from UTC are in `zone`."""
    for role in (START, DATE, DEADLINE, DEADLINE_DATE):
        for candidate in table.candidates(role):
            if not candidate.unit:
                calendar.spell_out_serials(table, candidate, needs_time=role is START)
    column, dates = _start_columns(table)
    deadlines = table.use(DEADLINE, lambda text: any(map(str.isdigit, text)))
    deadlines = deadlines and without_false_unit(table, DEADLINE, deadlines)
    due_dates = table.use(DEADLINE_DATE, _is_day)
    are_numbers = deadlines is not None and deadlines.unit in MS_PER_UNIT
    due = [] if are_numbers else written_deadlines(table, deadlines, due_dates)
    if column.unit in MS_PER_UNIT:
        if day_start_hour is not None or zone:
            key = "demand.time_zone" if zone else "demand.day_start_hour"
            raise InputError(
                f"{key} is for clock times, but {table.name} gives its starts as numbers, in "
                f"{column.name}. Leave {key} out."
            )
        if due:
            raise table.refusal(
                f"{column.name!r} holds numbers, but the deadlines are clock times. Write both in "
                f"the same form, or add {table.renames.advice(IGNORE, due[0].column.name)}."
            )
        times = _from_numbers(table, column)
    else:
        times = _from_clock_times(table, column, dates, due, day_start_hour, zone)
    if deadlines and are_numbers:
        times.deadlines = _numbers_in_ms(
            table, deadlines, [r for r in table.rows if table.text(r, deadlines)]
        )
        for row in table.rows:
            if times.deadlines.get(row.line, MAX_MS) < times.starts.get(row.line, -MAX_MS):
                table.fault(
                    row,
                    f"{deadlines.name} is before the start. A deadline is counted from the same "
                    "time zero as the starts, not from the trip's own start.",
                )
    return times


def _is_day(text: str) -> object:
    return looks_dated(text) or calendar.DAY_NUMBER.match(text)


def _start_columns(table: Table) -> tuple[Column, Column | None]:
    """The column of start times, and that of their dates if it too is named like a start.

    For example, `Start` may hold the dates, beside a column `Time`.
    """
    candidates, dates = table.candidates(START), None
    dated = [column for column in candidates if are_dates_only(table.cells(column))]
    if len(dated) == 1 < len(candidates) and not table.candidates(DATE):
        dates = table.take(DATE, dated[0])

    def score(cells: list[str]) -> int:
        could_be_times = mostly(lambda text: looks_timed(text) or is_number(text), cells)
        return 0 if are_dates_only(cells) else 1 + could_be_times

    column = table.need(START, score)
    return without_false_unit(table, START, column), dates


def _numbers_in_ms(table: Table, column: Column, rows: list[Row]) -> dict[int, int]:
    unit_ms = MS_PER_UNIT[column.unit or ""]
    values = {
        row.line: table.number(row, column, -MAX_MS / unit_ms, MAX_MS / unit_ms) for row in rows
    }
    return {line: round(value * unit_ms) for line, value in values.items() if value is not None}


def _from_numbers(table: Table, column: Column) -> Times:
    """Starts that are given as seconds, minutes or hours from some zero."""
    starts, clock = _numbers_in_ms(table, column, table.rows), Clock()
    for dates in table.candidates(DATE):
        if dates.rank == Rank.GIVEN:
            written = calendar.days_in(table, table.take(DATE, dates), table.rows)
            if numbers := calendar.day_numbers(table, written):
                days = {cell.row.line: day for cell, day in zip(written, numbers, strict=True)}
                zero = min(numbers)
                starts = {
                    line: ms + (days[line] - zero) * DAY_MS
                    for line, ms in starts.items()
                    if line in days
                }
                clock = Clock(calendar.kind_of(written[0].day), zero * DAY_MS)
        else:
            warning = (
                f"the column {dates.name!r} is not read, since {column.name!r} may already include "
                "the days. If it starts again from 0 at each midnight, add "
                f"{table.renames.advice(DATE.name, dates.name)}."
            )
            table.leave_unused(dates, warning if len(set(table.cells(dates))) > 1 else None)
    return Times(
        starts, clocks=dict.fromkeys(starts, clock._replace(delimiter=table.delimiter or ","))
    )


def _from_clock_times(
    table: Table,
    column: Column,
    dates: Column | None,
    due: list[Deadline],
    day_start_hour: float | None,
    zone: ZoneInfo | None,
) -> Times:
    """Starts that are given as times of day, with their deadlines."""
    stamps = stamps_in(table, START, column, table.rows)
    if not stamps or not have_one_form(table, column, stamps, bool(zone)):
        return Times()
    # A header's zone matters only for the times that have no offset of their own.
    zoneless = [column] if any(stamp.time.utc_offset_ms is None for stamp in stamps) else []
    zoneless += [
        deadline.column
        for deadline in due
        if deadline.time.utc_offset_ms is None or deadline.time.until_ms
        if deadline.column is not table.serving(DEADLINE_DATE)
    ]
    check_header_zones(table, zoneless, zone)
    if len(stamps) > 1 and not any(stamp.time.ms for stamp in stamps):
        table.warn(
            f"every start in {column.name!r} is at 00:00, so each day's trucks leave together. If "
            "the column holds only dates, give the times of day too."
        )
    due_on_days = [DayCell(cell.column, cell.row, cell.day) for cell in due if cell.day is not None]
    written, dawn_hour = _days_of_starts(
        table, column, dates, stamps, day_start_hour, bool(due_on_days or zone)
    )
    kind = calendar.kind_of(written[0].day) if written else "numbered"
    # A deadline that names a weekday falls on the next such day, whatever the starts have.
    fixed = [cell for cell in due_on_days if calendar.kind_of(cell.day) != "weekly"]
    if due_on_days and (not written or (kind == "numbered" and fixed != due_on_days)):
        raise table.refusal(
            f"{due[0].column.name!r} gives days, but the starts have no days to match. Give the "
            "starts dates."
        )
    if zone and kind != "dated":
        raise table.refusal(
            "demand.time_zone needs the starts' dates, to know when the clocks change. Give the "
            "starts dates, or leave demand.time_zone out."
        )
    if (numbers := calendar.day_numbers(table, [*written, *fixed])) is None:
        return Times()
    days = {cell.row.line: day for cell, day in zip(written, numbers, strict=False)}
    due_days = {
        cell.row.line: day for cell, day in zip(fixed, numbers[len(written) :], strict=True)
    }
    if kind == "dated" and not calendar.are_plausible(table, written[0].column, days):
        return Times()
    if kind != "dated" and len(set(days.values())) > 1:
        calendar.say_how_read(table, written[0].column, kind, days)
    starts = {stamp.row.line: stamp for stamp in stamps if stamp.row.line in days or not written}
    walls = {
        line: (days.get(line, 1) + (time.ms < dawn_hour * MS_PER_HOUR)) * DAY_MS + time.ms
        for line, (_, _, time) in starts.items()
    }
    offsets = {line: offset_ms(table, column, starts[line], walls[line], zone) for line in starts}
    utc = {line: walls[line] - (offsets[line] or 0) for line in starts}
    first = min(utc, key=utc.__getitem__, default=0) if written else stamps[0].row.line
    zero = days.get(first, 1) * DAY_MS - (offsets.get(first) or 0)
    times = Times({line: utc[line] - zero for line in starts})
    due_offsets = {}
    borrowed = []  # The lines whose deadline takes the start's offset from UTC.
    for deadline in due:
        source, row, day, line = deadline.column, deadline.row, deadline.day, deadline.row.line
        if line not in starts:
            continue
        time = deadline_time(table, deadline, starts[line].time, has_zone=bool(zone))
        if time.utc_offset_ms is None and offsets[line] is not None and zone_in(source.name) == UTC:
            time = time._replace(utc_offset_ms=0)
        start = walls[line]  # As the deadline's clock shows it.
        if time.utc_offset_ms is not None:
            start = utc[line] + time.utc_offset_ms
        elif zone:
            start = utc[line] + (Clock(zero_ms=0, zone=zone).offset_ms(utc[line]) or 0)
        if line in due_days:
            # No trip is due at the midnight before it starts.
            is_end_of_day = time.ms == 0 and due_days[line] == walls[line] // DAY_MS
            wall = (due_days[line] + is_end_of_day) * DAY_MS + time.ms
        elif isinstance(day, Day):  # The date with the ordinal 1 is a Monday.
            in_week = ((day.weekday or 0) + (kind == "dated")) * DAY_MS + time.ms
            wall = start + (in_week - start) % (7 * DAY_MS)
        elif time.ms > DAY_MS or deadline.time.ms == DAY_MS:
            # 24:00 and 33:00 count from the same midnight as the start.
            wall = days.get(line, 1) * DAY_MS + time.ms
        else:  # The next such time of day.
            wall = start + (time.ms - start) % DAY_MS
            if wall == start and time.ms == DAY_MS:  # The window 18:00-00:00 ends a day.
                wall += DAY_MS
        if wall < start - 366 * DAY_MS:
            table.fault(
                row,
                f"{source.name} is {table.text(row, source)!r}, years before the start. For no "
                "deadline, leave the cell empty.",
            )
            continue
        offset = due_offsets[line] = offset_ms(table, source, Stamp(row, None, time), wall, zone)
        if offset is None and offsets[line] is not None:
            offset = offsets[line]
            borrowed.append(line)
        times.deadlines[line] = wall - (offset or 0) - zero
    if borrowed:
        table.warn(
            f"the start has an offset from UTC and the deadline has none, in "
            f"{counted(len(borrowed), 'row')} from line {min(borrowed)}. The deadline gets the "
            "start's offset, which is wrong if the clocks change in between. Name the deadlines' "
            "zone, as in demand.time_zone=Europe/Stockholm, or give them offsets."
        )

    @cache  # Trips with the same offsets share one Clock.
    def clock(start_offset_ms: int | None, deadline_offset_ms: int | None) -> Clock:
        return Clock(kind, zero, table.delimiter or ",", zone, start_offset_ms, deadline_offset_ms)

    times.clocks = {line: clock(offsets[line], due_offsets.get(line)) for line in starts}
    return times


def _days_of_starts(
    table: Table,
    column: Column,
    dates: Column | None,
    stamps: list[Stamp],
    day_start_hour: float | None,
    needs_dates: bool,
) -> tuple[list[DayCell], float]:
    """The day of each start, and the hour before which a start belongs to the next day.

    The list is empty if all trips start on one unknown day.
    """
    if stamps[0].day is not None:
        if day_start_hour is not None:
            table.fault(
                stamps[0].row, f"{column.name} has dates, so leave demand.day_start_hour out."
            )
        _check_dates_beside(table, column, stamps)
        return [DayCell(column, row, day) for row, day, _ in stamps if day], 0
    dates = dates or table.use(DATE, _is_day, lambda cells: not all(map(is_weekday, set(cells))))
    for other in table.candidates(DATE) if dates else ():
        if all(map(is_weekday, set(table.cells(other)))):
            table.leave_unused(other)
    cells = set(table.cells(dates)) if dates else {""}
    if dates and len(cells - {""}) > 1:
        if day_start_hour is not None:
            table.warn(
                f"demand.day_start_hour has no effect: {dates.name!r} gives each start's day."
            )
        return calendar.days_in(table, dates, table.rows), 0
    if day_start_hour is None and "" in cells:
        check_midnight(table, column, stamps)
    # If all rows have the same date, it moves no start against another, so it may be ambiguous.
    if dates and "" not in cells and (needs_dates or _is_unambiguous_date(min(cells))):
        return calendar.days_in(table, dates, table.rows), day_start_hour or 0
    return [], day_start_hour or 0


def _is_unambiguous_date(text: str) -> bool:
    try:
        day, time = parse_moment(text)
    except ValueError:
        return False
    return day is not None and len(set(day.dates.values())) <= 1 and not (time and time.ms)


def _check_dates_beside(table: Table, column: Column, stamps: list[Stamp]) -> None:
    """Leave a column of dates unused, as the starts have dates. Warn if the two disagree."""

    def agrees(stamp: Stamp, dates: Column) -> bool:
        try:
            day = parse_moment(table.text(stamp.row, dates)).day
        except ValueError:
            return False
        readings = stamp.day.dates.values() if stamp.day else ()
        return day is not None and any(
            d in day.dates.values() or d.weekday() == day.weekday for d in readings
        )

    for dates in table.candidates(DATE):
        odd = next((stamp.row.line for stamp in stamps if not agrees(stamp, dates)), None)
        text = f"the column {dates.name!r} is not read, since {column.name!r} has its own dates."
        if dates.rank == Rank.GIVEN:
            raise table.refusal(f"{text} Leave date out of {table.renames.key}.")
        is_doubtful = odd and dates.rank < Rank.VAGUE
        table.leave_unused(
            dates, f"{text} The two columns disagree on line {odd}." if is_doubtful else None
        )
