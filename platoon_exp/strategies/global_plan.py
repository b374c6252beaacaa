"""The global strategy, and the ceiling on any schedule."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from math import ceil

from platoon_exp.model.errors import check_number
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Departure, Progress, Schedule
from platoon_exp.model.trip import Stop
from platoon_exp.results.ledger import Ledger
from platoon_exp.simulation.engine import simulate
from platoon_exp.simulation.following import follow
from platoon_exp.simulation.hubs.coordinator import Hubs
from platoon_exp.simulation.planner import Bounded
from platoon_exp.solvers.base import Solver
from platoon_exp.strategies.paper import Pareto

# Slots to the longest wait that could pay, and rounds at an effort of 1.
# Twice as many of either gain under 0.2%.
_BOUND_SLOTS, _PLAN_SLOTS = 60, 40
_BOUNDING, _AGREEING, _SWEEPS = 100, 70, 12


@dataclass(frozen=True)
class Global:
    """Plans all trips at once, in advance, for the total profit. `effort` scales its rounds."""

    effort: float = 1

    def __post_init__(self) -> None:
        check_number("strategy.effort", self.effort, high=1000, above=True)

    def prepare(self) -> None:
        from platoon_exp.search.search import load_kernels

        load_kernels()

    def plan(self, scenario: Scenario, solver: Solver, progress: Progress | None = None) -> Bounded:
        """At least as good as Pareto's schedule, with `upper_bound_usd` or `no_bound_reason`."""
        from platoon_exp.search.pricing import upper_bound_usd
        from platoon_exp.search.search import Search

        bounding, agreeing, sweeps = (
            ceil(self.effort * n) for n in (_BOUNDING, _AGREEING, _SWEEPS)
        )
        done = count(1)

        def tick() -> None:
            if progress:
                progress(next(done), bounding + 2 * agreeing + sweeps)

        search = Search(scenario.reward, scenario.coordination.max_platoon_size)
        for trip in scenario.trips():
            if trip.stops:
                search.add(trip, trip.budget_ms)
        grid = search.grid(proven=True)
        search.plan_afresh(grid, _PLAN_SLOTS, agreeing, sweeps, tick)
        # Long budgets make the slots coarse. If the trucks use little of them, finer slots do better.
        if 0 < (used_ms := search.long_wait_ms()) < grid.typical_wait_ms / 2:
            finer = search.grid(up_to_ms=used_ms)
            search.plan_afresh(finer, _PLAN_SLOTS, agreeing, sweeps, lambda: None)
        own = search.departures()
        hubs = Hubs(Pareto(), solver, scenario.waiting, scenario.batch, scenario.coordination)
        theirs = simulate(scenario, hubs)
        is_better = _profit(scenario, follow(scenario, own, "global")) > _profit(scenario, theirs)
        plan = Bounded(own if is_better else _departures(scenario, theirs))
        if grid.doubt:
            plan.figures = {"no_bound_reason": grid.doubt}
        else:
            bound = (
                upper_bound_usd(grid, grid.slot_ms(_BOUND_SLOTS), bounding, tick)
                if grid.stops
                else 0
            )
            plan.figures = {"upper_bound_usd": bound * (1 + 1e-9)}  # For rounding in the sums.
        return plan


def _profit(scenario: Scenario, schedule: Schedule) -> float:
    return sum(account.profit_usd for account in Ledger(scenario, schedule).trucks)


def _departures(scenario: Scenario, schedule: Schedule) -> list[Departure]:
    platoons: dict[tuple[int, int], list[Stop]] = defaultdict(list)
    for trip, visits in zip(scenario.trips(), schedule.visits, strict=True):
        stops = {stop.leg: stop for stop in trip.stops}
        for visit in (visit for visit in visits if visit.platoon is not None):
            platoons[visit.departure_ms, visit.platoon or 0].append(stops[visit.leg])
    return [Departure(time_ms, stops) for (time_ms, _), stops in platoons.items()]
