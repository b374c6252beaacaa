"""The model's rewards and waiting prices, as the tables that the compiled search reads."""

import math
from typing import NamedTuple

import numpy as np

from platoon_exp.model.legs import Leg
from platoon_exp.model.network import MS_PER_HOUR
from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.segments import Entry, Segment
from platoon_exp.model.trip import Trip
from platoon_exp.model.waiting import WaitPrice
from platoon_exp.search.groups import NEVER_MS, NONE, PRICE, STOP, STRETCH
from platoon_exp.solvers.compiling import Array

# A reward of unknown form is tabled up to this size, past which each truck is taken to add the same.
_TABLED_SIZE = 32
# A waiting cost of unknown form is tabled at this many steps, and interpolated between them.
_CURVE_STEPS = 512


class TabledSegment(NamedTuple):
    lane: int
    """An id of its first road."""
    first_row: int
    """The row of that road in `paths` and `gains`. The other roads follow it."""
    n_roads: int
    most_usd: float
    """The most that one truck can add to a platoon's reward on it."""


class TabledRoute(NamedTuple):
    """What the trips on one route have in common. The stops' earliest times count from the trip's start."""

    legs: tuple[Leg, ...]
    stops: Array
    stretches: Array
    most_usd: float


class Tables:
    """Arrays that grow as trips bring new segments and prices. `Plan` says what each one holds."""

    def __init__(self, rules: PlatoonRules) -> None:
        self._rules = rules
        n_sizes = rules.even_from or _TABLED_SIZE
        n_sizes = max(min(n_sizes, rules.max_size - 1), 1) if rules.max_size else n_sizes
        self.paths, self.gains = np.zeros(0, np.int64), np.zeros((0, n_sizes))
        self.prices, self.curves = np.zeros(0, PRICE), np.zeros((0, _CURVE_STEPS + 2))
        self._n_roads = 0
        self._segments: dict[Segment, TabledSegment] = {}
        self._routes: dict[int, TabledRoute] = {}
        """By the id of the legs, which the trips on one route share."""
        self._path_ids: dict[tuple[int, Entry], int] = {}
        self._price_rows: dict[tuple[WaitPrice, int], int] = {}

    def route(self, trip: Trip) -> TabledRoute:
        """The rows that a trip starts with. A new route is entered first."""
        if id(trip.legs) not in self._routes:
            stops, stretches = (
                np.zeros(len(trip.route_stops), STOP),
                np.zeros(len(trip.route_stops), STRETCH),
            )
            legs = [trip.legs[stop.leg] for stop in trip.route_stops]
            stops["earliest_ms"] = [leg.offset_ms for leg in legs]
            stops["lane"], stops["path"], stops["roads"], most_usd = zip(
                *(self._segment(leg.segment) for leg in legs), strict=True
            )
            stretches["most_usd"] = most_usd
            stretches["most_lost_ms"] = [leg.segment.most_lost_ms for leg in legs]
            spares_ms = (leg.spare_driving_ms for leg in legs)
            stretches["spare_ms"] = [NEVER_MS if ms is None else ms for ms in spares_ms]
            stretches["can_wait"] = [stop.can_wait for stop in trip.route_stops]
            self._routes[id(trip.legs)] = TabledRoute(trip.legs, stops, stretches, sum(most_usd))
        return self._routes[id(trip.legs)]

    def _segment(self, segment: Segment) -> TabledSegment:
        """Where a segment is in the tables. A new one is entered first."""
        if segment not in self._segments:
            first = self._n_roads
            # A stretch on which the driver stops has no road to share, and gets one row without gains.
            self._n_roads += len(segment.entries) or 1
            if self._n_roads > len(self.paths):
                self.paths = grown(self.paths, 2 * self._n_roads)
                self.gains = grown(self.gains, 2 * self._n_roads)
            path, sizes = NONE, range(2, self.gains.shape[1] + 2)
            if not segment.entries:
                no_entry = (segment.source, segment.target), NONE
                self.paths[first] = self._path_ids.setdefault((NONE, no_entry), len(self._path_ids))
            for row, (entry, road) in enumerate(segment.entries.items(), first):
                path = self._path_ids.setdefault((path, entry), len(self._path_ids))
                rewards = [self._rules.cached_gain(road, size).reward_usd for size in sizes]
                self.paths[row], self.gains[row] = path, np.diff(rewards, prepend=0.0)
            gains = self.gains[first : self._n_roads]
            most_usd = float(np.maximum(gains.max(axis=1), 0).sum())
            np.cumsum(gains, axis=0, out=gains)
            lane = int(self.paths[first])
            self._segments[segment] = TabledSegment(lane, first, len(gains), most_usd)
        return self._segments[segment]

    def price_row(self, price: WaitPrice, budget_ms: int) -> int:
        """The price's row in `prices`. A cost of unknown form gets a curve that reaches past the budget."""
        # Steps are powers of two, so that trucks with similar budgets share a curve.
        step_ms = 0 if price.polynomial else 1 << (budget_ms // _CURVE_STEPS).bit_length()
        if (price, step_ms) not in self._price_rows:
            row = self._price_rows[price, step_ms] = len(self._price_rows)
            self.prices = grown(self.prices, row + 1)
            if price.polynomial:
                self.prices[row] = price.fee_usd, *price.polynomial, NONE
            else:
                curve = len(self.curves)
                self.prices[row] = 0.0, 0.0, 0.0, curve
                waits_ms = (max(k * step_ms, 1) for k in range(_CURVE_STEPS + 1))
                self.curves = grown(self.curves, curve + 1)
                self.curves[curve] = [step_ms, *map(price.usd, waits_ms)]
        return self._price_rows[price, step_ms]


def worthwhile_wait_ms(trip: Trip, most_usd: float, budget_ms: int, slows: bool) -> int:
    """The longest total delay, up to `budget_ms`, that rewards of `most_usd` could pay for."""
    polynomials = {price.polynomial or (0.0, 0.0) for price in set(trip.prices)}
    usd_per_ms = min(linear for linear, _ in polynomials)
    usd_per_ms2 = min(square for _, square in polynomials)
    wait_ms = math.inf
    if usd_per_ms:
        wait_ms = most_usd / usd_per_ms
    elif usd_per_ms2:  # The wait is cheapest in equal parts at all stops.
        wait_ms = math.sqrt(most_usd * len(trip.route_stops) / usd_per_ms2)
    if slows:
        slowing_usd_per_ms = trip.slowing_usd_per_hour / MS_PER_HOUR
        slowing_ms = most_usd / slowing_usd_per_ms if slowing_usd_per_ms else math.inf
        # At one price for both, a mix of waiting and slowing buys no more time than either alone.
        wait_ms = max(wait_ms, slowing_ms) if usd_per_ms else wait_ms + slowing_ms
    return int(min(wait_ms + 1, budget_ms))


def grown(array: Array, n_rows: int) -> Array:
    """A copy of the array, filled up with zeros to `n_rows`."""
    larger = np.zeros((n_rows, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger
