"""The scenario on a grid of time slots, relaxed so that every real schedule has a place on it.

A *cell* is a stretch and a slot. A truck that leaves in a slot *uses* the cells of its stretches.
It earns their member rewards in any case, and a cell that anyone uses costs its opening once.
"""

import copy
from collections import Counter
from itertools import pairwise
from statistics import median

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from platoon_exp.model.errors import InputError
from platoon_exp.planning.envelope import reward_envelope, waiting_envelope
from platoon_exp.planning.stops import Stop, Stops

Floats = NDArray[np.float64]

SLOTS_PER_BUDGET = 60
_MAX_USES = 12_000_000
_MIN_SLOTS = 4
_NEVER = 1e15
_TINY = 1e-150


class Grid:
    """Arrays have a column for each stop and a row for each slot, counted from its earliest.

    The stops are ordered by their place in the trip, and then by the trip's length, longest first.
    So each `level` is a slice, and its first columns are the trucks of the next level.
    """

    def __init__(self, stops: Stops) -> None:
        trips = sorted(filter(None, stops.of_truck), key=len, reverse=True)
        self.stops: list[Stop] = []
        self.levels: list[slice] = []
        for place in range(len(trips[0])):
            level = [trip[place] for trip in trips if len(trip) > place]
            self.levels.append(slice(len(self.stops), len(self.stops) + len(level)))
            self.stops += level
        links = [(k, stretch) for k, stop in enumerate(self.stops) for stretch in stop.stretches]
        users = Counter(stretch for _, stretch in links)
        links = [link for link in links if users[link[1]] > 1]
        self.slot_ms = _slot_ms(
            [stop.budget_ms for stop in self.stops], max(len(links), len(self.stops))
        )
        self.first_slot, phase = np.divmod([stop.earliest_ms for stop in self.stops], self.slot_ms)
        last_slot = (phase + [stop.budget_ms for stop in self.stops]) // self.slot_ms
        slots = np.arange(last_slot.max() + 1)[:, None]
        # With the same total wait, a truck falls one slot back where the next stop has a lower phase.
        self.slips = [
            phase[after] < phase[before][: after.stop - after.start]
            for before, after in pairwise(self.levels)
        ]
        self.base = np.where(slots <= last_slot, 0.0, _NEVER)
        least_usd, self.doubt = waiting_envelope(stops)
        for number, trip in enumerate(trips):
            k = self.levels[len(trip) - 1].start + number
            waits = np.maximum(slots[: last_slot[k] + 1, 0] * self.slot_ms - phase[k], 0).tolist()
            self.base[: len(waits), k] = [least_usd(wait, len(trip)) for wait in waits]
        self._link(stops, links, users, last_slot)

    def _link(
        self,
        stops: Stops,
        links: list[tuple[int, int]],
        users: Counter[int],
        last_slot: NDArray[np.int64],
    ) -> None:
        """List every use of a cell, sorted by cell."""
        envelopes = np.array([
            reward_envelope(stretch, stops.tariff.reward, min(users[k], stops.max_size))
            for k, stretch in enumerate(stops.stretches)
        ])  # fmt: skip
        stop, stretch = np.array(links, dtype=np.int64).reshape(-1, 2).T
        self.member_usd, _, self.share_usd = map(float, envelopes[stretch].sum(axis=0))
        slot, link = np.nonzero(np.arange(len(self.base))[:, None] <= last_slot[stop])
        stop, stretch = stop[link], stretch[link]
        order = np.lexsort((self.first_slot[stop] + slot, stretch))
        stop, stretch, slot = stop[order], stretch[order], slot[order]
        moment = self.first_slot[stop] + slot
        self.cell_starts = np.flatnonzero(np.diff(stretch, prepend=-1) | np.diff(moment, prepend=0))
        self.cell_sizes = np.diff(self.cell_starts, append=len(stop))
        self.opening_usd = envelopes[stretch[self.cell_starts], 1]
        self.place = slot * len(self.stops) + stop
        uses = np.arange(len(stop))
        self._gather = csr_array(
            (np.ones(len(stop)), (self.place, uses)), shape=(self.base.size, len(stop))
        )
        self.stretches_per_use = np.bincount(self.place, minlength=self.base.size)[self.place]

    def cautious(self) -> "Grid":
        """A copy for finding a schedule, without the leeway that the bound needs.

        No truck falls back a slot, and each keeps its last one in reserve for rounding.
        """
        grid = copy.copy(self)
        grid.slips = [np.zeros_like(slips) for slips in self.slips]
        usable = np.maximum((self.base < _NEVER).sum(axis=0) - 1, 1)
        grid.base = np.where(np.arange(len(self.base))[:, None] < usable, self.base, _NEVER)
        return grid

    def per_cell(self, values: NDArray[np.generic]) -> Floats:
        """The sum over each cell's uses."""
        return np.add.reduceat(values, self.cell_starts, dtype=np.float64)

    def per_use(self, values: Floats) -> Floats:
        return np.repeat(values, self.cell_sizes)

    def costs(self, prices: Floats) -> Floats:
        """What each slot costs each stop, if each use of a cell has its price."""
        return self.base + (self._gather @ prices).reshape(self.base.shape)

    def cheapest(self, costs: Floats) -> tuple[float, NDArray[np.int64]]:
        """Each truck's cheapest trip on its own: the sum of their costs, and each stop's slot."""
        onward = costs.copy()
        for before, after, slips in reversed(list(self._steps())):
            later = np.minimum.accumulate(onward[::-1, after])[::-1]
            later[1:] = np.where(slips, later[:-1], later[1:])
            onward[:, before] += later
        chosen = np.zeros(len(self.stops), dtype=np.int64)
        first = onward[:, self.levels[0]]
        chosen[self.levels[0]] = first.argmin(axis=0)
        slots = np.arange(len(costs))[:, None]
        for before, after, slips in self._steps():
            chosen[after] = np.where(
                slots >= chosen[before] - slips, onward[:, after], np.inf
            ).argmin(axis=0)
        return float(first.min(axis=0).sum()), chosen

    def log_chances(self, costs: Floats, temperature: float) -> Floats:
        """The log chance of each slot, if a trip's chance falls exponentially with its cost."""
        weights = np.exp(np.maximum((costs.min(axis=0) - costs) / temperature, -170))
        forward, backward = weights.copy(), np.ones_like(weights)
        for before, after, slips in self._steps():
            earlier = np.cumsum(forward[:, before], axis=0)
            earlier[:-1] = np.where(slips, earlier[1:], earlier[:-1])
            forward[:, after] *= earlier / earlier[-1] + _TINY**0.5
        for before, after, slips in reversed(list(self._steps())):
            later = np.cumsum((weights[:, after] * backward[:, after])[::-1], axis=0)[::-1]
            later[1:] = np.where(slips, later[:-1], later[1:])
            backward[:, before] = later / later[0] + _TINY**0.5
        forward *= backward
        return np.log(forward / forward.sum(axis=0))

    def _steps(self) -> list[tuple[slice, slice, NDArray[np.bool_]]]:
        """For each level but the last: its trucks that go on, the next level, and their slips."""
        return [
            (slice(before.start, before.start + after.stop - after.start), after, slips)
            for before, after, slips in zip(self.levels, self.levels[1:], self.slips, strict=False)
        ]


def _slot_ms(budgets: list[int], links: int) -> int:
    """A fine slot for the typical budget, as far as memory allows."""
    most = _MAX_USES // links
    if most < _MIN_SLOTS:
        raise InputError(
            f"strategy=global cannot plan more than {_MAX_USES // _MIN_SLOTS:,} stretches driven, "
            f"and this scenario has {links:,}. Use fewer trucks, or strategy=lookahead."
        )
    longest = max(budgets)
    return max(
        1, int(median(budgets) / SLOTS_PER_BUDGET), longest // min(most, 3 * SLOTS_PER_BUDGET)
    )
