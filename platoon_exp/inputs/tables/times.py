"""A table's starts and deadlines on one clock, whose zero is the midnight before the first start."""

from dataclasses import dataclass, field
from functools import cache

from platoon_exp.inputs.tables import calendar
from platoon_exp.inputs.tables.calendar import Written
from platoon_exp.inputs.tables.clock_times import (
    Stamp,
    are_dates_only,
    check_midnight,
    have_one_form,
    stamps_in,
    without_false_unit,
)
from platoon_exp.inputs.tables.columns import IGNORE, Column, Rank
from platoon_exp.inputs.tables.moments import Day, Time, is_weekday, looks_dated, parse_moment
from platoon_exp.inputs.tables.names import DATE, DEADLINE, DEADLINE_DATE, MS_PER_UNIT, START
from platoon_exp.inputs.tables.table import Row, Table
from platoon_exp.inputs.tables.workbook import DateOnly
from platoon_exp.model.clock import DAY_MS, Clock
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import MS_PER_HOUR

MAX_MS = 10**14
_NONE = ("", "-", "–", "—", "n/a", "none")


@dataclass
class Times:
    """By line. A row with a fault may be missing."""

    starts: dict[int, int] = field(default_factory=dict)
    deadlines: dict[int, int] = field(default_factory=dict)
    clocks: dict[int, Clock] = field(default_factory=dict)


def read_times(table: Table, day_start_hour: float | None) -> Times:
    column, dates = _start_columns(table)
    deadlines = table.use(DEADLINE, lambda text: any(map(str.isdigit, text)))
    deadlines = deadlines and without_false_unit(table, DEADLINE, deadlines)
    due_dates = table.use(DEADLINE_DATE, _is_day)
    are_numbers = deadlines is not None and deadlines.unit in MS_PER_UNIT
    due = [] if are_numbers else _due(table, deadlines, due_dates)
    if column.unit in MS_PER_UNIT:
        if day_start_hour is not None:
            raise InputError(
                f"demand.day_start_hour is for clock times, and {table.name} has {column.name}."
            )
        if due:
            raise table.refusal(
                f"{column.name!r} is a number, and the deadlines are clock times. Write both alike, or "
                f"add {table.renames.advice(IGNORE, due[0][0].name)}."
            )
        times = _elapsed(table, column)
    else:
        times = _on_the_clock(table, column, dates, due, day_start_hour)
    if deadlines and are_numbers:
        times.deadlines = _numbers(
            table, deadlines, [r for r in table.rows if table.text(r, deadlines)]
        )
        for row in table.rows:
            if times.deadlines.get(row.line, MAX_MS) < times.starts.get(row.line, -MAX_MS):
                table.fault(
                    row,
                    f"{deadlines.name} is before the start. It counts from the same zero as that.",
                )
    return times


def _is_day(text: str) -> object:
    return looks_dated(text) or calendar.DAY_NUMBER.match(text)


def _start_columns(table: Table) -> tuple[Column, Column | None]:
    """`Start` may hold the dates beside a column `Time`, and `Date` may hold the times as well."""
    found, dates = table.candidates(START), None
    dated = [column for column in found if are_dates_only(table.cells(column))]
    if len(dated) == 1 < len(found) and not table.candidates(DATE):
        dates = table.take(DATE, dated[0])
    column = table.need(START, score=lambda cells: not are_dates_only(cells))
    return without_false_unit(table, START, column), dates


def _numbers(table: Table, column: Column, rows: list[Row]) -> dict[int, int]:
    unit_ms = MS_PER_UNIT[column.unit or ""]
    values = {
        row.line: table.number(row, column, -MAX_MS / unit_ms, MAX_MS / unit_ms) for row in rows
    }
    return {line: round(value * unit_ms) for line, value in values.items() if value is not None}


def _elapsed(table: Table, column: Column) -> Times:
    starts, clock = _numbers(table, column, table.rows), Clock()
    for dates in table.candidates(DATE):
        if dates.rank == Rank.GIVEN:
            written = calendar.days_in(table, table.take(DATE, dates), table.rows)
            if numbers := calendar.numbered(table, written):
                days, zero = (
                    {row.line: n for (_, row, _), n in zip(written, numbers, strict=True)},
                    min(numbers),
                )
                starts = {
                    k: ms + (days[k] - zero) * DAY_MS for k, ms in starts.items() if k in days
                }
                clock = Clock(calendar.kind_of(written[0][2]), zero * DAY_MS)
        else:
            warning = (
                f"the column {dates.name!r} is not read, since {column.name!r} may count on one "
                "clock for all days. If it counts from each day's midnight, add "
                f"{table.renames.advice(DATE.name, dates.name)}."
            )
            table.pass_over(dates, warning if len(set(table.cells(dates))) > 1 else None)
    return Times(
        starts, clocks=dict.fromkeys(starts, clock._replace(delimiter=table.delimiter or ","))
    )


Due = tuple[Column, Row, Day | int | None, Time]


def _due(table: Table, column: Column | None, dates: Column | None) -> list[Due]:
    """The deadlines that are written as times. A day without one is due at its end."""
    rows = [row for row in table.rows if table.text(row, dates)]
    days = {own[1].line: own for own in calendar.days_in(table, dates, rows)} if dates else {}
    found: dict[int, Due] = {line: (*own, Time(DAY_MS)) for line, own in days.items()}
    if column:
        rows = [row for row in table.rows if table.text(row, column).casefold() not in _NONE]
        for row, day, time in stamps_in(table, DEADLINE, column, rows, whole_days=True):
            own = days[row.line][2] if day is None and row.line in days else day
            is_date = isinstance(table.text(row, column), DateOnly)
            found[row.line] = column, row, own, Time(DAY_MS) if is_date else time
        if len(found) > 1 and all(day and time.ms == 0 for *_, day, time in found.values()):
            table.warn(
                f"every deadline in {column.name!r} is at 00:00, and is read so. If the end of the "
                "day is meant, give the dates without a time."
            )
    if any(time == Time(DAY_MS) for *_, time in found.values()):
        table.note("A deadline without a time of day is read as the end of its day.")
    return list(found.values())


def _on_the_clock(
    table: Table, column: Column, dates: Column | None, due: list[Due], day_start_hour: float | None
) -> Times:
    stamps = stamps_in(table, START, column, table.rows)
    if not stamps or not have_one_form(table, column, stamps):
        return Times()
    needs_dates = any(day is not None for _, _, day, _ in due)
    written, dawn_hour = _days_of_starts(table, column, dates, stamps, day_start_hour, needs_dates)
    kind = calendar.kind_of(written[0][2]) if written else "numbered"
    # A deadline that names a weekday falls on the next such day, whatever the starts have.
    own = [(c, r, d) for c, r, d, _ in due if d is not None and calendar.kind_of(d) != "weekly"]
    if needs_dates and (
        not written or (kind == "numbered" and len(own) < sum(d is not None for _, _, d, _ in due))
    ):
        raise table.refusal(
            f"{due[0][0].name!r} names days, and the starts have none to match. Give them dates."
        )
    if (numbers := calendar.numbered(table, [*written, *own])) is None:
        return Times()
    days = {row.line: n for (_, row, _), n in zip(written, numbers, strict=False)}
    due_days = {row.line: n for (_, row, _), n in zip(own, numbers[len(written) :], strict=True)}
    if kind != "dated" and len(set(days.values())) > 1:
        calendar.say_how_read(table, written[0][0], kind, days)
    local = {
        row.line: (days.get(row.line, 1) + (time.ms < dawn_hour * MS_PER_HOUR)) * DAY_MS + time.ms
        for row, _, time in stamps
        if row.line in days or not written
    }
    zones = {row.line: time.zone_ms or 0 for row, _, time in stamps}
    first = (
        min(local, key=lambda line: local[line] - zones[line], default=0)
        if written
        else stamps[0].row.line
    )
    zero = days.get(first, 1) * DAY_MS - zones.get(first, 0)
    clock = cache(lambda zone_ms: Clock(kind, zero + zone_ms, table.delimiter or ","))
    times = Times(
        {k: ms - zones[k] - zero for k, ms in local.items()},
        {},
        {k: clock(zones[k]) for k in local},
    )
    starts = {row.line: time for row, _, time in stamps}
    for due_column, row, day, written_time in (own for own in due if own[1].line in local):
        line, start_day = row.line, local[row.line] // DAY_MS
        time = _due_time(table, due_column, row, written_time, starts[line])
        if time.ms == 0 and due_days.get(line) == start_day:
            time = time._replace(ms=DAY_MS)  # No trip is due at the midnight before it starts.
        zone_ms = zones[line] if time.zone_ms is None else time.zone_ms
        ahead, step = 0, DAY_MS
        if isinstance(day, Day) and not day.dates:  # The date with the ordinal 1 is a Monday.
            ahead, step = ((day.weekday or 0) - start_day + (kind == "dated")) % 7, 7 * DAY_MS
        ms = due_days.get(line, start_day + ahead) * DAY_MS + time.ms - zone_ms - zero
        times.deadlines[line] = ms + step * (line not in due_days and ms < times.starts[line])
    return times


def _due_time(table: Table, column: Column, row: Row, due: Time, start: Time) -> Time:
    """A window is due at its end. Only beside a start with a time zone is 08:00-10:00 in one."""
    if due.zone_ms is None or due.zone_ms == start.zone_ms:
        return due
    if due.until_ms and start.zone_ms is None:
        table.note("A deadline such as 08:00-10:00 is read as the end of that window.")
        return Time(due.until_ms + DAY_MS * (due.until_ms < due.ms))
    if start.zone_ms is None or (due.until_ms or 0) > due.ms:
        table.fault(
            row,
            f"{column.name} is {table.text(row, column)!r}, whose time zone is not clear. Give both "
            "the start and the deadline one, as in 08:00:00-05:00, or neither.",
        )
    return due


def _days_of_starts(
    table: Table,
    column: Column,
    dates: Column | None,
    stamps: list[Stamp],
    day_start_hour: float | None,
    needs_dates: bool,
) -> tuple[list[Written], float]:
    """None are given if all trips start on one unknown day. Before the hour, a start is the next day's."""
    if stamps[0].day is not None:
        if day_start_hour is not None:
            table.fault(
                stamps[0].row, f"{column.name} has dates, so leave demand.day_start_hour out."
            )
        _check_dates_beside(table, column, stamps)
        return [(column, row, day) for row, day, _ in stamps if day], 0
    dates = dates or table.use(DATE, _is_day, lambda cells: not all(map(is_weekday, set(cells))))
    for other in table.candidates(DATE) if dates else ():
        if all(map(is_weekday, set(table.cells(other)))):
            table.pass_over(other)
    cells = set(table.cells(dates)) if dates else {""}
    if dates and len(cells - {""}) > 1:
        if day_start_hour is not None:
            table.warn(
                f"demand.day_start_hour has no effect: {dates.name!r} gives each start's day."
            )
        return calendar.days_in(table, dates, table.rows), 0
    if day_start_hour is None and "" in cells:
        check_midnight(table, column, stamps)
    # One date changes no start, and so need not be clear.
    if dates and "" not in cells and (needs_dates or _is_clear(min(cells))):
        return calendar.days_in(table, dates, table.rows), day_start_hour or 0
    return [], day_start_hour or 0


def _is_clear(text: str) -> bool:
    try:
        day, time = parse_moment(text)
    except ValueError:
        return False
    return day is not None and len(set(day.dates.values())) <= 1 and not (time and time.ms)


def _check_dates_beside(table: Table, column: Column, stamps: list[Stamp]) -> None:
    """The starts have their own dates. A column that repeats them needs no warning."""

    def agrees(stamp: Stamp, dates: Column) -> bool:
        try:
            day = parse_moment(table.text(stamp.row, dates)).day
        except ValueError:
            return False
        own = stamp.day.dates.values() if stamp.day else ()
        return day is not None and any(
            d in day.dates.values() or d.weekday() == day.weekday for d in own
        )

    for dates in table.candidates(DATE):
        odd = next((stamp.row.line for stamp in stamps if not agrees(stamp, dates)), None)
        text = f"the column {dates.name!r} is not read, since {column.name!r} has its own dates."
        if dates.rank == Rank.GIVEN:
            raise table.refusal(f"{text} Leave date out of {table.renames.key}.")
        table.pass_over(dates, f"{text} They differ on line {odd}." if odd else None)
