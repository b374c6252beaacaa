"""Lays a result's visits and drivers' breaks and rests along each truck's route, and times every road."""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from platoon_exp.model.scenario import Scenario
from platoon_exp.results.tables import Result

Column = NDArray[Any]


class UnreadableTables(Exception):
    """The tables do not fit the scenario's trucks and routes. Each argument is a fault."""


def milliseconds(seconds: pd.Series) -> Column:
    return np.rint(seconds.to_numpy() * 1000).astype(np.int64)


def index_among(names: pd.Series, known: Sequence[str]) -> Column:
    """For each name its index in `known`, or -1 if it is unknown or empty."""
    codes, distinct = pd.factorize(names)
    return np.append(pd.Index(known).get_indexer(distinct), -1)[codes]


def sums_before(values: Column, is_first: Column) -> Column:
    """For each value, the sum of those before it since the last one that `is_first`."""
    before = np.cumsum(values) - values
    return before - before[is_first][np.cumsum(is_first) - 1]


def in_groups(*keys: Column) -> tuple[Column, Column]:
    """Sorts rows so that those with equal keys come together, and otherwise keep their order.

    Returns the rows' indices in that order, and for each of them the number of its group.
    """
    order = np.lexsort(keys)
    starts_group = np.zeros(len(order), bool)
    for key in keys:
        starts_group[1:] |= np.diff(key[order]) != 0
    return order, np.cumsum(starts_group)


class Drives:
    """Every truck's trip as the tables tell it.

    A *step* is one truck on one road, or on one stretch of it if the truck can slow. A *leg* is a
    truck's steps from its origin or a hub up to its next hub. Steps, legs and visits are each in order
    of truck and route, and have their own columns.
    """

    def __init__(self, scenario: Scenario, result: Result) -> None:
        self.names = [truck.name for truck in scenario.trucks]
        if result.trucks["truck"].tolist() != self.names:
            raise UnreadableTables("The trucks are not those of the scenario.")
        self.roads = list(scenario.network.roads.values())
        self.start_ms = np.array([truck.start_ms for truck in scenario.trucks], np.int64)
        self.is_equipped = np.array(scenario.is_equipped)
        self.has_stretches = result.members is not None
        self._list_steps(scenario)
        self._place_visits(scenario, result.visits)
        self._place_slowings_and_members(result)
        self._place_drivers_stops(result.breaks)
        self._time_steps(scenario)

    @cached_property
    def step_driven_ms(self) -> Column:
        """For each step, the usual driving time from the truck's start."""
        return sums_before(self.step_usual_ms, self.step_is_first)

    def faults(self, trucks: Column, what: str) -> Iterator[str]:
        for truck in np.unique(trucks).tolist():
            yield f"Truck {self.names[truck]!r} {what}."

    def visit_faults(self, is_wrong: Column, what: str) -> Iterator[str]:
        """`what` has a {} for the hub."""
        for step in self.visit_step[is_wrong].tolist():
            yield f"Truck {self.names[self.step_truck[step]]!r} {what.format(repr(self.node(step)))}."

    def node(self, step: int) -> str:
        """Where a step starts."""
        return self.roads[self.step_road[step]].source

    def km(self, steps: Column | slice) -> Column:
        """The lengths of some steps."""
        lengths_km, road = np.array([road.length_km for road in self.roads]), self.step_road[steps]
        is_cut = self.is_equipped[self.step_truck[steps]]
        return np.where(is_cut, (lengths_km / self.n_parts)[road], lengths_km[road])

    def group_sizes(self, steps: Column) -> Column:
        """For each of some steps: how many of them are of its platoon, and start at its place and time."""
        columns = self.step_platoon, self.step_road, self.step_part, self.step_entry_ms
        order, group = in_groups(*(column[steps] for column in columns))
        sizes = np.zeros(len(steps), np.int64)
        sizes[order] = np.bincount(group)[group]
        return sizes

    def _list_steps(self, scenario: Scenario) -> None:
        numbers = {pair: number for number, pair in enumerate(scenario.network.roads)}
        roads_of = cache(lambda route: np.array([numbers[p] for p in pairwise(route)], np.int32))
        routes = [roads_of(tuple(truck.route)) for truck in scenario.trucks]
        self.step_road = np.concatenate(routes)
        self.step_truck = np.repeat(np.arange(len(routes), dtype=np.int32), list(map(len, routes)))
        usual_ms = np.array([road.drive_ms(scenario.speed_kmh) for road in self.roads], np.int64)
        self.step_usual_ms = usual_ms[self.step_road]
        self.n_parts = np.ones(len(self.roads), np.int64)
        """For each road, the number of its stretches."""
        self.step_part = np.zeros(len(self.step_road), np.int32)
        """Which of its road's stretches the step is."""
        if self.has_stretches:
            self._cut_steps(scenario)
        self.step_is_first = np.diff(self.step_truck, prepend=-1) > 0
        self.driving_ms = np.add.reduceat(self.step_usual_ms, np.flatnonzero(self.step_is_first))
        """For each truck, the usual driving time of its whole trip."""

    def _cut_steps(self, scenario: Scenario) -> None:
        """Replace each step of an equipped truck by one for each stretch of its road."""
        if scenario.slowing is None:
            raise UnreadableTables("The result has stretches, but the scenario allows no slowing.")
        lengths = np.array([road.length_km for road in self.roads]) / scenario.slowing.stretch_km
        self.n_parts = np.maximum(np.ceil(lengths.round(9)), 1).astype(np.int64)
        counts = np.where(self.is_equipped[self.step_truck], self.n_parts[self.step_road], 1)
        self.step_road, self.step_truck, road_ms, n, first = (
            np.repeat(column, counts)
            for column in (
                self.step_road,
                self.step_truck,
                self.step_usual_ms,
                counts,
                np.cumsum(counts) - counts,
            )
        )
        self.step_part = (np.arange(len(first)) - first).astype(np.int32)
        self.step_usual_ms = (self.step_part + 1) * road_ms // n - self.step_part * road_ms // n

    def _place_visits(self, scenario: Scenario, visits: pd.DataFrame) -> None:
        """A truck visits each hub on its way, and its origin only if trips give notice there."""
        nodes = list(scenario.network.graph)
        source_of_road = pd.Index(nodes).get_indexer([road.source for road in self.roads])
        is_visit = np.array([r.source in scenario.network.hubs for r in self.roads])[self.step_road]
        is_visit &= self.step_part == 0
        if scenario.coordination.origin_notice_min is None:
            is_visit &= ~self.step_is_first
        self.visit_step = np.flatnonzero(is_visit)
        self.visit_truck = self.step_truck[self.visit_step]

        listed_truck = index_among(visits["truck"], self.names)
        if (listed_truck < 0).any():
            raise UnreadableTables("There are visits by trucks that the scenario does not have.")
        n_listed = np.bincount(listed_truck, minlength=len(self.names))
        n_due = np.bincount(self.visit_truck, minlength=len(self.names))
        if (n_listed != n_due).any():
            raise UnreadableTables(
                *self.faults(np.flatnonzero(n_listed < n_due), "has no visit at one of its hubs"),
                *self.faults(np.flatnonzero(n_listed > n_due), "has a visit off its route"),
            )
        order = np.argsort(listed_truck, kind="stable")
        hubs = source_of_road[self.step_road[self.visit_step]]
        if (is_elsewhere := index_among(visits["hub"], nodes)[order] != hubs).any():
            raise UnreadableTables(*self.visit_faults(is_elsewhere, "has no visit at {}"))

        self._visits, self._visit_order = visits, order
        self.visit_departure_ms = self.visit_ms("departure_s")
        self.visit_wait_ms = self.visit_departure_ms - self.visit_ms("ready_s")
        self.visit_platoon = visits["platoon"].to_numpy(np.int64, na_value=-1)[order]
        self.visit_is_decided = visits["instance"].notna().to_numpy()[order]
        self.step_starts_leg = is_visit | self.step_is_first
        self.step_leg = np.cumsum(self.step_starts_leg, dtype=np.int32) - 1
        self.visit_leg = self.step_leg[self.visit_step]
        self.leg_truck = self.step_truck[self.step_starts_leg]

    def visit_ms(self, column: str) -> Column:
        """A column of times of the table `visits`, in the order of the routes."""
        return milliseconds(self._visits[column])[self._visit_order]

    def _place_slowings_and_members(self, result: Result) -> None:
        self.step_lost_ms = np.zeros(len(self.step_road), np.int64)
        if result.members is None or result.slowings is None:
            if self.has_stretches or (result.slowings is not None and len(result.slowings)):
                raise UnreadableTables(
                    "The result has only one of the tables slowings and members."
                )
            return
        self.slowing_step = self._first_steps(result.slowings, 1)
        self.step_lost_ms[self.slowing_step] = milliseconds(result.slowings["lost_s"])
        n_steps = result.members["n_stretches"].to_numpy()
        self.member_step = self._first_steps(result.members, n_steps)
        steps = np.repeat(self.member_step - (np.cumsum(n_steps) - n_steps), n_steps)
        steps += np.arange(len(steps))
        self.step_platoon = np.full(len(self.step_road), -1)
        self.step_platoon[steps] = np.repeat(result.members["platoon"].to_numpy(), n_steps)
        for listed in (self.slowing_step, steps):
            if len(twice := np.flatnonzero(np.bincount(listed) > 1)):
                what = "has two slowings or platoons on one stretch"
                raise UnreadableTables(*self.faults(self.step_truck[twice], what))

    def _first_steps(self, table: pd.DataFrame, n_steps: Column | int) -> Column:
        """The step at which each row starts, after checking that its `n_steps` are on the truck's route."""
        truck, stretch = index_among(table["truck"], self.names), table["stretch"].to_numpy()
        if (truck < 0).any():
            raise UnreadableTables("There are slowings or members that the scenario does not have.")
        first_steps = np.append(np.flatnonzero(self.step_is_first), len(self.step_road))
        steps = first_steps[truck] + stretch
        is_off = (stretch < 0) | (n_steps < 1) | (steps + n_steps > first_steps[truck + 1])
        if is_off.any():
            raise UnreadableTables(*self.faults(truck[is_off], "slows or platoons off its route"))
        return steps

    def _place_drivers_stops(self, breaks: pd.DataFrame | None) -> None:
        self.step_paused_ms = np.zeros(len(self.step_road), np.int64)
        self.stops: list[Any] = []
        """The rows of the table `breaks`, with truck numbers and milliseconds."""
        self.stop_steps: list[int] = []
        """The step on which, or at whose start, each of them lies."""
        if breaks is None:
            return
        times = {f"{n}_ms": milliseconds(breaks[f"{n}_s"]) for n in ("driven", "start", "end")}
        table = breaks[["node", "towards"]].assign(truck=index_among(breaks["truck"], self.names))
        self.stops = list(table.assign(**times).itertuples())
        first_steps = np.append(np.flatnonzero(self.step_is_first), len(self.step_road))
        for stop in self.stops:
            if stop.truck < 0:
                raise UnreadableTables(
                    "There are breaks or rests of trucks that the scenario does not have."
                )
            first, end = first_steps[stop.truck : stop.truck + 2]
            step = (
                first + np.searchsorted(self.step_driven_ms[first:end], stop.driven_ms, "right") - 1
            )
            self.stop_steps.append(step)
            if pd.isna(stop.towards):
                continue
            road = self.roads[self.step_road[step]]
            is_on_trip = 0 <= stop.driven_ms < self.driving_ms[stop.truck]
            if not is_on_trip or (road.source, road.target) != (stop.node, stop.towards):
                raise UnreadableTables(
                    *self.faults(stop.truck, "has a break or rest off its route")
                )
            self.step_paused_ms[step] += stop.end_ms - stop.start_ms

    def _time_steps(self, scenario: Scenario) -> None:
        """Each leg starts at the departure that the tables give."""
        leg_departure_ms = self.start_ms[self.leg_truck]
        leg_departure_ms[self.visit_leg] = self.visit_departure_ms
        taken_ms = self.step_taken_ms = self.step_usual_ms + self.step_paused_ms + self.step_lost_ms
        if not scenario.travel.is_exact:
            # A stretch has the delay that its road has for a truck which gets there without any.
            into_road_ms, now_ms = sums_before(self.step_usual_ms, self.step_part == 0), 0
            for step, road in enumerate(self.step_road.tolist()):
                if self.step_starts_leg[step]:
                    now_ms = int(leg_departure_ms[self.step_leg[step]])
                entry_ms, usual_ms = now_ms - int(into_road_ms[step]), int(self.step_usual_ms[step])
                step_ms = scenario.travel.drive_ms(self.roads[road], entry_ms, usual_ms)
                taken_ms[step] = step_ms = step_ms + int(taken_ms[step]) - usual_ms
                now_ms += step_ms
        since_departure_ms = sums_before(taken_ms, self.step_starts_leg)
        self.step_entry_ms = leg_departure_ms[self.step_leg] + since_departure_ms
        leg_ms = np.add.reduceat(taken_ms, np.flatnonzero(self.step_starts_leg))
        self.leg_end_ms = leg_departure_ms + leg_ms
