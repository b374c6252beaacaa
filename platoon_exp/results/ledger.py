"""The one place where a schedule becomes money and distance, at the prices of the model."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from platoon_exp.model.batch import members
from platoon_exp.model.legs import Integers, offsets
from platoon_exp.model.network import MS_PER_HOUR, Road
from platoon_exp.model.platoons import Gain, PlatoonRules
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import NONE, Schedule
from platoon_exp.model.segments import Entry, Segment, shared_roads
from platoon_exp.model.slowing import Stretch
from platoon_exp.model.travel import real_times_ms

Reals = NDArray[np.float64]


class Ledger:
    """What each truck earned and paid on each leg, in columns with the rows of the schedule."""

    def __init__(self, scenario: Scenario, schedule: Schedule) -> None:
        self._scenario, self._schedule = scenario, schedule
        self.followers = defaultdict[tuple[str, str], float](float)
        """By the two ends of a road: how many trucks followed another on it, on average over its length."""
        self.waiting_cost_usd = self._waiting_costs()
        """For the wait and the stop at the leg's start, and for slowing on the leg."""
        if scenario.slowing:
            prices = np.array(list(map(scenario.slowing_usd_per_hour, range(len(scenario.trucks)))))
            self.waiting_cost_usd += prices[schedule.legs.truck] * schedule.lost_ms / MS_PER_HOUR
        self.reward_usd, self.follower_km, self.fuel_saved_km = self._shares().T

    @property
    def profit_usd(self) -> float:
        return float(self.reward_usd.sum() - self.waiting_cost_usd.sum())

    def _waiting_costs(self) -> Reals:
        scenario, legs = self._scenario, self._schedule.legs
        rows = np.flatnonzero(self._schedule.wait_ms)
        trucks = legs.truck[rows]
        waits = np.stack([trucks, rows - legs.first_row[trucks], self._schedule.wait_ms[rows]])
        costs = np.zeros(len(legs))
        costs[rows] = [
            scenario.wait_price(truck, scenario.legs[truck][leg]).usd(wait_ms)
            for truck, leg, wait_ms in zip(*waits.tolist(), strict=True)
        ]
        return costs

    def _shares(self) -> Reals:
        """For each row, the truck's share of the three figures of its platoon's `Gain`."""
        schedule, segments = self._schedule, self._schedule.legs.segments
        rows = np.flatnonzero(schedule.platoon != NONE)
        # A *part* is those members of one platoon that have the same segment.
        keys = schedule.platoon[rows] * len(segments) + schedule.legs.segment[rows]
        parts, first_member, part_of_row, sizes = np.unique(
            keys, return_index=True, return_inverse=True, return_counts=True
        )
        platoon, segment = np.divmod(parts, len(segments))
        n_parts = np.bincount(platoon)
        part_shares = np.zeros((len(parts), len(Gain._fields)))

        # Most platoons have one part. Those with the same segment and size are priced only once.
        is_whole = n_parts[platoon] == 1
        kinds, kind_of_part, repeats = _distinct_pairs(segment[is_whole], sizes[is_whole])
        kind_shares = np.zeros((len(kinds), len(Gain._fields)))
        for kind, ((number, size), times) in enumerate(zip(kinds, repeats.tolist(), strict=True)):
            kind_shares[kind] = self._price([segments[number].entries], [size], times)[0]
        part_shares[is_whole] = kind_shares[kind_of_part]

        parting = np.flatnonzero(~is_whole)
        for first, end in pairwise(offsets(n_parts[n_parts > 1]).tolist()):
            indices = parting[first:end]
            departure_ms = int(schedule.departure_ms[rows[first_member[indices[0]]]])
            ways = [
                real_entries(self._scenario, segments[k], departure_ms) for k in segment[indices]
            ]
            part_shares[indices] = self._price(ways, sizes[indices].tolist(), times=1)

        shares = np.zeros((len(schedule.legs), len(Gain._fields)))
        shares[rows] = part_shares[part_of_row]
        return shares

    def _price(
        self, ways: list[dict[Entry, Road]], sizes: list[int], times: int
    ) -> list[list[float]]:
        """One truck's shares on each of a platoon's ways, which so many trucks take.

        The platoon's followers are counted `times` times.
        """
        pieces = shared_roads(ways)
        for users, roads in pieces:
            size = sum(sizes[way] for way in members(users))
            for road in roads if size > 1 else ():
                whole, n_parts = (road.road, road.count) if isinstance(road, Stretch) else (road, 1)
                if road.platooning:
                    self.followers[whole.source, whole.target] += times * (size - 1) / n_parts
        return _shares_by_way(self._scenario.platoon_rules, pieces, sizes)


def member_rewards_usd(rules: PlatoonRules, ways: list[dict[Entry, Road]]) -> list[float]:
    """The reward that a ledger gives each truck of one platoon. `ways` has each truck's way."""
    shares = _shares_by_way(rules, shared_roads(ways), [1] * len(ways))
    return [Gain(*share).reward_usd for share in shares]


def _shares_by_way(
    rules: PlatoonRules, pieces: list[tuple[int, tuple[Road, ...]]], sizes: list[int]
) -> list[list[float]]:
    """For each way, one truck's share of the `Gain`. `pieces` comes from `shared_roads`."""
    shares = [[0.0] * len(Gain._fields) for _ in sizes]
    for users, roads in pieces:
        size = sum(sizes[way] for way in members(users))
        if size < 2:
            continue
        gains = [rules.cached_gain(road, size) for road in roads]
        each = [sum(figure) / size for figure in zip(*gains, strict=True)]
        for way in members(users):
            shares[way] = [before + more for before, more in zip(shares[way], each, strict=True)]
    return shares


def real_entries(scenario: Scenario, segment: Segment, departure_ms: int) -> dict[Entry, Road]:
    """The roads that a truck can share on a segment, by when it really enters them."""
    if scenario.travel.is_exact:
        return segment.entries
    return segment.entries_at(real_times_ms(scenario.travel, segment, departure_ms))


def _distinct_pairs(a: Integers, b: Integers) -> tuple[list[tuple[int, int]], Integers, Integers]:
    """The distinct pairs (a[k], b[k]), the index of each k's pair among them, and each pair's count."""
    base = int(b.max(initial=0)) + 1
    keys, index, counts = np.unique(a * base + b, return_inverse=True, return_counts=True)
    return [divmod(key, base) for key in keys.tolist()], index, counts
