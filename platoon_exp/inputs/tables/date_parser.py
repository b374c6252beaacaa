"""Parsing one cell's date and time of day, as people write them.

General date parsers guess where a form is ambiguous, as in 03/04/2026. This one keeps every reading
that is a real date, so that the rest of the column can settle which one is meant. The names of
months and weekdays come from Babel.
"""

import re
from datetime import date
from functools import cache, lru_cache
from typing import NamedTuple

from platoon_exp.model.clock import DAY_MS
from platoon_exp.model.network import MS_PER_HOUR, MS_PER_MIN

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = ORDERS = ("day first", "month first", "year first")
_LANGUAGES = "sv de fr es it nl da nb fi pl cs sk pt ro hu et lv lt sl hr tr el bg uk ru".split()
_DEPENDS_ON_LANGUAGE = "has different meanings in different languages, unlike an English name."
_ZONE_HOURS = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "cest": 2,
    "eet": 2,
    "eest": 3,
}
_FILLERS = {"st", "nd", "rd", "th", "er", "of", "de", "den", "r"}
_WINDOW_DASH = re.compile(r"(?<=\d:\d\d) ?[-–] ?(?=\d\d?:\d\d$)")
# A time at the end of a cell: 6:05, 6.05 or 6h05 (h, m, s), 0605 (run), or 6 pm (hour, half).
_TIME = re.compile(
    r"(?:^|(?<=\d)t|\s)(?:(?:at|kl|um|à)\.?\s*)?"
    r"(?:(?P<h>\d{1,3})(?P<mark>[:.h])(?P<m>[0-5]\d)(?:[:.](?P<s>[0-5]\d(?:[.,]\d+)?))?"
    r"|(?P<run>[0-2]?\d[0-5]\d)(?P<run_s>[0-5]\d)?"
    r"|(?P<hour>\d\d?)(?=\s*[ap]\.?m))"
    r"\s*(?:(?P<half>[ap])\.?m\.?|h|hrs|uhr)?"
    rf"\s*(?P<zone>{'|'.join(_ZONE_HOURS)})?\s*(?P<offset>[+-]\d\d?(?::?\d\d)?)?$",
    re.ASCII | re.IGNORECASE,
)


class Day(NamedTuple):
    """A date, or only a weekday."""

    dates: dict[str, date]
    """The date by each of the `ORDERS` in which its numbers can be read. Empty for a weekday."""
    weekday: int | None = None
    """Monday is 0."""


class Time(NamedTuple):
    ms: int
    """Since midnight. It may exceed a day, as in 25:30."""
    utc_offset_ms: int | None = None
    bare_digits: str = ""
    """The text of a time such as 6.05 or 605, which could be a plain number too. Otherwise empty."""
    until_ms: int | None = None
    """The end of 08:00-10:00, if that is a window and not a time in the zone -10:00."""


class Moment(NamedTuple):
    day: Day | None
    time: Time | None


@lru_cache(maxsize=100_000)
def parse_moment(text: str) -> Moment:
    """A date, a time or both. A ValueError's message continues `start is '...', `."""
    text = _WINDOW_DASH.sub("-", " ".join(text.split()))
    clock = _TIME.search(text)
    if clock and clock["mark"] != ":":
        try:  # 13 Apr 2026 and 13.04.26 end like a time.
            return Moment(_day(text), None)
        except ValueError:
            pass
    rest = text[: clock.start()].strip(" ,") if clock else text
    day = _day(rest) if rest else None
    return Moment(day, _time(clock, day is not None) if clock else None)


def looks_dated(text: str) -> bool:
    try:
        return parse_moment(text).day is not None
    except ValueError:
        return bool(re.fullmatch(r"\d\d?[/-]\d\d?", text))


def is_weekday(text: str) -> bool:
    return bool(_numbers_named("days", text.casefold().rstrip(".")))


def looks_timed(text: str) -> bool:
    try:
        time = parse_moment(text).time
    except ValueError:
        return False
    return time is not None and (
        not time.bare_digits or bool(re.fullmatch(r"0\d\.?\d\d", time.bare_digits))
    )


def _time(clock: re.Match[str], is_dated: bool) -> Time:
    """The time that `_TIME` has matched."""
    digits, half = clock["run"], (clock["half"] or "").lower()
    hours = int(digits[:-2] if digits else clock["h"] or clock["hour"])
    if half and not 1 <= hours <= 12:
        raise ValueError("which has no such hour.")
    if half:
        hours = hours % 12 + (12 if half == "p" else 0)
    if is_dated and hours > 24:
        raise ValueError("which has no such hour.")
    seconds = float((clock["s"] or clock["run_s"] or "0").replace(",", "."))
    minutes = int(digits[-2:] if digits else clock["m"] or 0)
    utc_offset_ms = None
    if clock["zone"] or clock["offset"]:
        offset = re.fullmatch(r"([+-])(\d\d?):?(\d\d)?", clock["offset"] or "+0")
        assert offset
        utc_offset_ms = (int(offset[2]) * 60 + int(offset[3] or 0)) * int(
            f"{offset[1]}{MS_PER_MIN}"
        )
        utc_offset_ms += _ZONE_HOURS[(clock["zone"] or "z").lower()] * MS_PER_HOUR
    is_bare = not is_dated and re.fullmatch(r"\d+(\.\d+)?", clock[0])
    ms = hours * MS_PER_HOUR + minutes * MS_PER_MIN + round(seconds * 1000)
    # A program writes seconds, a zone or a T. Without them, 08:00-10:00 may be a person's window.
    is_timestamp = clock["s"] or clock["zone"] or clock[0][0] in "tT"
    is_window = (clock["offset"] or "").startswith("-") and not is_timestamp
    until_ms = (-utc_offset_ms if utc_offset_ms else DAY_MS) if is_window else None
    return Time(ms, utc_offset_ms, clock[0] if is_bare else "", until_ms)


@lru_cache(maxsize=10_000)
def _day(text: str) -> Day:
    not_a_time = ValueError("which is not a time.")
    if re.search(r"[^\w\s,./-]|_", text) or len(text) > 60:
        raise not_a_time
    numbers = re.findall(r"[0-9]+", text)
    names = [word for word in re.findall(r"[^\W\d]+", text.casefold()) if word not in _FILLERS]
    if re.fullmatch(r"(19|20)\d{6}", text):
        numbers = [text[:4], text[4:6], text[6:]]
    month = next((word for word in reversed(names) if _numbers_named("months", word)), None)
    if len(numbers) == 2 and month:
        names.remove(month)
        readings = _readings_with_month(numbers, _numbers_named("months", month), "-" in text)
    elif len(numbers) == 3 and not re.search(r"\d[\s,]+\d", text):
        readings = _numeric_readings(numbers, bool(re.search(r"\d\. ?\d", text)))
    elif numbers and month:
        raise ValueError("which has no year.")
    elif numbers or not names:
        raise not_a_time
    weekdays = [_numbers_named("days", word) for word in names]
    if len(names) > 1 or not all(weekdays):
        raise not_a_time
    if not numbers:
        if len(weekdays[0]) > 1:
            raise ValueError(f"whose weekday {_DEPENDS_ON_LANGUAGE}")
        return Day({}, min(weekdays[0]))
    dates = {}
    for order, parts in readings.items():
        try:
            dates[order] = date(*parts)
        except (ValueError, OverflowError):
            continue
    if not dates:
        raise ValueError("which is not a date in the calendar.")
    dates = {
        order: day
        for order, day in dates.items()
        if all(day.weekday() in allowed for allowed in weekdays)
    }
    if not dates:
        raise ValueError("whose weekday does not match its date.")
    return Day(dates)


def _year(digits: str) -> int:
    if len(digits) not in (2, 4):
        raise ValueError("which is not a time.")
    return int(digits) + (2000 if len(digits) == 2 else 0)


def _numeric_readings(numbers: list[str], is_dotted: bool) -> dict[str, tuple[int, int, int]]:
    """(year, month, day) by each order that is possible. With dots, as in 3.4.26, the day is first."""
    a, b, c = map(int, numbers)
    if len(numbers[0]) == 4:
        return dict.fromkeys(ORDERS, (a, b, c))
    readings = {DAY_FIRST: (_year(numbers[2]), b, a)}
    if not is_dotted:
        readings[MONTH_FIRST] = (_year(numbers[2]), a, b)
    if len(numbers[0]) == len(numbers[2]) == 2 and not is_dotted:
        readings[YEAR_FIRST] = (_year(numbers[0]), b, c)
    return readings


def _readings_with_month(
    numbers: list[str], months: frozenset[int], is_excel: bool
) -> dict[str, tuple[int, int, int]]:
    if len(months) > 1:
        raise ValueError(f"whose month {_DEPENDS_ON_LANGUAGE}")
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    if len(year) != 4 and not is_excel:  # Excel's own short form is 13-Apr-26.
        raise ValueError("which is ambiguous without a year of four digits.")
    return dict.fromkeys(ORDERS, (_year(year), min(months), int(day)))


def _numbers_named(what: str, word: str) -> frozenset[int]:
    """The months, or the days of the week, that a word can name. English goes first."""
    word = {"sept": "sep", "tues": "tue", "thur": "thu", "thurs": "thu"}.get(word, word)
    numbers = _calendar_words(what, "en").get(word) or _calendar_words(what, *_LANGUAGES).get(word)
    return frozenset(numbers or ())


@cache
def _calendar_words(what: str, *languages: str) -> dict[str, set[int]]:
    """The numbers of the "months" or "days" that each word names in these languages."""
    from babel import Locale

    numbers_by_word: dict[str, set[int]] = {}
    for language in languages:
        for widths in getattr(Locale(language), what).values():
            for width in ("wide", "abbreviated"):
                for number, name in widths[width].items():
                    numbers_by_word.setdefault(name.casefold().rstrip("."), set()).add(number)
    return numbers_by_word
