"""The strategy `global`: one plan for all trips, and a bound on what any schedule could earn."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, count
from math import ceil
from typing import TYPE_CHECKING

from platoon_exp.model.errors import check_number
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import NONE, Departure, Progress, Schedule, Slowdown
from platoon_exp.model.trip import Stop, Trip
from platoon_exp.results.ledger import Ledger
from platoon_exp.simulation.contract import BasePlanner, BoundedPlan
from platoon_exp.simulation.engine import Engine
from platoon_exp.simulation.following import follow
from platoon_exp.simulation.hubs.coordinator import Hubs
from platoon_exp.solvers.base import Solver
from platoon_exp.strategies.paper import Pareto

if TYPE_CHECKING:  # The search loads Numba, so it is imported only for a run that needs it.
    from platoon_exp.search.grid import Grid
    from platoon_exp.search.pricing import Tick

# Time slots to the longest wait that could pay, and rounds of each step at an effort of 1.
# Twice as many of either gain under 0.2%.
_BOUND_SLOTS, _PLAN_SLOTS = 60, 40
_BOUND_ROUNDS, _AGREEING_ROUNDS, _SWEEPS = 100, 70, 12
_SLOWING_SWEEPS = 25

Plan = Sequence[Departure | Slowdown]


@dataclass(frozen=True)
class Global(BasePlanner):
    """Plans all trips at once and in advance, for the total profit. It never earns less than `Pareto`.

    Under slowing, it never earns less than it does without. Its summary has `upper_bound_usd`, which no
    schedule can beat, or else `no_bound_reason`.

    Parameters
    ----------
    effort : float
        Scales the work of the search, and so its time.
    """

    effort: float = 1

    unused_settings = ()  # The hubs' settings apply to the run of Pareto that it must beat.
    uses_solver = True
    slows = True

    def __post_init__(self) -> None:
        check_number("strategy.effort", self.effort, high=1000, above=True)

    def prepare(self) -> None:
        from platoon_exp.search.search import load_kernels

        load_kernels()

    def prepare_slowing(self) -> None:
        from platoon_exp.search.slowing_search import load_kernels

        load_kernels()

    def plan(
        self, scenario: Scenario, solver: Solver, progress: Progress | None = None
    ) -> BoundedPlan:
        from platoon_exp.search.grid import proven_grid

        n_steps = self._scaled(_BOUND_ROUNDS) + 2 * self._scaled(_AGREEING_ROUNDS)
        n_steps += self._scaled(_SWEEPS) + (
            self._scaled(_SLOWING_SWEEPS) if scenario.slowing else 0
        )
        steps_done = count(1)

        def tick() -> None:
            if progress:
                progress(next(steps_done), n_steps)

        at_hubs = scenario.without_slowing if scenario.slowing else scenario
        trips = [trip for trip in at_hubs.trips() if trip.stops]
        grid = proven_grid(trips, scenario.platoon_rules)
        plan = self._plan_at_hubs(at_hubs, trips, grid, solver, tick)
        if scenario.slowing:
            trips = scenario.trips()
            plan = self._plan_with_slowing(scenario, trips, follow(at_hubs, plan, "global"), tick)
            grid = proven_grid(trips, scenario.platoon_rules)
        return BoundedPlan(plan, _bound(grid, self._scaled(_BOUND_ROUNDS), tick))

    def _scaled(self, rounds: int) -> int:
        return ceil(self.effort * rounds)

    def _plan_at_hubs(
        self, scenario: Scenario, trips: list[Trip], grid: "Grid", solver: Solver, tick: "Tick"
    ) -> Plan:
        from platoon_exp.search.search import Search

        rounds, sweeps = self._scaled(_AGREEING_ROUNDS), self._scaled(_SWEEPS)
        search = Search(scenario.platoon_rules)
        for trip in trips:
            search.add(trip, trip.budget_ms)
        if grid.restrictions:  # Its lanes have clocks of their own, which suits only the bound.
            grid = search.grid()
        search.plan_afresh(grid, _PLAN_SLOTS, rounds, sweeps, tick)
        # Long budgets make the slots coarse. If the trucks use little of them, finer slots do better.
        if 0 < (used_ms := search.long_wait_ms()) < grid.typical_wait_ms / 2:
            finer = search.grid(up_to_ms=used_ms)
            search.plan_afresh(finer, _PLAN_SLOTS, rounds, sweeps, lambda: None)
        hubs = Hubs(Pareto(), solver, scenario.batch, scenario.coordination.trigger_min)
        pareto, departures = Engine(scenario, hubs).schedule(), search.departures()
        if _profit_usd(scenario, departures) > Ledger(scenario, pareto).profit_usd:
            return departures
        return _as_plan(trips, pareto, scenario)

    def _plan_with_slowing(
        self, scenario: Scenario, trips: list[Trip], at_hubs: Schedule, tick: "Tick"
    ) -> Plan:
        from platoon_exp.search.slowing_search import SlowingSearch

        search = SlowingSearch(scenario.platoon_rules)
        for trip in trips:
            search.add(trip, trip.budget_ms)
        search.anneal(self._scaled(_SLOWING_SWEEPS), tick)
        plan = search.departures()
        if _profit_usd(scenario, plan) > Ledger(scenario.without_slowing, at_hubs).profit_usd:
            return plan
        return _as_plan(trips, at_hubs, scenario.without_slowing)


def _bound(grid: "Grid", rounds: int, tick: "Tick") -> dict[str, float | str]:
    from platoon_exp.search.pricing import upper_bound_usd

    if grid.doubt:
        return {"no_bound_reason": grid.doubt}
    usd = upper_bound_usd(grid, grid.slot_ms(_BOUND_SLOTS), rounds, tick) if grid.stops else 0
    return {"upper_bound_usd": usd * (1 + 1e-9)}  # The margin covers rounding in the sums.


def _profit_usd(scenario: Scenario, plan: Plan) -> float:
    return Ledger(scenario, follow(scenario, plan, "global")).profit_usd


def _as_plan(trips: list[Trip], schedule: Schedule, scenario: Scenario) -> Plan:
    """The departures that repeat a schedule of a `scenario` without slowing.

    The stops of `trips` are that scenario's, or else the starts of the stretches between them.
    """
    members: dict[tuple[int, object], list[Stop]] = defaultdict(list)
    for trip in trips:
        hub_legs = scenario.legs[trip.truck]
        n_hubs_passed = list(accumulate(not leg.is_midway for leg in trip.legs))
        for stop in trip.stops:
            leg = n_hubs_passed[stop.leg] - 1
            row = schedule.legs.first_row[trip.truck] + leg
            delay_ms = int(schedule.departure_ms[row]) - trip.start_ms - hub_legs[leg].offset_ms
            platoon, segment = int(schedule.platoon[row]), stop.segment
            if platoon == NONE or not segment.allows_platoons:
                group: object = stop
            else:
                group = platoon, segment.stretch
            members[stop.earliest_ms + delay_ms, group].append(stop)
    return [Departure(time_ms, stops) for (time_ms, _), stops in members.items()]
