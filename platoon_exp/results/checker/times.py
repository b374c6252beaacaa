"""Checks routes, arrivals, budgets, deadlines and drivers' hours."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import numpy as np
import pandas as pd

from platoon_exp.model.scenario import Scenario
from platoon_exp.model.text import join_route
from platoon_exp.results.checker.routes import Column, Drives, milliseconds, sums_before
from platoon_exp.results.tables import Result


def time_faults(scenario: Scenario, result: Result, drives: Drives) -> Iterator[str]:
    yield from _trips(scenario, result.trucks, drives)
    yield from _visits(milliseconds(result.trucks["budget_s"]), drives)
    yield from _stops_at_hubs(drives)
    yield from _drivers_hours(scenario, drives)


def _trips(scenario: Scenario, listed: pd.DataFrame, drives: Drives) -> Iterator[str]:
    trucks, route_text = scenario.trucks, cache(join_route)
    is_another = (
        (listed["fleet"] != pd.array([truck.fleet for truck in trucks], "str"))
        | (listed["route"] != pd.array([route_text(tuple(t.route)) for t in trucks], "str"))
        | (milliseconds(listed["start_s"]) != drives.start_ms)
    )
    what = "has a fleet, route or start that differs from the scenario's"
    yield from drives.faults(np.flatnonzero(is_another), what)

    last_legs = np.cumsum(np.bincount(drives.leg_truck)) - 1
    waited_ms = np.bincount(drives.visit_truck, drives.visit_wait_ms, len(trucks))
    is_wrong = milliseconds(listed["end_s"]) != drives.leg_end_ms[last_legs]
    is_wrong |= milliseconds(listed["waited_s"]) != waited_ms
    yield from drives.faults(np.flatnonzero(is_wrong), "has the wrong end or total wait")
    lost_ms = np.bincount(drives.step_truck, drives.step_lost_ms)
    is_wrong = milliseconds(listed["slowed_s"]) != lost_ms
    is_wrong |= (lost_ms > 0) & (waited_ms + lost_ms > milliseconds(listed["budget_s"]))
    what = "has the wrong total of slowing, or slows past its waiting budget"
    yield from drives.faults(np.flatnonzero(is_wrong), what)

    slack_ms = _latest_ends_ms(scenario) - drives.start_ms - drives.driving_ms
    for stop in drives.stops:
        slack_ms[stop.truck] -= stop.end_ms - stop.start_ms
    budget_ms = np.clip(slack_ms, 0, [truck.budget_ms for truck in trucks])
    what = (
        "has a waiting budget that does not match the given budget, its deadline and its next trip"
    )
    yield from drives.faults(np.flatnonzero(milliseconds(listed["budget_s"]) != budget_ms), what)


def _latest_ends_ms(scenario: Scenario) -> Column:
    """For each trip: its deadline, or the start of its vehicle's next trip if that is earlier."""
    trucks = scenario.trucks
    ends_ms = [math.inf if truck.deadline_ms is None else truck.deadline_ms for truck in trucks]
    trips_by_vehicle = defaultdict(list)
    if any(truck.vehicle for truck in trucks):
        for number, truck in enumerate(trucks):
            trips_by_vehicle[truck.fleet, truck.vehicle or truck.name].append(
                (truck.start_ms, number)
            )
    for trips in trips_by_vehicle.values():
        for (_, number), (next_start_ms, _) in pairwise(sorted(trips)):
            ends_ms[number] = min(ends_ms[number], next_start_ms)
    return np.array(ends_ms, float)


def _visits(budgets_ms: Column, drives: Drives) -> Iterator[str]:
    truck, wait_ms, arrival_ms = (
        drives.visit_truck,
        drives.visit_wait_ms,
        drives.visit_ms("arrival_s"),
    )
    is_at_origin = drives.step_is_first[drives.visit_step]
    due_ms = np.where(is_at_origin, drives.start_ms[truck], drives.leg_end_ms[drives.visit_leg - 1])
    unused_ms = budgets_ms[truck] - sums_before(wait_ms, np.diff(truck, prepend=-1) > 0)
    if drives.has_stretches:
        unused_ms -= sums_before(drives.step_lost_ms, drives.step_is_first)[drives.visit_step]
    is_wrong = arrival_ms != due_ms
    is_wrong |= drives.visit_ms("latest_s") != drives.visit_ms("ready_s") + unused_ms
    yield from drives.visit_faults(is_wrong, "has the wrong arrival or latest departure at {}")
    is_wrong = (wait_ms < 0) | (wait_ms > unused_ms)
    yield from drives.visit_faults(
        is_wrong, "leaves {} before it is ready, or past its waiting budget"
    )
    is_wrong = drives.visit_ms("announced_s") > arrival_ms
    yield from drives.visit_faults(is_wrong, "announces itself to {} after it arrives there")


def _stops_at_hubs(drives: Drives) -> Iterator[str]:
    """A truck is ready on arrival, unless its driver has a break or rest there for just that time."""
    unmatched = {
        (stop.truck, stop.node, stop.driven_ms, stop.start_ms, stop.end_ms)
        for stop in drives.stops
        if pd.isna(stop.towards)
    }
    arrival_ms, ready_ms = drives.visit_ms("arrival_s"), drives.visit_ms("ready_s")
    is_unexplained = arrival_ms != ready_ms
    for visit in np.flatnonzero(is_unexplained).tolist():
        step = drives.visit_step[visit]
        place = drives.visit_truck[visit], drives.node(step), drives.step_driven_ms[step]
        if (stop := (*place, arrival_ms[visit], ready_ms[visit])) in unmatched:
            unmatched.remove(stop)
            is_unexplained[visit] = False
    what = "is not ready on arrival at {}, and has no break or rest there"
    yield from drives.visit_faults(is_unexplained, what)
    yield from drives.faults(
        np.array([stop[0] for stop in unmatched]), "has a break or rest off its route"
    )


def _drivers_hours(scenario: Scenario, drives: Drives) -> Iterator[str]:
    if (drivers := scenario.drivers) is None:
        trucks = np.array([stop.truck for stop in drives.stops])
        yield from drives.faults(
            trucks, "has a break or rest, though the run has no drivers' hours"
        )
        return
    # Time that is lost by slowing is driving time too.
    lost_before_ms = sums_before(drives.step_lost_ms, drives.step_is_first)
    totals_ms = drives.driving_ms + np.bincount(drives.step_truck, drives.step_lost_ms).astype(int)
    for kind, limit_h, least_min in (
        ("break", drivers.break_after_h, drivers.break_min),
        ("rest", drivers.rest_after_h, 60 * drivers.rest_h),
    ):
        # For each truck, how long it has driven at its start, at its end, and at each such stop.
        marks_ms = [[0, driving_ms] for driving_ms in totals_ms.tolist()]
        for stop, step in zip(drives.stops, drives.stop_steps, strict=True):
            if stop.end_ms - stop.start_ms >= least_min * 60_000 - 1:
                marks_ms[stop.truck].append(stop.driven_ms + lost_before_ms[step])
        longest_ms = np.array([max(b - a for a, b in pairwise(sorted(ms))) for ms in marks_ms])
        too_long = np.flatnonzero(longest_ms > limit_h * 3_600_000 + 1)
        yield from drives.faults(too_long, f"drives for more than {limit_h:g} h without a {kind}")
