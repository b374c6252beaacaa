"""How far `live` can trust its plan, going by how late and early trucks have been so far."""

from math import inf

from platoon_exp.model.network import MS_PER_MIN
from platoon_exp.model.trip import Trip

_HALVING_ERROR_MS = 5 * MS_PER_MIN
"""Arrival times are less certain further ahead, so distant gains are discounted. A gain counts half
where the errors seen so far suggest that arrivals will be this much off."""


class Punctuality:
    def __init__(self) -> None:
        self._on_road: dict[Trip, tuple[int, int]] = {}
        """When each truck on the road left, and when it was to be ready."""
        self._driven_ms = self._error_ms = 0
        """Over all arrivals so far: the usual driving time, and how far the real times were off."""

    def on_depart(self, trip: Trip, now_ms: int) -> None:
        self._on_road[trip] = now_ms, trip.ready_ms

    def on_arrive(self, trip: Trip) -> int:
        """Returns how much later the truck is than it said. A second call for one arrival gives 0."""
        if trip not in self._on_road:
            return 0
        left_ms, expected_ms = self._on_road.pop(trip)
        late_ms = trip.ready_ms - expected_ms
        self._driven_ms += expected_ms - left_ms
        self._error_ms += abs(late_ms)
        return late_ms

    @property
    def span_ms(self) -> float:
        """How far ahead a gain counts half."""
        return _HALVING_ERROR_MS * self._driven_ms / self._error_ms if self._error_ms else inf
