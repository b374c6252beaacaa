"""A table's starts and deadlines on one clock, whose zero is the midnight before the first start."""

from dataclasses import dataclass, field
from functools import cache
from zoneinfo import ZoneInfo

from platoon_exp.inputs.reading_log import counted
from platoon_exp.inputs.tables import calendar
from platoon_exp.inputs.tables.calendar import Written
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
from platoon_exp.inputs.tables.moments import (
    Day,
    Time,
    is_weekday,
    looks_dated,
    looks_timed,
    parse_moment,
)
from platoon_exp.inputs.tables.names import DATE, DEADLINE, DEADLINE_DATE, MS_PER_UNIT, START
from platoon_exp.inputs.tables.table import Row, Table
from platoon_exp.inputs.tables.unused import is_number, mostly
from platoon_exp.model.clock import DAY_MS, Clock
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import MS_PER_HOUR

MAX_MS = 10**14
_NONE = ("", "-", "–", "—", "none")
_NEVER = 2999
"""From this year on, a date is a database's way of saying that there is no deadline."""


@dataclass
class Times:
    """By line. A row with a fault may be missing."""

    starts: dict[int, int] = field(default_factory=dict)
    deadlines: dict[int, int] = field(default_factory=dict)
    clocks: dict[int, Clock] = field(default_factory=dict)


def read_times(table: Table, day_start_hour: float | None, zone: ZoneInfo | None = None) -> Times:
    """`zone` is that of the times without an offset."""
    for role in (START, DATE, DEADLINE, DEADLINE_DATE):
        for candidate in table.candidates(role):
            if not candidate.unit:
                calendar.spell_out_serials(table, candidate, needs_time=role is START)
    column, dates = _start_columns(table)
    deadlines = table.use(DEADLINE, lambda text: any(map(str.isdigit, text)))
    deadlines = deadlines and without_false_unit(table, DEADLINE, deadlines)
    due_dates = table.use(DEADLINE_DATE, _is_day)
    are_numbers = deadlines is not None and deadlines.unit in MS_PER_UNIT
    due = [] if are_numbers else _due(table, deadlines, due_dates)
    if column.unit in MS_PER_UNIT:
        if day_start_hour is not None or zone:
            key = "demand.time_zone" if zone else "demand.day_start_hour"
            raise InputError(f"{key} is for clock times, and {table.name} has {column.name}.")
        if due:
            raise table.refusal(
                f"{column.name!r} is a number, and the deadlines are clock times. Write both alike, or "
                f"add {table.renames.advice(IGNORE, due[0][0].name)}."
            )
        times = _elapsed(table, column)
    else:
        times = _on_the_clock(table, column, dates, due, day_start_hour, zone)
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
    candidates, dates = table.candidates(START), None
    dated = [column for column in candidates if are_dates_only(table.cells(column))]
    if len(dated) == 1 < len(candidates) and not table.candidates(DATE):
        dates = table.take(DATE, dated[0])

    def score(cells: list[str]) -> int:
        could_be_times = mostly(lambda text: looks_timed(text) or is_number(text), cells)
        return 0 if are_dates_only(cells) else 1 + could_be_times

    column = table.need(START, score)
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
    rows = [row for row in table.rows if table.text(row, dates).casefold() not in _NONE]
    days = calendar.days_in(table, dates, rows) if dates else []
    due: dict[int, Due] = {row.line: (source, row, day, Time(DAY_MS)) for source, row, day in days}
    if column:
        rows = [row for row in table.rows if table.text(row, column).casefold() not in _NONE]
        for row, day, time in stamps_in(table, DEADLINE, column, rows, whole_days=True):
            beside = due[row.line][2] if row.line in due else None
            due[row.line] = column, row, day or beside, time
    real = [
        (source, row, day, time)
        for source, row, day, time in due.values()
        if not (isinstance(day, Day) and any(d.year >= _NEVER for d in day.dates.values()))
    ]
    if never := len(due) - len(real):
        table.note(f"{counted(never, 'date')} such as 9999-12-31 read as no deadline.")
    if (
        column
        and len(real) > 1
        and all(day and time.ms == 0 and not time.until_ms for *_, day, time in real)
    ):
        table.warn(
            f"every deadline in {column.name!r} is at 00:00, and is read so. If the end of the "
            "day is meant, give the dates without a time."
        )
    if any(time == Time(DAY_MS) for *_, time in real):
        table.note("A deadline without a time of day is read as the end of its day.")
    return real


def _on_the_clock(
    table: Table,
    column: Column,
    dates: Column | None,
    due: list[Due],
    day_start_hour: float | None,
    zone: ZoneInfo | None,
) -> Times:
    """A wall time is what a clock shows, counted from the midnight that starts day 0."""
    stamps = stamps_in(table, START, column, table.rows)
    if not stamps or not have_one_form(table, column, stamps, bool(zone)):
        return Times()
    if len(stamps) > 1 and not any(stamp.time.ms for stamp in stamps):
        table.warn(
            f"every start in {column.name!r} is at 00:00, so each day's trucks leave together. If "
            "the column holds only dates, give the times of day too."
        )
    due_on_days = [(source, row, day) for source, row, day, _ in due if day is not None]
    written, dawn_hour = _days_of_starts(
        table, column, dates, stamps, day_start_hour, bool(due_on_days or zone)
    )
    kind = calendar.kind_of(written[0][2]) if written else "numbered"
    # A deadline that names a weekday falls on the next such day, whatever the starts have.
    fixed = [entry for entry in due_on_days if calendar.kind_of(entry[2]) != "weekly"]
    if due_on_days and (not written or (kind == "numbered" and fixed != due_on_days)):
        raise table.refusal(
            f"{due[0][0].name!r} names days, and the starts have none to match. Give them dates."
        )
    if zone and kind != "dated":
        raise table.refusal(
            "demand.time_zone needs the starts' dates, to know when the clocks change. Give them "
            "dates, or leave it out."
        )
    if (numbers := calendar.numbered(table, [*written, *fixed])) is None:
        return Times()
    days = {row.line: n for (_, row, _), n in zip(written, numbers, strict=False)}
    due_days = {row.line: n for (_, row, _), n in zip(fixed, numbers[len(written) :], strict=True)}
    if kind == "dated" and not calendar.are_plausible(table, written[0][0], days):
        return Times()
    if kind != "dated" and len(set(days.values())) > 1:
        calendar.say_how_read(table, written[0][0], kind, days)
    starts = {stamp.row.line: stamp for stamp in stamps if stamp.row.line in days or not written}
    walls = {
        line: (days.get(line, 1) + (time.ms < dawn_hour * MS_PER_HOUR)) * DAY_MS + time.ms
        for line, (_, _, time) in starts.items()
    }
    offsets = {line: offset_ms(table, column, starts[line], walls[line], zone) for line in starts}
    utc = {line: walls[line] - (offsets[line] or 0) for line in starts}
    first = min(utc, key=utc.__getitem__, default=0) if written else stamps[0].row.line
    zero = days.get(first, 1) * DAY_MS - (offsets.get(first) or 0)
    times, due_offsets, borrowed = Times({line: utc[line] - zero for line in starts}), {}, []
    for source, row, day, written_time in (entry for entry in due if entry[1].line in starts):
        line = row.line
        time = _due_time(table, source, row, written_time, starts[line].time, day, bool(zone))
        start = walls[line] if time.zone_ms is None else utc[line] + time.zone_ms
        if line in due_days:
            # No trip is due at the midnight before it starts.
            is_end_of_day = time.ms == 0 and due_days[line] == walls[line] // DAY_MS
            wall = (due_days[line] + is_end_of_day) * DAY_MS + time.ms
        elif isinstance(day, Day):  # The date with the ordinal 1 is a Monday.
            in_week = ((day.weekday or 0) + (kind == "dated")) * DAY_MS + time.ms
            wall = start + (in_week - start) % (7 * DAY_MS)
        else:  # The next such time of day. 33:00 counts from the same midnight as the start.
            wall = max(start + (time.ms - start) % DAY_MS, days.get(line, 1) * DAY_MS + time.ms)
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
    clock = cache(lambda *pair: Clock(kind, zero, table.delimiter or ",", zone, *pair))
    times.clocks = {line: clock(offsets[line], due_offsets.get(line)) for line in starts}
    return times


def _due_time(
    table: Table,
    column: Column,
    row: Row,
    due: Time,
    start: Time,
    day: Day | int | None,
    has_zone: bool,
) -> Time:
    """A window is due at its end. Only beside a start with an offset is 08:00-10:00 a time with one."""
    if due.zone_ms is None or (due.zone_ms == start.zone_ms and due.until_ms != DAY_MS):
        return due
    if start.zone_ms is None:
        if due.until_ms:
            table.note("A deadline such as 08:00-10:00 is read as the end of that window.")
            return Time(due.until_ms + DAY_MS * (day is not None and due.until_ms < due.ms))
        is_clear = has_zone
    else:
        is_near = abs(due.zone_ms - start.zone_ms) <= 3 * MS_PER_HOUR
        is_clear = not due.until_ms or (is_near and due.until_ms <= due.ms)
    if not is_clear:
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
        table.pass_over(dates, f"{text} They differ on line {odd}." if is_doubtful else None)
