"""The prices of roads and of waiting, as the tables that the compiled search reads."""

import math

import numpy as np

from platoon_exp.model.prices import LeaderSavesReward, ProportionalReward, Reward, finite
from platoon_exp.model.segments import Segment
from platoon_exp.model.trip import Trip
from platoon_exp.search.envelope import polynomial
from platoon_exp.search.groups import NONE
from platoon_exp.solvers.compiling import Array

# A user's reward is tabled up to this size, past which each truck is taken to add the same.
_TABLED_SIZE = 32
_CURVE_STEPS = 512


class Tables:
    """They grow as trips bring new segments and costs. `Plan` says what each holds."""

    def __init__(self, reward: Reward, max_size: int | None) -> None:
        self._reward = reward
        columns = {ProportionalReward: 1, LeaderSavesReward: 2}.get(type(reward), _TABLED_SIZE)  # type: ignore[arg-type]
        columns = max(min(columns, max_size - 1), 1) if max_size else columns
        self.paths, self.gains = np.zeros(0, np.int64), np.zeros((0, columns))
        self.curves = np.zeros((0, _CURVE_STEPS + 2))
        self._n_roads = 0
        self._segments: dict[Segment, tuple[int, int, float]] = {}
        self._ways: dict[tuple[object, str], int] = {}
        self._curves: dict[tuple[int, int], int] = {}

    def segment(self, segment: Segment) -> tuple[int, int, float]:
        """Its lane, its first row in `paths` and `gains`, and the most that a truck can add on it."""
        if segment not in self._segments:
            first = self._n_roads
            self._n_roads += len(segment.shared_roads)
            if self._n_roads > len(self.paths):
                self.paths, self.gains = (
                    grown(own, 2 * self._n_roads) for own in (self.paths, self.gains)
                )
            way: object = segment.source
            sizes = range(2, self.gains.shape[1] + 2)
            for row, road in enumerate(segment.shared_roads, first):
                way = self.paths[row] = self._ways.setdefault((way, road.target), len(self._ways))
                usd = [finite(self._reward.usd(road, size), self._reward) for size in sizes]
                self.gains[row] = np.diff(usd, prepend=0.0)
            own = self.gains[first : self._n_roads]
            most_usd = float(np.maximum(own.max(axis=1), 0).sum())
            np.cumsum(own, axis=0, out=own)
            self._segments[segment] = int(self.paths[first]), first, most_usd
        return self._segments[segment]

    def cost(self, trip: Trip) -> tuple[float, float, int, int]:
        """Its dollars for each ms and ms squared, its curve, and the longest wait that could pay."""
        if own := polynomial(trip.waiting):
            (linear, square), usd = own, sum(self.segment(stop.segment)[2] for stop in trip.stops)
            worth = (
                usd / linear
                if linear
                else math.sqrt(usd * len(trip.stops) / square)
                if square
                else math.inf
            )
            return linear, square, NONE, int(min(worth + 1, trip.budget_ms))
        step_ms = 1 << (trip.budget_ms // _CURVE_STEPS).bit_length()
        if (key := (id(trip.waiting), step_ms)) not in self._curves:
            row = self._curves[key] = len(self._curves)
            waits = (max(k * step_ms, 1) for k in range(_CURVE_STEPS + 1))
            self.curves = grown(self.curves, row + 1)
            self.curves[row] = [step_ms, *map(trip.wait_usd, waits)]
        return 0.0, 0.0, self._curves[key], trip.budget_ms


def grown(array: Array, rows: int) -> Array:
    larger = np.zeros((rows, *array.shape[1:]), array.dtype)
    larger[: len(array)] = array
    return larger
