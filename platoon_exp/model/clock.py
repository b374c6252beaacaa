"""How a trips file writes its times, so that results can be given back in the same way."""

from datetime import date
from typing import NamedTuple

from platoon_exp.model.network import MS_PER_HOUR

DAY_MS = 24 * MS_PER_HOUR
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


class Clock(NamedTuple):
    days: str = "numbered"
    """`dated`, `weekly` or `numbered`."""
    zero_ms: int = DAY_MS
    """The scenario's time 0, counted from the midnight that starts day 0: the date with the ordinal
    0, a Monday, or the day with that number."""
    delimiter: str = ","

    def shown(self, time_ms: int) -> tuple[str, str]:
        """The day, and the time to the second: with its date, if the file has dates."""
        day, seconds = divmod((self.zero_ms + time_ms + 500) // 1000, DAY_MS // 1000)
        time = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        if self.days == "dated" and 0 < day <= date.max.toordinal():
            own = date.fromordinal(day)
            return WEEKDAYS[own.weekday()], f"{own} {time}"
        return WEEKDAYS[day % 7] if self.days == "weekly" else str(day), time
