"""When drawn trucks start: evenly over a window, or by a profile of the day's hours."""

import logging
import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate

from platoon_exp.model.errors import InputError, check_number
from platoon_exp.model.network import MS_PER_HOUR, MS_PER_MIN

log = logging.getLogger(__name__)

_HOURS = 24


class Starts:
    """The settings demand.window_min and demand.hourly."""

    def __init__(self, window_min: float, hourly: Sequence[float] | None) -> None:
        check_number("demand.window_min", window_min)
        self._window_ms = window_min * MS_PER_MIN
        self._weights = None if hourly is None else _checked(hourly)
        if self._weights is None:
            return
        self._before = [0.0, *accumulate(self._weights)]
        """The weight of the day's hours before each hour, and at the end that of the whole day."""
        hours, part = divmod(window_min / 60, 1)
        days, hour = divmod(int(hours), _HOURS)
        self._total = days * self._before[-1] + self._before[hour] + part * self._weights[hour]
        if not self._total:
            raise InputError(
                f"demand.hourly has no weight in the first {window_min:g} minutes after midnight, so "
                "no truck can start within demand.window_min. A whole day is demand.window_min=1440."
            )
        if not days:
            log.warning(
                "demand.hourly starts at midnight, and only its first %g of 24 hours are used. For "
                "a whole day, set demand.window_min=1440.",
                round(window_min / 60, 2),
            )

    def start_ms(self, fraction: float) -> int:
        """The time before which this `fraction` of the trucks start. It must be less than 1."""
        if self._weights is None:
            return int(fraction * self._window_ms)
        days, weight = divmod(fraction * self._total, self._before[-1])
        hour = bisect_right(self._before, weight) - 1
        within = (weight - self._before[hour]) / self._weights[hour]
        return int((days * _HOURS + hour + within) * MS_PER_HOUR)


def _checked(hourly: object) -> list[float]:
    is_list = isinstance(hourly, Iterable) and not isinstance(hourly, str | Mapping)
    weights = list(hourly) if is_list else []  # type: ignore[call-overload]
    if len(weights) != _HOURS:
        raise InputError(
            "demand.hourly must be a list of 24 weights, one for each hour from midnight, not "
            f"{len(weights) if is_list else repr(hourly)}."
        )
    for hour, weight in enumerate(weights):
        check_number(f"The weight of hour {hour} in demand.hourly", weight)
    if not math.fsum(weights):
        raise InputError("demand.hourly needs a weight above 0.")
    return list(map(float, weights))
