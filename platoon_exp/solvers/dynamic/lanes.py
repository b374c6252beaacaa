"""The paper's three programs for a *plain* batch, compiled.

A batch is plain if the reward is proportional, waiting is linear, the size limit cannot bind, and
trucks that share a road share their whole segment: a *lane*. The score is then a constant less a
*cost*: one reward for each platoon's leader, the waits, and the tie charges. Without floors, the
platoons are runs of consecutive arrivals, as `runs.py` has them.
"""

from collections.abc import Sequence
from functools import cache
from struct import Struct

import numpy as np

from platoon_exp.model.batch import Batch, Platoon
from platoon_exp.solvers.compiling import Array, compiled
from platoon_exp.solvers.floors import FLOOR_SLACK_USD, PARETO, SINGLE, SYSMAX

_MAX_TRUCKS = 64
_MAX_STEPS = 100_000_000
"""Of the search under floors: some 1.5 s, which is what CBC needs for such a batch."""

# The columns of `trucks`, in which each lane's trucks stand together in order of arrival.
_LANE, _PLACE, _ARRIVAL, _LATEST, _FLEET, _RATE, _TIE, _REWARD = range(8)
_put_row = Struct("8d").pack_into
# The rows of `whole` and of `real`, which are room to work in.
_ANSWER, _OWN, _TRIED, _START, _SIZE, _FIRST, _TWIN = range(7)
_LEAST, _FLOOR, _EARNED, _PAID, _HOPE = range(5)


class Lanes:
    def __init__(self) -> None:
        self._trucks = np.zeros((_MAX_TRUCKS, 8))
        self._whole = np.zeros((7, _MAX_TRUCKS + 1), np.int64)
        self._real = np.zeros((5, _MAX_TRUCKS + 1))

    def solve(self, program: int, batch: Batch, among: Sequence[int]) -> list[Platoon] | None:
        """None if the batch is not plain, or the search runs out of steps."""
        if batch.roads.rules.even_from != 1 or not batch.has_real_prices or batch.tangled:
            return None
        lanes: dict[str, list[int]] = {}
        for i in among:
            lanes.setdefault(batch.family[i], []).append(i)
        trucks, tie = batch.trucks, batch.tie
        priced = []
        for lane in lanes.values():
            if len(lane) > 1:
                if len(lane) > batch.max_size:
                    return None
                segment = trucks[lane[0]].segment
                priced.append((batch.roads.whole(segment).pair_usd, lane))
        priced.sort()  # The search starts at the end, and the richest lane decides most about the floors.
        order: list[int] = []
        fleets: dict[str, int] = {}
        table, at = self._trucks.data, 0
        for number, (reward, lane) in enumerate(priced):
            order += lane
            if len(order) > _MAX_TRUCKS:
                return None
            segment = trucks[lane[0]].segment
            for i in lane:
                arrival, _, latest, fleet, own, _, price = trucks[i]
                if own is not segment or (rate := price.usd_per_ms) is None:
                    return None
                if fleet not in fleets:
                    fleets[fleet] = len(fleets)
                _put_row(table, at, number, i, arrival, latest, fleets[fleet], rate, tie[i], reward)
                at += 64
        if not order:
            return []
        if not _solve(program, self._trucks[: len(order)], self._whole, self._real):
            return None
        followers: dict[int, list[int]] = {}
        for row, last in enumerate(self._whole[_ANSWER, : len(order)].tolist()):
            if row != last:
                followers.setdefault(last, []).append(order[row])
        return [(*own, order[last]) for last, own in followers.items()]


@cache
def load_kernel() -> None:
    room = Lanes()
    _solve(PARETO, np.zeros((1, 8)), room._whole, room._real)


@compiled
def _can_join(trucks: Array, i: int, last: int) -> bool:
    return trucks[i, _LANE] == trucks[last, _LANE] and trucks[i, _LATEST] >= trucks[last, _ARRIVAL]


@compiled
def _wait(trucks: Array, i: int, last: int) -> float:
    return trucks[i, _RATE] * (trucks[last, _ARRIVAL] - trucks[i, _ARRIVAL])


@compiled
def _charge(trucks: Array, i: int, last: int) -> float:
    return _wait(trucks, i, last) + trucks[i, _TIE] * (trucks[last, _PLACE] - trucks[i, _PLACE])


@compiled
def _best_runs(trucks: Array, fleet: int, lasts: Array, starts: Array, least: Array) -> None:
    """Give each truck of `fleet` (-1 for all) the last truck of its platoon.

    `least[k]` becomes the cost of the first k trucks.
    """
    least[0] = 0.0
    for end in range(len(trucks)):
        least[end + 1], starts[end], waits = least[end], end, 0.0
        if fleet < 0 or trucks[end, _FLEET] == fleet:
            for i in range(end - 1, -1, -1):
                if fleet < 0 or trucks[i, _FLEET] == fleet:
                    if not _can_join(trucks, i, end):
                        break
                    waits += _charge(trucks, i, end)
                    if least[i] + waits < least[end + 1]:
                        least[end + 1], starts[end] = least[i] + waits, i
            least[end + 1] += trucks[end, _REWARD]
    end = len(trucks) - 1
    while end >= 0:
        for i in range(starts[end], end + 1):
            if fleet < 0 or trucks[i, _FLEET] == fleet:
                lasts[i] = end
        end = starts[end] - 1


@compiled
def _earn(trucks: Array, lasts: Array, sizes: Array, earned: Array) -> float:
    """Put each fleet's profit into `earned`, and return the cost."""
    cost = 0.0
    for i in range(len(trucks)):
        sizes[i], earned[i] = 0, 0.0
    for i in range(len(trucks)):
        sizes[lasts[i]] += 1
        cost += trucks[i, _REWARD] if lasts[i] == i else _charge(trucks, i, lasts[i])
    for i in range(len(trucks)):
        earned[int(trucks[i, _FLEET])] += _share(trucks, i, lasts[i], sizes[lasts[i]])
    return cost


@compiled
def _meets_floors(trucks: Array, lasts: Array, whole: Array, real: Array) -> bool:
    _earn(trucks, lasts, whole[_SIZE], real[_EARNED])
    for fleet in range(len(trucks)):
        if real[_EARNED, fleet] < real[_FLOOR, fleet] - FLOOR_SLACK_USD:
            return False
    return True


@compiled
def _share(trucks: Array, i: int, last: int, size: int) -> float:
    return trucks[i, _REWARD] * (size - 1) / size - _wait(trucks, i, last)


@compiled
def _find_hopes(trucks: Array, hopes: Array) -> None:
    """The most that each truck can earn: in the best of the largest platoons that it can join."""
    for last in range(len(trucks)):
        size, hopes[last] = 0, 0.0
        for i in range(last + 1):
            size += _can_join(trucks, i, last)
        for i in range(last + 1):
            if _can_join(trucks, i, last):
                hopes[i] = max(hopes[i], _share(trucks, i, last, size))


@compiled
def _may_meet_floors(trucks: Array, first: int, whole: Array, real: Array) -> bool:
    """With the platoons tried from `first` on, if each earlier truck got its hope and also joined
    every platoon that it can. A share only grows with the size, so no fleet can earn more."""
    n, lasts, sizes, earned = len(trucks), whole[_TRIED], whole[_SIZE], real[_EARNED]
    for i in range(n):
        sizes[i], earned[i] = 0, 0.0
    for i in range(first, n):
        sizes[lasts[i]] += 1
        if lasts[i] == i and trucks[i, _LANE] == trucks[first - 1, _LANE]:
            for k in range(first):
                sizes[i] += _can_join(trucks, k, i)
    for i in range(n):
        most = real[_HOPE, i] if i < first else _share(trucks, i, lasts[i], sizes[lasts[i]])
        earned[int(trucks[i, _FLEET])] += most
    for fleet in range(n):
        if earned[fleet] < real[_FLOOR, fleet] - 2 * FLOOR_SLACK_USD:
            return False
    return True


@compiled
def _solve(program: int, trucks: Array, whole: Array, real: Array) -> bool:
    n, answer, own = len(trucks), whole[_ANSWER], whole[_OWN]
    if program != SYSMAX:
        fleets = 0
        for i in range(n):
            fleets = max(fleets, int(trucks[i, _FLEET]) + 1)
        for fleet in range(fleets):
            _best_runs(trucks, fleet, own, whole[_START], real[_LEAST])
    if program != SINGLE:
        _best_runs(trucks, -1, answer, whole[_START], real[_LEAST])
        if program == SYSMAX:
            return True
    best = _earn(trucks, own, whole[_SIZE], real[_FLOOR])
    if program == PARETO and _meets_floors(trucks, answer, whole, real):
        return True
    for i in range(n):
        answer[i] = own[i]
    if program == SINGLE:
        return True
    _find_hopes(trucks, real[_HOPE])
    # Allow more and more loss until the best partition within it meets the floors, as `own` does.
    loss, steps = (best - real[_LEAST, n]) / 256 + 1e-9, 0
    while steps < _MAX_STEPS:
        limit = min(real[_LEAST, n] + loss, best)
        cost, steps = _search(trucks, whole, real, limit, steps)
        if steps < _MAX_STEPS and (cost < limit or limit == best):
            return True
        loss *= 2
    return False


@compiled
def _search(
    trucks: Array, whole: Array, real: Array, limit: float, steps: int
) -> tuple[float, int]:
    """Make the answer the cheapest partition below `limit` that meets the floors.

    Returns its cost, or `limit`. From the last truck to the first, each leads a platoon of its
    own, or joins a later one's. A branch ends where even the cheapest way without floors reaches
    the limit: the trucks that are left form runs, of which the last may join the nearest platoon.
    It also ends where a floor is out of reach. And a truck never leaves after a later one of its
    fleet and price that can wait as long, since swapping the two changes no fleet's profit.
    """
    n, lasts, paid, least, twin = (
        len(trucks),
        whole[_TRIED],
        real[_PAID],
        real[_LEAST],
        whole[_TWIN],
    )
    for i in range(n):
        twin[i] = i
        for k in range(n - 1, i, -1):
            if trucks[k, _LANE] == trucks[i, _LANE] and trucks[k, _LATEST] >= trucks[i, _LATEST]:
                if trucks[k, _FLEET] == trucks[i, _FLEET] and trucks[k, _RATE] == trucks[i, _RATE]:
                    twin[i] = k
    i, paid[n], lasts[n - 1], whole[_FIRST, n] = n - 1, 0.0, n - 2, n - 1
    while i < n and steps < _MAX_STEPS:
        steps += 1
        last = lasts[i] = lasts[i] + 1
        if last == n or not _can_join(trucks, i, last) or (twin[i] > i and last > lasts[twin[i]]):
            i += 1
        elif lasts[last] == last:
            paid[i] = paid[i + 1] + (trucks[i, _REWARD] if last == i else _charge(trucks, i, last))
            nearest = whole[_FIRST, i] = i if last == i else whole[_FIRST, i + 1]
            rest, waits = least[i], 0.0
            for k in range(i - 1, -1, -1):
                if not _can_join(trucks, k, nearest):
                    break
                waits += _charge(trucks, k, nearest)
                rest = min(rest, least[k] + waits)
            if paid[i] + rest >= limit:
                continue
            if i > 0:
                steps += n
                if _may_meet_floors(trucks, i, whole, real):
                    i -= 1
                    lasts[i] = i - 1
            elif _meets_floors(trucks, lasts, whole, real):
                limit = paid[0]
                for k in range(n):
                    whole[_ANSWER, k] = lasts[k]
    return limit, steps
