"""The model's rewards and waiting prices, as the tables that the compiled search reads."""

import math
from typing import NamedTuple

import numpy as np

from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.segments import Entry, Segment
from platoon_exp.model.trip import Trip
from platoon_exp.model.waiting import WaitPrice
from platoon_exp.search.groups import NONE, PRICE
from platoon_exp.solvers.compiling import Array

# A reward of unknown form is tabled up to this size, past which each truck is taken to add the same.
_TABLED_SIZE = 32
_CURVE_STEPS = 512


class TabledSegment(NamedTuple):
    lane: int
    """An id of its first road."""
    first_row: int
    """In `paths` and `gains`."""
    n_roads: int
    most_usd: float
    """The most that one truck can add to a platoon's reward on it."""


class Tables:
    """They grow as trips bring new segments and prices. `Plan` says what each array holds."""

    def __init__(self, rules: PlatoonRules) -> None:
        self._rules = rules
        n_sizes = rules.even_from or _TABLED_SIZE
        n_sizes = max(min(n_sizes, rules.max_size - 1), 1) if rules.max_size else n_sizes
        self.paths, self.gains = np.zeros(0, np.int64), np.zeros((0, n_sizes))
        self.prices, self.curves = np.zeros(0, PRICE), np.zeros((0, _CURVE_STEPS + 2))
        self._n_roads = 0
        self._segments: dict[Segment, TabledSegment] = {}
        self._path_ids: dict[tuple[int, Entry], int] = {}
        self._price_rows: dict[tuple[WaitPrice, int], int] = {}

    def segment(self, segment: Segment) -> TabledSegment:
        if segment not in self._segments:
            first = self._n_roads
            self._n_roads += len(segment.entries)
            if self._n_roads > len(self.paths):
                self.paths = grown(self.paths, 2 * self._n_roads)
                self.gains = grown(self.gains, 2 * self._n_roads)
            path, sizes = NONE, range(2, self.gains.shape[1] + 2)
            for row, (entry, road) in enumerate(segment.entries.items(), first):
                path = self._path_ids.setdefault((path, entry), len(self._path_ids))
                rewards = [self._rules.gain(road, size).reward_usd for size in sizes]
                self.paths[row], self.gains[row] = path, np.diff(rewards, prepend=0.0)
            gains = self.gains[first : self._n_roads]
            most_usd = float(np.maximum(gains.max(axis=1), 0).sum())
            np.cumsum(gains, axis=0, out=gains)
            lane = int(self.paths[first])
            self._segments[segment] = TabledSegment(lane, first, len(gains), most_usd)
        return self._segments[segment]

    def price_row(self, price: WaitPrice, budget_ms: int) -> int:
        """The row in `prices`. A cost of unknown form gets a curve that reaches past the budget."""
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

    def worthwhile_wait_ms(self, trip: Trip) -> int:
        """The longest total wait within its budget that all its rewards together could pay for."""
        polynomials = [price.polynomial for price in {stop.price for stop in trip.stops}]
        linear, square = np.min([known or (0.0, 0.0) for known in polynomials], axis=0)
        usd, wait_ms = sum(self.segment(stop.segment).most_usd for stop in trip.stops), math.inf
        if linear:
            wait_ms = usd / linear
        elif square:
            wait_ms = math.sqrt(usd * len(trip.stops) / square)
        return int(min(wait_ms + 1, trip.budget_ms))


def grown(array: Array, rows: int) -> Array:
    larger = np.zeros((rows, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger
