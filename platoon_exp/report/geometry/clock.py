"""A run's seconds as days and times of day, where its trips file gave them."""

import math
from typing import NamedTuple

from platoon_exp.model.clock import WEEKDAYS
from platoon_exp.results.saved import SavedRun

_DAY_S = 86_400
_MOST_DAYS = 1000


class WallClock(NamedTuple):
    zero_s: int = 0
    """The run's time 0, in seconds after the midnight that starts the first of the `days`."""
    days: tuple[str, ...] = ()
    """The names of the days, which repeat after the last. If empty, time counts from the run's start."""

    def shown(self, time_s: float) -> str:
        """As in "Tue 06:30", or "30:30" if the days have no names."""
        hours, minutes = divmod(round((time_s + self.zero_s) / 60), 60)
        if not self.days:
            return f"{hours}:{minutes:02}" if hours >= 0 else f"-{self.shown(-time_s)}"
        return f"{self.days[hours // 24 % len(self.days)]} {hours % 24:02}:{minutes:02}"


def clock_of(run: SavedRun) -> WallClock:
    """The clock of the run's trips file, worked out from the first start in its dispatch table."""
    if not run.has("dispatch"):
        return WallClock()
    trucks, events = run.table("trucks", "truck", "start_s", "end_s"), run.table("dispatch")
    first = trucks.loc[trucks["start_s"].idxmin()]
    start = events[(events["truck"] == first["truck"]) & (events["event"] == "start")].iloc[0]
    hours, minutes, seconds = map(int, start["time"].split()[-1][:8].split(":"))
    zero_s = round(3600 * hours + 60 * minutes + seconds - first["start_s"])
    if start["day"] in WEEKDAYS:
        return WallClock(zero_s + _DAY_S * WEEKDAYS.index(start["day"]), WEEKDAYS)
    n_days = min(math.ceil((trucks["end_s"].max() + zero_s) / _DAY_S) + 1, _MOST_DAYS)
    return WallClock(zero_s, tuple(f"day {int(start['day']) + k}" for k in range(n_days)))
