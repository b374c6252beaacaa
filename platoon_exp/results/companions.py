"""With whom each truck drives: as it leaves each hub, and wherever that changes before the next."""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from platoon_exp.model.legs import Integers, offsets
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import NONE, Schedule
from platoon_exp.model.segments import Entry, road_entries
from platoon_exp.model.travel import real_times_ms
from platoon_exp.results.ledger import real_entries


class Change(NamedTuple):
    """Between two hubs, a truck drives on from `node` in another group."""

    row: int
    """The leg's row in the schedule."""
    time_ms: int
    node: str
    group: int


class Companions:
    """A *group* is a set of two or more trucks, known by a number. A lone truck's group is NONE."""

    def __init__(self, scenario: Scenario, schedule: Schedule) -> None:
        self._scenario, self._schedule = scenario, schedule
        self._numbers: dict[tuple[int, ...], int] = {}
        legs, in_platoon = schedule.legs, np.flatnonzero(schedule.platoon != NONE)
        rows = in_platoon[np.argsort(schedule.platoon[in_platoon], kind="stable")]
        platoon = schedule.platoon[rows]
        starts = offsets(np.bincount(platoon))
        spans, trucks = list(pairwise(starts.tolist())), legs.truck[rows]
        groups = np.array([self._group(trucks[a:b].tolist()) for a, b in spans], np.int64)

        self.at_start: Integers = np.full(len(legs), NONE)
        """For each row of the schedule, the truck's group as it sets out on the leg."""
        self.at_start[rows] = groups[platoon]
        self.at_end: Integers = self.at_start.copy()
        self.changes: list[Change] = []

        # A platoon stays whole unless its members' segments differ, or their drivers stop on the road.
        segment = legs.segment[rows]
        has_pauses = np.array([bool(each.pauses) for each in legs.segments])
        may_part = (segment != segment[starts[platoon]]) | has_pauses[segment]
        for number in np.unique(platoon[may_part]).tolist():
            self._follow(rows[slice(*spans[number])].tolist())
        self.members = list(self._numbers)
        """The trucks of each group."""

    def _group(self, trucks: list[int]) -> int:
        if len(trucks) < 2:
            return NONE
        return self._numbers.setdefault(tuple(trucks), len(self._numbers))

    def _follow(self, rows: list[int]) -> None:
        """Find where the members of one platoon part, or meet again."""
        scenario, legs = self._scenario, self._schedule.legs
        departure_ms = int(self._schedule.departure_ms[rows[0]])
        segments = [legs.segments[legs.segment[row]] for row in rows]
        trucks_on: dict[Entry, list[int]] = defaultdict(list)
        for row, segment in zip(rows, segments, strict=True):
            for entry in real_entries(scenario, segment, departure_ms):
                trucks_on[entry].append(int(legs.truck[row]))
        for row, segment in zip(rows, segments, strict=True):
            times_ms = real_times_ms(scenario.travel, segment, departure_ms)
            for index, (road, at_ms) in enumerate(road_entries(segment.roads, times_ms)[1:], 1):
                can_share = index < len(segment.shared_roads)
                group = self._group(
                    trucks_on[(road.source, road.target), at_ms] if can_share else []
                )
                if group != self.at_end[row]:
                    self.at_end[row] = group
                    self.changes.append(Change(row, departure_ms + at_ms, road.source, group))
