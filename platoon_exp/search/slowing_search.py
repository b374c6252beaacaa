"""What `global` and `live` call under slowing. The plan is made by local search alone."""

from collections.abc import Iterable, Mapping
from functools import cache

import numpy as np

from platoon_exp.model.network import MS_PER_MIN, Network, Road
from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.slowing import Slowing
from platoon_exp.model.trip import Trip
from platoon_exp.model.truck import Truck
from platoon_exp.search import groups, moves, under_way
from platoon_exp.search.base import FEWEST_MOVES, BaseSearch
from platoon_exp.search.pricing import Tick
from platoon_exp.solvers.compiling import Array

# These were tuned on seed 100 of the Swedish and German flows.
_SMALL_MOVE, _LARGE_MOVE = (10, 10 * MS_PER_MIN), (30, 20 * MS_PER_MIN)
"""A move takes out up to this many trucks, which enter one stretch within this time."""
_HEAT = 0.01
"""The annealing temperature of the first sweep, as a fraction of the most that a typical truck could
earn. It falls to a tenth."""


class SlowingSearch(BaseSearch):
    """The search where trucks can slow as well as wait."""

    def __init__(self, rules: PlatoonRules) -> None:
        super().__init__(rules, slows=True)
        self._orders = np.zeros(0, under_way.ORDER)

    def finish(self, trip: Trip) -> None:
        """Forget a trip that has left its last stop."""
        self._roster.finish(trip)

    def correct(self, ready_ms: Mapping[Trip, int], margin_ms: int) -> None:
        """Take in when these trucks are ready at their next stops, which is not what the plan has."""
        news = [
            (
                ready_ms[trip],
                trip.budget_ms - trip.unused_budget_ms,
                max(trip.unused_budget_ms - margin_ms, 0),
            )
            for trip in ready_ms
        ]
        rows = self._roster.rows_of(ready_ms)
        under_way.correct(self._plan, self._roster.work, rows, np.array(news, np.int64))

    def pass_stop(self, trip: Trip, now_ms: int) -> None:
        """Take in that a truck has left its stop without an order."""
        under_way.leave_unplanned(self._plan, self._roster.work, self._roster.row_of(trip), now_ms)

    def catch_up(self, waiting: Iterable[Trip], now_ms: int, span_ms: float) -> None:
        """Move the clock on, so that no `waiting` trip leaves in the past. `Plan.discount` has `span_ms`."""
        self._plan.discount[:] = now_ms, span_ms
        under_way.catch_up(self._plan, self._roster.work, self._roster.rows_of(waiting), now_ms)

    def set_out(
        self, ready: Iterable[Trip], now_ms: int
    ) -> tuple[list[tuple[int, int, int, int]], int | None]:
        """An `under_way.ORDER` for each truck that leaves now, and when to ask again about the others."""
        roster = self._roster
        if len(self._orders) < len(roster):
            self._orders = np.zeros(2 * len(roster), under_way.ORDER)
        rows = roster.rows_of(ready)
        count, due_ms = under_way.set_out(roster.plan, roster.work, rows, now_ms, self._orders)
        return self._orders[:count].tolist(), None if due_ms == groups.NEVER_MS else due_ms

    def invite(self, trips: Iterable[Trip]) -> None:
        """Let the trucks that are just ahead of these trips fall back to them, where that pays."""
        for row in self._roster.rows_of(trips).tolist():
            moves.invite(self._plan, self._roster.work, row)

    def improve(self, n_moves: float) -> None:
        """Try `n_moves` moves for each truck on average, and keep none that loses."""
        rows = self._roster.planned_rows()
        count = max(round(n_moves * len(rows)), FEWEST_MOVES)
        self._sweep(rows[np.arange(count) * len(rows) // count], 0.0, *_SMALL_MOVE)

    def anneal(self, sweeps: int, tick: Tick) -> None:
        """Local search over all trucks, which ends with the best plan that it has met."""
        planned = self._roster.planned_rows()
        if not len(planned):
            return
        typical_usd = self._plan.stretches["most_usd"].sum() / len(planned)
        rows = np.resize(planned, max(len(planned), FEWEST_MOVES))
        best, best_usd = self._roster.copy_of_plan(), self.profit_usd()
        for heat_usd in typical_usd * _HEAT * np.geomspace(1, 0.1, sweeps):
            self._sweep(rows, heat_usd, *_LARGE_MOVE)
            # A truck whose partner has been moved away may be left slowing for nobody.
            self._sweep(planned, 0.0, max_moved=1, reach_ms=0)
            if (usd := self.profit_usd()) >= best_usd:
                best, best_usd = self._roster.copy_of_plan(), usd
            tick()
        self._roster.plan = best

    def _sweep(self, rows: Array, heat_usd: float, max_moved: int, reach_ms: int) -> None:
        moves.sweep(
            self._plan, self._roster.work, rows, heat_usd, max_moved, reach_ms, 2 * heat_usd
        )


@cache
def load_kernels() -> None:
    """Run each compiled function once, so that no run's timing includes compiling."""
    trucks = [Truck(str(k), "", ("a", "b"), k, MS_PER_MIN) for k in range(2)]
    scenario = Scenario(Network([Road("a", "b", 100)]), trucks, slowing=Slowing())
    search, trips = SlowingSearch(scenario.platoon_rules), scenario.trips()
    for trip in trips:
        search.add(trip, trip.budget_ms)
    search.invite(trips)
    search.anneal(1, lambda: None)
    search.correct({trips[0]: 0}, 0)
    search.catch_up([], 0, np.inf)
    search.set_out([], 0)
    search.pass_stop(trips[0], 0)
