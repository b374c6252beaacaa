"""Start times written as clock times, or as dates with times."""

import re
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from platoon_exp.inputs.table import Row, Table
from platoon_exp.model.network import MS_PER_HOUR, MS_PER_MIN

_DAY_MS = 24 * MS_PER_HOUR
_MOMENT = re.compile(
    r"(?:(?P<a>\d{1,4})(?P<sep>[-/.]) ?(?P<b>\d{1,2})(?P=sep) ?(?P<c>\d{1,4})\.?(?:T|,?\s+|$))?"
    r"(?:(?P<h>\d{1,3}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?)?",
    re.ASCII | re.IGNORECASE,
)
_CURE = "Write it as 2026-04-03 08:30, or as 08:30."


class _Moment(NamedTuple):
    row: Row
    days: dict[str, date] | None
    """The date under each order of day and month that gives one."""
    ms: int
    zone_ms: int | None


def read_starts(table: Table, column: str, day_start_hour: float | None) -> dict[int, int]:
    """Each line's start, in milliseconds since the midnight before the first start."""
    moments = []
    for row in table.rows:
        if text := table.name_in(row, column):
            try:
                moments.append(_parse(row, text))
            except ValueError as error:
                table.fault(row, f"{column} is {text[:60]!r}, {error} {_CURE}")
    if not moments:
        return {}
    first = moments[0]
    odd = [
        m for m in moments
        if (m.days is None) != (first.days is None) or (m.zone_ms is None) != (first.zone_ms is None)
    ]  # fmt: skip
    for moment in odd:
        table.fault(
            moment.row,
            f"{column} differs in form from line {first.row.line}. "
            "Give every start a date, or none, and likewise a time zone.",
        )
    if odd:
        return {}
    if first.days is None:
        return _clock_times(table, column, moments, day_start_hour)
    if day_start_hour is not None:
        table.fault(first.row, f"{column} has dates, so leave demand.day_start_hour out.")
    return _dated(table, column, moments)


def _parse(row: Row, text: str) -> _Moment:
    found = _MOMENT.fullmatch(text.replace("\u202f", " "))
    if not found:
        raise ValueError("which is not a time. Plain minutes belong in a column start_min.")
    if not found["h"]:
        raise ValueError("which has no time of day.")
    hours, half = int(found["h"]), (found["half"] or "").lower()
    if (half and not 1 <= hours <= 12) or (found["a"] and hours > 24):
        raise ValueError("which has no such hour.")
    if half:
        hours = hours % 12 + 12 * (half == "p")
    seconds = float((found["s"] or "0").replace(",", "."))
    ms = hours * MS_PER_HOUR + int(found["m"]) * MS_PER_MIN + round(seconds * 1000)
    zone_ms = None
    if zone := found["zone"]:
        digits = re.sub(r"\D", "", zone).ljust(4, "0")
        zone_ms = (int(digits[:2]) * 60 + int(digits[2:])) * MS_PER_MIN * (-1 if "-" in zone else 1)
    return _Moment(row, _days(found) if found["a"] else None, ms, zone_ms)


def _days(found: re.Match[str]) -> dict[str, date]:
    a, b, c = int(found["a"]), int(found["b"]), int(found["c"])
    if len(found["a"]) == 4:
        orders = {"day first": (a, b, c), "month first": (a, b, c)}
    elif len(found["c"]) != 4:
        raise ValueError("which is ambiguous without a year of four digits.")
    elif found["sep"] == ".":
        orders = {"day first": (c, b, a)}
    else:
        orders = {"day first": (c, b, a), "month first": (c, a, b)}
    days = {}
    for order, parts in orders.items():
        try:
            days[order] = date(*parts)
        except ValueError:
            continue
    if not days:
        raise ValueError("which is no date in the calendar.")
    return days


def _dated(table: Table, column: str, moments: list[_Moment]) -> dict[int, int]:
    dated = [(moment, moment.days) for moment in moments if moment.days]
    orders = {"day first", "month first"}
    for moment, days in dated:
        if not orders & days.keys():
            table.fault(moment.row, f"{column} has day and month the other way round. {_CURE}")
            return {}
        orders &= days.keys()
    for moment, days in dated:
        if len({days[order] for order in orders}) > 1:
            table.fault(
                moment.row,
                f"{column} is {table.text(moment.row, column)!r}, which is ambiguous: the date could "
                f"be {' or '.join(map(str, days.values()))}. Write dates in that form, YYYY-MM-DD.",
            )
            return {}
    order = orders.pop()
    since = [
        ((days[order] - date.min) // timedelta(milliseconds=1), moment) for moment, days in dated
    ]
    midnight, first = min(since, key=lambda item: item[0] + item[1].ms - (item[1].zone_ms or 0))
    zero = midnight - (first.zone_ms or 0)
    return {m.row.line: day + m.ms - (m.zone_ms or 0) - zero for day, m in since}


def _clock_times(
    table: Table, column: str, moments: list[_Moment], day_start_hour: float | None
) -> dict[int, int]:
    zone_ms = moments[0].zone_ms or 0
    starts = {m.row.line: m.ms - (m.zone_ms or 0) + zone_ms for m in moments}
    if day_start_hour is not None:
        dawn = day_start_hour * MS_PER_HOUR
        return {line: ms + _DAY_MS * (ms < dawn) for line, ms in starts.items()}
    times = sorted(starts.values())
    gap, after = max(((b - a, b) for a, b in pairwise(times)), default=(0, 0))
    overnight = _DAY_MS - (times[-1] - times[0])
    if times[-1] < _DAY_MS and gap > _DAY_MS / 2 and overnight <= 6 * MS_PER_HOUR:
        early = min(moments, key=lambda moment: moment.ms)
        table.fault(
            early.row,
            f"{column} is {table.text(early.row, column)!r}, which is ambiguous: other trips start "
            "late in the evening, so this could be the same day or after midnight. Add dates, or "
            f"set demand.day_start_hour={after // MS_PER_HOUR} (after midnight) or 0 (the same day).",
        )
    return starts
