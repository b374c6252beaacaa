"""What the search at hubs and the search under slowing have in common: a plan, and its trips."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from math import ceil, sqrt
from typing import Any, NamedTuple

import numpy as np

from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.schedule import Departure, Slowdown
from platoon_exp.model.trip import Stop, Trip
from platoon_exp.search import groups, moves, under_way
from platoon_exp.search.pricing import Tick
from platoon_exp.search.roster import Roster
from platoon_exp.solvers.compiling import Array

FEWEST_MOVES = 50
"""A sweep of the local search makes at least this many moves, so that small plans are searched well."""


class MoveSize(NamedTuple):
    """A move takes out up to about so many trucks, which leave on one lane within this time."""

    trucks: int
    reach_ms: int


class BaseSearch(ABC):
    """A plan for some trips. Its random numbers have a fixed seed, so the same calls give the same plan."""

    def __init__(self, rules: PlatoonRules, slows: bool, is_live: bool) -> None:
        self._rules, self._roster = rules, Roster(rules, slows, is_live)
        self._make_room_for_orders(0)

    @property
    def _plan(self) -> groups.Plan:
        return self._roster.plan

    def add(self, trip: Trip, budget_ms: int) -> None:
        """Enter a trip that has stops, in its best place among the others."""
        row = self._roster.enter(trip, budget_ms)
        moves.replan(self._plan, self._roster.work, row)

    def profit_usd(self) -> float:
        """The plan's profit from the stops that are ahead, by the tabled rewards and costs."""
        return groups.profit_usd(self._plan, self._roster.planned_rows())

    def departures(self) -> list[Departure | Slowdown]:
        """Every group, in order of time."""
        stops, rows = self._roster.planned_stops()
        members: dict[int, list[Stop]] = defaultdict(list)
        for stop, group in zip(stops, self._plan.stops["group"][rows].tolist(), strict=True):
            members[group].append(stop)
        times_ms, lost_ms = (self._plan.groups[field].tolist() for field in ("time_ms", "lost_ms"))
        return [
            Slowdown(times_ms[group], members[group][0], lost_ms[group])
            if lost_ms[group]
            else Departure(times_ms[group], members[group])
            for group in sorted(members, key=times_ms.__getitem__)
        ]

    def _anneal(self, heat_usd: float, sweeps: int, tick: Tick) -> None:
        """Local search over all trucks, which ends with the best plan that it has met.

        The temperature falls from `heat_usd` to a tenth of that.
        """
        planned = self._roster.planned_rows()
        rows = np.resize(planned, max(len(planned), FEWEST_MOVES))
        best, best_usd = self._roster.copy_of_plan(), self.profit_usd()
        for heat in heat_usd * np.geomspace(1, 0.1, sweeps):
            self._sweep_with_heat(rows, heat)
            if (usd := self.profit_usd()) >= best_usd:
                best, best_usd = self._roster.copy_of_plan(), usd
            tick()
        self._roster.plan = best

    @abstractmethod
    def _sweep_with_heat(self, rows: Array, heat_usd: float) -> None:
        """One step of `_anneal`: a move for each of these rows, and any tidying after them."""

    def _sweep(self, rows: Array, heat_usd: float, noise_usd: float, size: MoveSize) -> None:
        moves.sweep(self._plan, self._roster.work, rows, heat_usd, noise_usd, *size)

    # The methods below are for a plan that `is_live`. After any that change it, call `set_out`.

    def set_clock(self, now_ms: int, span_ms: float) -> None:
        """`Plan.discount` explains `span_ms`."""
        self._plan.discount[:] = now_ms, span_ms

    def take_in(
        self, published: Sequence[Trip], ready_ms: Mapping[Trip, int], margin_ms: int
    ) -> bool:
        """Take in new trips, and when some trucks are ready at their next stops.

        `margin_ms` of each budget is left unplanned. Returns whether the plan has had to change.
        """
        roster = self._roster
        for trip in published:  # This comes first, since it may renumber the rows.
            roster.enter(trip, max(trip.budget_ms - margin_ms, 0))
        news = [
            (
                roster.row_of(trip),
                trip.n_ahead,
                time_ms,
                trip.budget_ms - trip.unused_budget_ms,
                max(trip.unused_budget_ms - margin_ms, 0),
            )
            for trip, time_ms in ready_ms.items()
            if trip not in published
        ]
        n_off_plan = under_way.take_in(roster.plan, roster.work, np.array(news, under_way.NEWS))
        if published:
            rows = roster.rows_of(published)
            for row in rows.tolist():
                moves.replan(roster.plan, roster.work, row)
            self._welcome(rows)
        return bool(n_off_plan or published)

    @abstractmethod
    def _welcome(self, rows: Array) -> None:
        """Let the trucks around these new ones adjust to them."""

    @abstractmethod
    def plan_round(self, effort: float) -> bool:
        """Improve the plan of all trucks. Afterwards, ask `set_out` about all that are waiting.

        Returns False if it has put off some of its work, so that another round should follow in any case.
        """

    def _improve(self, n_moves: float, size: MoveSize) -> None:
        """Make `n_moves` times the square root of the number of trucks, and keep those that gain.

        In denser traffic partners are nearer, so a better choice among them gains less for each truck.
        """
        rows = self._roster.planned_rows()
        count = ceil(n_moves * sqrt(len(rows)))
        self._sweep(rows[np.arange(count) * len(rows) // count], 0.0, 0.0, size)

    def pass_stop(self, trip: Trip, now_ms: int) -> None:
        """Take in that a truck has left its stop without an order."""
        self._plan.discount[0] = now_ms
        under_way.leave_unplanned(self._plan, self._roster.work, self._roster.row_of(trip))

    def finish(self, trip: Trip) -> None:
        """Forget a trip that has left its last stop."""
        self._roster.finish(trip)

    def set_out(self, ready: Iterable[Trip], stands: bool) -> list[list[Any]]:
        """The orders for these ready trucks and for all whose plans have changed: see `under_way.set_out`."""
        roster = self._roster
        if len(self._orders[0]) < len(roster):
            self._make_room_for_orders(2 * len(roster))
        counts = under_way.set_out(
            roster.plan, roster.work, roster.rows_of(ready), stands, *self._orders
        )
        return [
            rows[:n].tolist() if n else [] for rows, n in zip(self._orders, counts, strict=True)
        ]

    def _make_room_for_orders(self, n_trucks: int) -> None:
        kinds = under_way.LEAVING, under_way.STAYING, under_way.RECALLED
        self._orders = [np.zeros(n_trucks, kind) for kind in kinds]
