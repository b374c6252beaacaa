"""A table's column of start times, with or without a column of dates beside it."""

import re
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from platoon_exp.inputs.tables.columns import IGNORE, Column, Rank
from platoon_exp.inputs.tables.moments import (
    DAY_FIRST,
    MONTH_FIRST,
    ORDERS,
    YEAR_FIRST,
    Day,
    Time,
    is_weekday,
    looks_dated,
    looks_timed,
    parse_moment,
)
from platoon_exp.inputs.tables.names import CLOCK, DATE, MS_PER_UNIT, START
from platoon_exp.inputs.tables.table import Row, Table
from platoon_exp.inputs.tables.unused import mostly
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import MS_PER_HOUR

MAX_MS = 10**14
_DAY_MS = 24 * MS_PER_HOUR
_CURE = "Write it as 2026-04-03 08:30, or as 08:30."
_CLOCK_LIKE = re.compile(r"[0-2]?\d[0-5]\d|.*\d:\d\d.*")
_DAY_NUMBER = re.compile(r"(?i)(?:day ?)?([0-9]{1,5})")


class _Start(NamedTuple):
    row: Row
    day: Day | None
    time: Time


def read_starts(table: Table, day_start_hour: float | None) -> dict[int, int]:
    """Each line's start, in milliseconds since the midnight before the first start."""
    column, dates = _columns(table)
    if (
        column.unit == "h"
        and column.rank > Rank.OWN
        and mostly(_CLOCK_LIKE.fullmatch, table.cells(column))
    ):
        column = column._replace(unit=None)  # As in `Departure (hrs)` over 0630.
        table.reading.columns[START.name] = table.reading.columns.pop("start_h")
    if column.unit in MS_PER_UNIT:
        if day_start_hour is not None:
            raise InputError(
                f"demand.day_start_hour is for clock times, and {table.name} has {column.name}."
            )
        return _elapsed(table, column)
    if not (starts := _parsed(table, column)):
        return {}
    if starts[0].day is not None:
        if day_start_hour is not None:
            table.fault(
                starts[0].row, f"{column.name} has dates, so leave demand.day_start_hour out."
            )
        days = _day_numbers(table, column, [(s.row, s.day) for s in starts if s.day])
        _check_dates_beside(table, column, starts)
        return _on_one_clock(starts, days)
    dates = dates or table.use(
        DATE,
        lambda text: looks_dated(text) or _DAY_NUMBER.match(text),
        lambda cells: not all(map(is_weekday, set(cells))),
    )
    for other in table.candidates(DATE) if dates else ():
        if all(map(is_weekday, set(table.cells(other)))):
            table.pass_over(other)
    written = set(table.cells(dates)) if dates else {""}
    if (
        dates is None or len(written - {""}) <= 1
    ):  # One date changes nothing, and need not be clear.
        if day_start_hour is None and "" in written:
            _check_midnight(table, column, starts)
        return _within_a_day(starts, day_start_hour or 0)
    if day_start_hour is not None:
        table.warn(f"demand.day_start_hour has no effect: {dates.name!r} gives each start's day.")
    return _on_one_clock(starts, _days_in(table, dates))


def _columns(table: Table) -> tuple[Column, Column | None]:
    """`Start` may hold the dates beside a column `Time`, and `Date` may hold the times as well."""
    found, dates = table.candidates(START), None
    dated = [column for column in found if _are_dates_only(table.cells(column))]
    if len(dated) == 1 < len(found) and not table.candidates(DATE):
        dates = table.take(DATE, dated[0])
    return table.need(START, score=lambda cells: not _are_dates_only(cells)), dates


def _are_dates_only(cells: list[str]) -> bool:
    try:
        moments = [parse_moment(text) for text in set(cells) if text]
    except ValueError:
        return mostly(looks_dated, cells) and not mostly(looks_timed, cells)
    return all(day and not (time and time.ms) for day, time in moments)


def _elapsed(table: Table, column: Column) -> dict[int, int]:
    unit_ms = MS_PER_UNIT[column.unit or ""]
    values = {
        r.line: table.number(r, column, -MAX_MS / unit_ms, MAX_MS / unit_ms) for r in table.rows
    }
    starts = {line: round(value * unit_ms) for line, value in values.items() if value is not None}
    for dates in table.candidates(DATE):
        if dates.rank == Rank.GIVEN:
            days = _days_in(table, table.take(DATE, dates))
            zero = min(days.values(), default=0)
            return {k: ms + (days[k] - zero) * _DAY_MS for k, ms in starts.items() if k in days}
        table.pass_over(
            dates,
            None
            if len(set(table.cells(dates))) == 1
            else f"the column {dates.name!r} is not read, since {column.name!r} may count on one "
            "clock for all days. If it counts from each day's midnight, add "
            f"{table.renames.advice(DATE.name, dates.name)}.",
        )
    return starts


def _parsed(table: Table, column: Column) -> list[_Start]:
    """The starts that can be read. None can if they differ in form."""
    starts = []
    for row in table.rows:
        if text := table.name_in(row, column):
            try:
                is_short = column.unit == CLOCK and text.isdecimal()
                day, time = parse_moment(text.zfill(4) if is_short else text)
                if time is None:
                    raise ValueError("which has no time of day.")
                starts.append(_Start(row, day, time))
            except ValueError as error:
                cure = (
                    _CURE
                    if not re.fullmatch(r"-?\d*[.,]?\d+", text)
                    else _numbers_cure(table, column)
                )
                table.fault(row, f"{column.name} is {text[:60]!r}, {error} {cure}")
    if not starts or not _are_clock_times(table, column, starts):
        return []

    def form(start: _Start) -> tuple[bool, bool]:
        return start.day is None, start.time.zone_ms is None

    odd = [start for start in starts if form(start) != form(starts[0])]
    for start in odd:
        table.fault(
            start.row,
            f"{column.name} differs in form from line {starts[0].row.line}. "
            "Give every start a date, or none, and likewise a time zone.",
        )
    return [] if odd else starts


def _numbers_cure(table: Table, column: Column) -> str:
    return (
        f"If the column holds minutes, add {table.renames.advice('start_min', column.name)}. "
        f"For hours write start_h there, and for clock times start_{CLOCK}."
    )


def _are_clock_times(table: Table, column: Column, starts: list[_Start]) -> bool:
    """06.05 and 0605 are clock times, since no plain number starts so. 605 and 6.50 may be either."""
    loose = [start for start in starts if start.time.loose]
    texts = {start.time.loose for start in loose}
    if not loose or column.unit == CLOCK or any(re.fullmatch(r"0\d\.?\d\d", t) for t in texts):
        return True
    minutes = {text.partition(".")[2] for text in texts}
    if "" in minutes or minutes <= {"00", "25", "50"} or all(t.startswith("0.") for t in texts):
        table.fault(
            loose[0].row,
            f"{column.name} is {loose[0].time.loose!r}, which is ambiguous: it could be a clock "
            f"time or a plain number. {_numbers_cure(table, column)}",
        )
        return False
    table.warn(
        f"{column.name} is read as clock times, so {loose[0].time.loose} is "
        f"{loose[0].time.loose.replace('.', ':')}. {_numbers_cure(table, column)}"
    )
    return True


def _days_in(table: Table, column: Column) -> dict[int, int]:
    """Each line's day as a number, from a column of dates, of weekdays or of numbered days."""
    cells = {row.line: table.name_in(row, column) for row in table.rows}
    numbers = {line: _DAY_NUMBER.fullmatch(text) for line, text in cells.items() if text}
    if all(numbers.values()):
        table.note(f"{column.name!r} is read as the number of the day.")
        return _unwrapped(
            table, column, {k: int(found[1]) for k, found in numbers.items() if found}
        )
    days = []
    aside = f"Write it as 2026-04-03, or add {table.renames.advice(IGNORE, column.name)}."
    for row in table.rows:
        if text := cells[row.line]:
            try:
                day, time = parse_moment(text)
                if day is None or (time and time.ms):
                    raise ValueError("which is not a date alone.")
                days.append((row, day))
            except ValueError as error:
                why = str(error).replace("not a time", "not a date")
                table.fault(row, f"{column.name} is {text[:60]!r}, {why} {aside}")
    return _day_numbers(table, column, days)


def _unwrapped(table: Table, column: Column, days: dict[int, int]) -> dict[int, int]:
    """`days`, with a warning if they run on past the end of a week or a month."""
    falls = [line for (_, a), (line, b) in pairwise(days.items()) if b < a]
    if len(falls) == 1 and days[max(days)] <= days[min(days)]:
        table.warn(
            f"{column.name!r} goes back on line {falls[0]}, and those days are taken to come "
            "first. If they are in the next week or month, write whole dates."
        )
    return days


def _day_numbers(table: Table, column: Column, days: list[tuple[Row, Day]]) -> dict[int, int]:
    """Settle one order of day, month and year for the whole column."""
    if days and all(day.weekday is not None for _, day in days):
        table.note(f"{column.name!r} is read as one week, from Monday to Sunday.")
        return _unwrapped(table, column, {row.line: day.weekday or 0 for row, day in days})
    orders = set(ORDERS)
    for row, day in days:
        if orders.isdisjoint(day.dates):
            why = "has day and month the other way round" if day.dates else "has no date"
            table.fault(row, f"{column.name} {why}. Write every date as YYYY-MM-DD.")
            return {}
        orders &= day.dates.keys()
    hints = {DAY_FIRST: r"dd.?mm", MONTH_FIRST: r"(?<!y.)(?<!y)mm.?dd", YEAR_FIRST: r"yy.?mm.?dd"}
    orders = {o for o in orders if re.search(hints[o], column.name.casefold())} or orders
    for row, day in days:
        if len(readings := {day.dates[order] for order in orders}) > 1:
            table.fault(
                row,
                f"{column.name} is {table.text(row, column)!r}, which is ambiguous: the date could "
                f"be {' or '.join(map(str, sorted(readings)))}. Write dates in that form, "
                "YYYY-MM-DD, or put their form in the header, as in `Date (dd/mm/yyyy)`.",
            )
            return {}
    return {row.line: date.toordinal(day.dates[min(orders)]) for row, day in days}


def _check_dates_beside(table: Table, column: Column, starts: list[_Start]) -> None:
    """The starts have their own dates. A column that repeats them needs no warning."""

    def agrees(start: _Start, dates: Column) -> bool:
        try:
            day = parse_moment(table.text(start.row, dates)).day
        except ValueError:
            return False
        own = set(start.day.dates.values()) if start.day else set()
        return day is not None and any(
            d in day.dates.values() or d.weekday() == day.weekday for d in own
        )

    for dates in table.candidates(DATE):
        odd = next((start.row.line for start in starts if not agrees(start, dates)), None)
        text = f"the column {dates.name!r} is not read, since {column.name!r} has its own dates."
        if dates.rank == Rank.GIVEN:
            raise table.refusal(f"{text} Leave date out of {table.renames.key}.")
        table.pass_over(dates, f"{text} They differ on line {odd}." if odd else None)


def _on_one_clock(starts: list[_Start], days: dict[int, int]) -> dict[int, int]:
    midnights = {
        s.row.line: (days[s.row.line] * _DAY_MS - (s.time.zone_ms or 0), s.time.ms)
        for s in starts
        if s.row.line in days
    }
    zero, _ = min(midnights.values(), key=sum, default=(0, 0))
    return {line: midnight + ms - zero for line, (midnight, ms) in midnights.items()}


def _within_a_day(starts: list[_Start], day_start_hour: float) -> dict[int, int]:
    zone_ms = starts[0].time.zone_ms or 0
    found = {s.row.line: s.time.ms - (s.time.zone_ms or 0) + zone_ms for s in starts}
    return {k: ms + _DAY_MS * (0 <= ms < day_start_hour * MS_PER_HOUR) for k, ms in found.items()}


def _check_midnight(table: Table, column: Column, starts: list[_Start]) -> None:
    times = sorted(_within_a_day(starts, 0).values())
    gap, after = max(((b - a, b) for a, b in pairwise(times)), default=(0, 0))
    overnight = _DAY_MS - (times[-1] - times[0])
    if times[-1] < _DAY_MS and gap > _DAY_MS / 2 and overnight <= 6 * MS_PER_HOUR:
        early = min(starts, key=lambda start: start.time.ms)
        table.fault(
            early.row,
            f"{column.name} is {table.text(early.row, column)!r}, which is ambiguous: other trips "
            "start late in the evening, so this could be the same day or after midnight. Add dates, "
            f"or set demand.day_start_hour={after // MS_PER_HOUR} (after midnight) or 0 (the same day).",
        )
