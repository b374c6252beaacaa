"""The strategy `global`: one plan for all trips, and a bound on what any schedule could earn."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from math import ceil
from typing import TYPE_CHECKING

from platoon_exp.model.errors import check_number
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import NONE, Departure, Progress, Schedule
from platoon_exp.model.trip import Stop
from platoon_exp.results.ledger import Ledger
from platoon_exp.simulation.contract import BasePlanner, BoundedPlan
from platoon_exp.simulation.engine import simulate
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


@dataclass(frozen=True)
class Global(BasePlanner):
    """Plans all trips at once and in advance, for the total profit. It never earns less than `Pareto`.

    Its summary has `upper_bound_usd`, which no schedule can beat, or else `no_bound_reason`.

    Parameters
    ----------
    effort : float
        Scales the work of the search, and so its time.
    """

    effort: float = 1

    unused_settings = ()  # The hubs' settings apply to the run of Pareto that it must beat.
    uses_solver = True

    def __post_init__(self) -> None:
        check_number("strategy.effort", self.effort, high=1000, above=True)

    def prepare(self) -> None:
        from platoon_exp.search.search import load_kernels

        load_kernels()

    def plan(
        self, scenario: Scenario, solver: Solver, progress: Progress | None = None
    ) -> BoundedPlan:
        from platoon_exp.search.search import Search

        bound_rounds, rounds, sweeps = (
            ceil(self.effort * n) for n in (_BOUND_ROUNDS, _AGREEING_ROUNDS, _SWEEPS)
        )
        steps_done = count(1)

        def tick() -> None:
            if progress:
                progress(next(steps_done), bound_rounds + 2 * rounds + sweeps)

        search = Search(scenario.platoon_rules)
        for trip in scenario.trips():
            if trip.stops:
                search.add(trip, trip.budget_ms)
        grid = search.grid(proven=True)
        search.plan_afresh(grid, _PLAN_SLOTS, rounds, sweeps, tick)
        # Long budgets make the slots coarse. If the trucks use little of them, finer slots do better.
        if 0 < (used_ms := search.long_wait_ms()) < grid.typical_wait_ms / 2:
            finer = search.grid(up_to_ms=used_ms)
            search.plan_afresh(finer, _PLAN_SLOTS, rounds, sweeps, lambda: None)
        departures = _no_worse_than_pareto(search.departures(), scenario, solver)
        return BoundedPlan(departures, _bound(grid, bound_rounds, tick))


def _bound(grid: "Grid", rounds: int, tick: "Tick") -> dict[str, float | str]:
    from platoon_exp.search.pricing import upper_bound_usd

    if grid.doubt:
        return {"no_bound_reason": grid.doubt}
    usd = upper_bound_usd(grid, grid.slot_ms(_BOUND_SLOTS), rounds, tick) if grid.stops else 0
    return {"upper_bound_usd": usd * (1 + 1e-9)}  # The margin covers rounding in the sums.


def _no_worse_than_pareto(
    departures: list[Departure], scenario: Scenario, solver: Solver
) -> list[Departure]:
    hubs = Hubs(Pareto(), solver, scenario.batch, scenario.coordination.trigger_min)
    pareto, planned = simulate(scenario, hubs), follow(scenario, departures, "global")
    if Ledger(scenario, planned).profit_usd > Ledger(scenario, pareto).profit_usd:
        return departures
    return _platoons_of(scenario, pareto)


def _platoons_of(scenario: Scenario, schedule: Schedule) -> list[Departure]:
    members: dict[tuple[int, int], list[Stop]] = defaultdict(list)
    for truck in range(len(scenario.trucks)):
        for stop in scenario.stops(truck):
            row = schedule.legs.first_row[truck] + stop.leg
            if schedule.platoon[row] != NONE:
                members[int(schedule.departure_ms[row]), schedule.platoon[row]].append(stop)
    return [Departure(time_ms, stops) for (time_ms, _), stops in members.items()]
