"""Selecting a batch within its limits. Its feasible platoons are counted, never listed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from heapq import heappop, heappush
from itertools import islice
from math import comb, inf

from platoon_exp.model.batch import Announcement, members
from platoon_exp.model.parameters import BatchLimits
from platoon_exp.model.sections import HubRoads
from platoon_exp.model.segments import Segment


def select(
    candidates: Iterable[Announcement], limits: BatchLimits, roads: HubRoads
) -> tuple[int, int]:
    """How many of the `candidates`, which are in order of arrival, form the batch.

    Returns that number, and the number of the batch's feasible platoons.
    """
    count_added = _added_when_tangled if roads.tangled else _added_by_each
    most, size, n_platoons = limits.max_platoons or inf, 0, 0
    for added in count_added(islice(candidates, limits.max_trucks), roads):
        if n_platoons + added > most:
            break
        size += 1
        n_platoons += added
    return size, n_platoons


def _added_by_each(trucks: Iterable[Announcement], roads: HubRoads) -> Iterator[int]:
    """For each truck, the feasible platoons in which it arrives last.

    Its possible partners are the earlier trucks for its road that can wait until it arrives, and it
    forms a feasible platoon with any subset of them that keeps the size limit.
    """
    max_size = roads.rules.max_size
    latest_by_road: dict[str, list[int]] = defaultdict(list)
    for truck in trucks:
        partners = latest_by_road[truck.segment.towards]  # A heap of their latest departures.
        while partners and partners[0] < truck.arrival_ms:
            heappop(partners)
        yield 1 << len(partners) if max_size is None else _subsets(len(partners), max_size - 1)
        heappush(partners, truck.latest_ms)


@cache
def _subsets(n: int, most: int) -> int:
    """The number of ways to choose up to `most` of n things."""
    return sum(comb(n, k) for k in range(min(n, most) + 1))


def _added_when_tangled(trucks: Iterable[Announcement], roads: HubRoads) -> Iterator[int]:
    """As `_added_by_each`, where the first road does not tell which trucks share a road."""
    partners: list[Announcement] = []
    for truck in trucks:
        partners = [other for other in partners if other.latest_ms >= truck.arrival_ms]
        room = len(partners) if roads.rules.max_size is None else roads.rules.max_size - 1
        yield _cliques(truck.segment, Counter(other.segment for other in partners), room, roads)
        partners.append(truck)


def _cliques(last: Segment, trucks_on: Counter[Segment], room: int, roads: HubRoads) -> int:
    """Count the sets of up to `room` trucks that share a road with `last`, and with each other."""
    segments = tuple(dict.fromkeys([last, *trucks_on]))
    sharers = [0] * len(segments)  # For each segment, a mask of those that it shares a road with.
    for users, _ in roads.cut(segments):
        for k in members(users):
            sharers[k] |= users

    @cache
    def count(allowed: int, room: int) -> int:
        conflicting = [k for k in members(allowed) if sharers[k] & allowed != allowed]
        if not conflicting:
            return _subsets(sum(trucks_on[segments[k]] for k in members(allowed)), room)
        # Take no truck on that segment, or take n of them and only segments that go with it.
        k = conflicting[0]
        others, available = allowed ^ 1 << k, trucks_on[segments[k]]
        return count(others, room) + sum(
            comb(available, n) * count(others & sharers[k], room - n)
            for n in range(1, min(room, available) + 1)
        )

    return count(sharers[0], room)
