"""How a trips file writes its times, so that results can be given back in the same way."""

from datetime import date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from platoon_exp.model.errors import InputError, similar
from platoon_exp.model.network import MS_PER_HOUR, MS_PER_MIN

DAY_MS = 24 * MS_PER_HOUR
_MS = timedelta(milliseconds=1)
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def zone_named(name: object) -> ZoneInfo:
    """The zone that demand.time_zone names."""
    try:
        return ZoneInfo(str(name))
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"demand.time_zone must be the name of a time zone, such as Europe/Stockholm, not {name!r}"
            f"{similar(str(name), sorted(available_timezones()))}."
        ) from None


class Clock(NamedTuple):
    """Turns the scenario's milliseconds back into the days and times of a trips file."""

    days: str = "numbered"
    """`dated`, `weekly` or `numbered`."""
    zero_ms: int = DAY_MS
    """The scenario's time 0, counted from the midnight that starts day 0: the date with the ordinal
    0, a Monday, or the day with that number. It is in UTC if the trip's start has an offset."""
    delimiter: str = ","
    zone: ZoneInfo | None = None
    start_offset_ms: int | None = None
    """From UTC. None if neither the file nor `zone` gives one."""
    deadline_offset_ms: int | None = None

    def offset_ms(self, time_ms: int) -> int | None:
        """The offset in which a time is shown: that of `zone` at the time, or else the start's."""
        if self.zone is None:
            return self.start_offset_ms
        utc = datetime.min + timedelta(milliseconds=self.zero_ms + time_ms - DAY_MS)
        return (self.zone.fromutc(utc.replace(tzinfo=self.zone)).replace(tzinfo=None) - utc) // _MS

    def shown(self, time_ms: int, with_offset: bool = False) -> tuple[str, str]:
        """The day, and the time to the second: with its date, if the file has dates."""
        offset_ms = self.offset_ms(time_ms)
        wall_ms = self.zero_ms + time_ms + (offset_ms or 0)
        day, seconds = divmod((wall_ms + 500) // 1000, DAY_MS // 1000)
        time = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        if with_offset and offset_ms is not None:
            hours, minutes = divmod(abs(offset_ms) // MS_PER_MIN, 60)
            time += f"{'-' if offset_ms < 0 else '+'}{hours:02}:{minutes:02}"
        if self.days == "dated" and 0 < day <= date.max.toordinal():
            calendar_day = date.fromordinal(day)
            return WEEKDAYS[calendar_day.weekday()], f"{calendar_day} {time}"
        return WEEKDAYS[day % 7] if self.days == "weekly" else str(day), time
