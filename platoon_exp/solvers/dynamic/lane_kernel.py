"""The compiled loops behind `lanes.py`, which says what a lane and a cost are.

A truck is a row of the table `trucks`, in which each lane's trucks stand together in order of arrival. A
partition is an array `lasts` that gives each truck the last truck of its platoon. So [1, 1, 2] means that
truck 0 waits for truck 1, and truck 2 drives alone.

Without floors, the best platoons are runs of consecutive arrivals, as `runs.py` explains. If those leave
a fleet below its floor, `_search` finds the best partition that does not, by branch and bound.
"""

import numpy as np

from platoon_exp.solvers.compiling import Array, compiled
from platoon_exp.solvers.floors import FLOOR_SLACK_USD

SINGLE, SYSMAX, PARETO = range(3)

_TRUCK_FIELDS = [
    ("lane", np.int64),
    ("position", np.int64),  # in the batch
    ("fleet", np.int64),  # numbered from 0
    ("arrival_ms", np.int64),
    ("latest_ms", np.int64),
    ("usd_per_ms", np.float64),  # the price of waiting
    ("tie_usd", np.float64),  # the tie charge for each position that the truck waits for
    ("follower_usd", np.float64),  # what a follower earns in this lane
]
TRUCK = np.dtype((np.record, _TRUCK_FIELDS), align=True)

# Compiled functions allocate nothing, so they keep their working values in one table, `work`. Its row i
# belongs to truck i, or in the last two columns to fleet i. It has one row more than there are trucks.
_WORK_FIELDS = [
    ("answer", np.int64),  # the partition to return
    ("single", np.int64),  # the best partition that mixes no fleets
    ("trial", np.int64),  # the partition that the search is building
    ("run_start", np.int64),  # where the best run that ends with truck i starts
    ("platoon_size", np.int64),  # of the platoon whose last truck is i
    ("next_departure", np.int64),  # the first truck from i on that is a platoon's last in the trial
    ("twin", np.int64),  # see `_find_twins`
    ("least_cost", np.float64),  # of the trucks before i, without floors
    ("trial_cost", np.float64),  # of the trucks from i on
    ("most_usd", np.float64),  # an upper bound on truck i's profit
    ("floor_usd", np.float64),
    ("earned_usd", np.float64),
]
WORK = np.dtype((np.record, _WORK_FIELDS), align=True)

_ALL_FLEETS = -1
_MAX_STEPS = 100_000_000
"""The search gives up after some 1.5 s, which is what CBC needs for such a batch."""


@compiled
def _can_join(trucks: Array, i: int, last: int) -> bool:
    return trucks[i].lane == trucks[last].lane and trucks[i].latest_ms >= trucks[last].arrival_ms


@compiled
def _wait_usd(trucks: Array, i: int, last: int) -> float:
    return trucks[i].usd_per_ms * (trucks[last].arrival_ms - trucks[i].arrival_ms)


@compiled
def _joining_cost(trucks: Array, i: int, last: int) -> float:
    tie_usd = trucks[i].tie_usd * (trucks[last].position - trucks[i].position)
    return _wait_usd(trucks, i, last) + tie_usd


@compiled
def _profit_usd(trucks: Array, i: int, last: int, size: int) -> float:
    return trucks[i].follower_usd * (size - 1) / size - _wait_usd(trucks, i, last)


@compiled
def _best_runs(trucks: Array, fleet: int, lasts: Array, work: Array) -> None:
    """Put the best partition of one fleet's trucks, or of all, into `lasts`. Also fills `least_cost`."""
    work[0].least_cost = 0.0
    for end in range(len(trucks)):
        cost, start, waits_usd = work[end].least_cost, end, 0.0
        if fleet == _ALL_FLEETS or trucks[end].fleet == fleet:
            for i in range(end - 1, -1, -1):
                if fleet == _ALL_FLEETS or trucks[i].fleet == fleet:
                    if not _can_join(trucks, i, end):
                        break
                    waits_usd += _joining_cost(trucks, i, end)
                    if work[i].least_cost + waits_usd < cost:
                        cost, start = work[i].least_cost + waits_usd, i
            cost += trucks[end].follower_usd
        work[end + 1].least_cost = cost
        work[end].run_start = start
    end = len(trucks) - 1
    while end >= 0:
        for i in range(work[end].run_start, end + 1):
            if fleet == _ALL_FLEETS or trucks[i].fleet == fleet:
                lasts[i] = end
        end = work[end].run_start - 1


@compiled
def _evaluate(trucks: Array, lasts: Array, work: Array) -> float:
    """Put each fleet's profit under a partition into `earned_usd`, and return the partition's cost."""
    cost = 0.0
    for i in range(len(trucks)):
        work[i].platoon_size = 0
        work[i].earned_usd = 0.0
    for i in range(len(trucks)):
        work[lasts[i]].platoon_size += 1
        cost += trucks[i].follower_usd if lasts[i] == i else _joining_cost(trucks, i, lasts[i])
    for i in range(len(trucks)):
        size = work[lasts[i]].platoon_size
        work[trucks[i].fleet].earned_usd += _profit_usd(trucks, i, lasts[i], size)
    return cost


@compiled
def _meets_floors(trucks: Array, lasts: Array, work: Array) -> bool:
    _evaluate(trucks, lasts, work)
    for fleet in range(len(trucks)):  # There are no more fleets than trucks.
        if work[fleet].earned_usd < work[fleet].floor_usd - FLOOR_SLACK_USD:
            return False
    return True


@compiled
def _bound_profits(trucks: Array, work: Array) -> None:
    """Fill `most_usd`: a truck's profit in its best platoon, if every truck that can join that one does."""
    for last in range(len(trucks)):
        work[last].most_usd = 0.0
        size = 0
        for i in range(last + 1):
            if _can_join(trucks, i, last):
                size += 1
        for i in range(last + 1):
            if _can_join(trucks, i, last):
                work[i].most_usd = max(work[i].most_usd, _profit_usd(trucks, i, last, size))


@compiled
def _may_meet_floors(trucks: Array, first_placed: int, work: Array) -> bool:
    """False if the trial, which has placed the trucks from `first_placed` on, cannot meet the floors.

    This is optimistic. Each unplaced truck earns its `most_usd`, and also enlarges every platoon that it
    can join. A member's share grows with the platoon's size, so no fleet can really earn more.
    """
    n = len(trucks)
    for i in range(n):
        work[i].platoon_size = 0
        work[i].earned_usd = 0.0
    for i in range(first_placed, n):
        work[work[i].trial].platoon_size += 1
        if work[i].trial == i and trucks[i].lane == trucks[first_placed - 1].lane:
            for unplaced in range(first_placed):
                if _can_join(trucks, unplaced, i):
                    work[i].platoon_size += 1
    for i in range(first_placed):
        work[trucks[i].fleet].earned_usd += work[i].most_usd
    for i in range(first_placed, n):
        last = work[i].trial
        work[trucks[i].fleet].earned_usd += _profit_usd(trucks, i, last, work[last].platoon_size)
    for fleet in range(n):
        if work[fleet].earned_usd < work[fleet].floor_usd - 2 * FLOOR_SLACK_USD:
            return False
    return True


@compiled
def _find_twins(trucks: Array, work: Array) -> None:
    """A truck's twin is the next one of its lane, fleet and price that can stay as late, or else itself.

    A truck need never leave after its twin, since swapping the two lowers no fleet's profit.
    """
    for i in range(len(trucks)):
        truck = trucks[i]
        work[i].twin = i
        for k in range(i + 1, len(trucks)):
            other = trucks[k]
            is_alike = other.fleet == truck.fleet and other.usd_per_ms == truck.usd_per_ms
            if is_alike and other.lane == truck.lane and other.latest_ms >= truck.latest_ms:
                work[i].twin = k
                break


@compiled
def _least_cost_before(trucks: Array, first_placed: int, work: Array) -> float:
    """The least that the trial's unplaced trucks can cost, ignoring floors.

    They form runs, and the last run may join the trial's earliest platoon instead of having a leader.
    """
    last = work[first_placed].next_departure
    cost, waits_usd = work[first_placed].least_cost, 0.0
    for i in range(first_placed - 1, -1, -1):
        if not _can_join(trucks, i, last):
            break
        waits_usd += _joining_cost(trucks, i, last)
        cost = min(cost, work[i].least_cost + waits_usd)
    return cost


@compiled
def _search(trucks: Array, work: Array, limit: float, steps: int) -> tuple[float, int]:
    """Make `answer` the cheapest partition that meets the floors and costs less than `limit`, if any does.

    Returns its cost, or else `limit`, and the new count of steps. The search is depth-first, from the last
    truck to the first. Truck i tries leaving at once, and then each later platoon in turn. A branch ends as
    soon as it cannot stay below the limit, or cannot meet a floor.
    """
    n = len(trucks)
    work[n].trial_cost = 0.0
    i = n - 1
    work[i].trial = i - 1  # Each step moves on by one, so the truck's first try is itself.
    while i < n and steps < _MAX_STEPS:
        steps += 1
        last = work[i].trial + 1
        work[i].trial = last
        leaves_after_twin = work[i].twin > i and last > work[work[i].twin].trial
        if last == n or leaves_after_twin or not _can_join(trucks, i, last):
            i += (
                1  # This truck has no more choices. Go back to the truck that was placed before it.
            )
            continue
        if last == i:
            work[i].trial_cost = work[i + 1].trial_cost + trucks[i].follower_usd
            work[i].next_departure = i
        elif work[last].trial == last:
            work[i].trial_cost = work[i + 1].trial_cost + _joining_cost(trucks, i, last)
            work[i].next_departure = work[i + 1].next_departure
        else:
            continue  # No platoon leaves when `last` arrives.
        if work[i].trial_cost + _least_cost_before(trucks, i, work) >= limit:
            continue
        if i > 0:
            steps += n
            if _may_meet_floors(trucks, i, work):
                i -= 1
                work[i].trial = i - 1
        elif _meets_floors(trucks, work["trial"], work):
            limit = work[0].trial_cost
            for k in range(n):
                work[k].answer = work[k].trial
    return limit, steps


@compiled
def _best_of_each_fleet(trucks: Array, lasts: Array, work: Array) -> None:
    n_fleets = 0
    for i in range(len(trucks)):
        n_fleets = max(n_fleets, trucks[i].fleet + 1)
    for fleet in range(n_fleets):
        _best_runs(trucks, fleet, lasts, work)


@compiled
def _best_with_floors(trucks: Array, work: Array) -> bool:
    n = len(trucks)
    _best_of_each_fleet(trucks, work["single"], work)
    single_cost = _evaluate(trucks, work["single"], work)
    for fleet in range(n):
        work[fleet].floor_usd = work[fleet].earned_usd
    _best_runs(trucks, _ALL_FLEETS, work["answer"], work)
    if _meets_floors(trucks, work["answer"], work):
        return True
    for i in range(n):
        work[i].answer = work[i].single
    _bound_profits(trucks, work)
    _find_twins(trucks, work)
    # The optimum costs between `sysmax_cost` and `single_cost`. A low limit cuts off the most branches, so
    # start just above `sysmax_cost`, and double the margin until a partition meets the floors.
    sysmax_cost = work[n].least_cost
    margin, steps = (single_cost - sysmax_cost) / 256 + 1e-9, 0
    while steps < _MAX_STEPS:
        limit = min(sysmax_cost + margin, single_cost)
        cost, steps = _search(trucks, work, limit, steps)
        if steps < _MAX_STEPS and (cost < limit or limit == single_cost):
            return True
        margin *= 2
    return False


@compiled
def solve(program: int, table: Array, n_trucks: int, work: Array) -> bool:
    """Put the best partition of the table's first rows into `answer`. False if the search gives up."""
    trucks = table[:n_trucks]
    if program == PARETO:
        return _best_with_floors(trucks, work)
    if program == SINGLE:
        _best_of_each_fleet(trucks, work["answer"], work)
    else:
        _best_runs(trucks, _ALL_FLEETS, work["answer"], work)
    return True
