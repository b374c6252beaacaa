"""The global strategy."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from math import ceil
from random import Random

from platoon_exp.coordination.strategies import Pareto
from platoon_exp.model.errors import InputError, check_number
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Schedule, Visit
from platoon_exp.model.travel import RandomTravel
from platoon_exp.planning.grid import Grid
from platoon_exp.planning.improve import improved
from platoon_exp.planning.pricing import agree, share_costs
from platoon_exp.planning.rounding import platoons_of
from platoon_exp.planning.stops import Stop, Stops
from platoon_exp.planning.timetable import Timetable
from platoon_exp.simulation.engine import Progress, simulate
from platoon_exp.solvers.base import Solver

# Rounds at an effort of 1.
_SHARING, _AGREEING, _SWEEPS = 160, 440, 5


@dataclass(frozen=True)
class Global:
    """Plans all trips at once, in advance, for the total profit. `effort` scales its rounds."""

    effort: float = 1

    def __post_init__(self) -> None:
        check_number("strategy.effort", self.effort, high=1000, above=True)

    def plan(
        self, scenario: Scenario, solver: Solver, progress: Progress | None = None
    ) -> tuple[Schedule, dict[str, float | str]]:
        """A schedule at least as good as Pareto's, and `upper_bound_usd` or `no_bound_reason`."""
        if isinstance(scenario.travel, RandomTravel):
            raise InputError(
                "strategy=global plans every departure in advance, and cannot follow travel=random. "
                "Use travel=exact, or a real-time strategy such as lookahead."
            )
        stops = Stops(scenario)
        grid = Grid(stops) if stops.all else None
        sharing, agreeing, sweeps = (ceil(self.effort * n) for n in (_SHARING, _AGREEING, _SWEEPS))
        done = count(1)

        def tick() -> None:
            if progress:
                progress(next(done), sharing + agreeing + sweeps)

        start = simulate(scenario, Pareto(), solver)
        timetables = [Timetable(stops, _platoons(stops, start))]
        bound = 0.0
        if grid and len(grid.place):
            bound, prices = share_costs(grid, sharing, tick)
            timetables.append(
                Timetable(
                    stops, platoons_of(stops, grid, agree(grid.cautious(), prices, agreeing, tick))
                )
            )
        draw = Random(0)
        timetables += [improved(stops, timetable, draw) for timetable in timetables]
        best = current = max(timetables, key=Timetable.profit)
        for _ in range(sweeps):
            current = improved(stops, current, draw)
            best = max(best, current, key=Timetable.profit)
            tick()
        schedule = _schedule(scenario, stops, best, start.fallbacks)
        if grid and grid.doubt:
            return schedule, {"no_bound_reason": grid.doubt}
        # The margin covers rounding in the sums.
        return schedule, {"upper_bound_usd": max(bound, 0.0) * (1 + 1e-9)}


def _platoons(stops: Stops, schedule: Schedule) -> list[list[Stop]]:
    members: dict[int, list[Stop]] = defaultdict(list)
    for trip, visits in zip(stops.of_truck, schedule.visits, strict=True):
        for stop, visit in zip(trip, visits, strict=True):
            if visit.platoon is not None:
                members[visit.platoon].append(stop)
    return [members[platoon] for platoon in sorted(members)]


def _schedule(scenario: Scenario, stops: Stops, timetable: Timetable, fallbacks: int) -> Schedule:
    number = {stop: k for k, platoon in enumerate(timetable.platoons()) for stop in platoon}
    schedule = Schedule([], fallbacks=fallbacks)
    for truck, trip in zip(scenario.trucks, stops.of_truck, strict=True):
        left, waited, visits = truck.start_ms, 0, []
        for stop in trip:
            arrival, departure = stop.earliest_ms + waited, timetable.group_of[stop].time_ms
            latest = stop.earliest_ms + stop.budget_ms
            visits.append(
                Visit(stop.truck, stop.leg, left, arrival, latest, departure, number.get(stop))
            )
            left, waited = departure, departure - stop.earliest_ms
        schedule.visits.append(visits)
    return schedule
