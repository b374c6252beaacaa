"""Selecting a batch. Its feasible platoons are counted, never listed."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from functools import cache
from heapq import heappop, heappush
from itertools import islice
from math import comb, inf

from platoon_exp.model.batch import Announcement, members
from platoon_exp.model.scenario import BatchLimits
from platoon_exp.model.segments import Segment
from platoon_exp.model.tariff import Tariff


def select(
    pending: Iterable[Announcement], limits: BatchLimits, tariff: Tariff, max_size: int | None
) -> tuple[int, int]:
    """How many of the sorted `pending` trucks form the batch, and its feasible platoons.

    Each truck adds the platoons in which it arrives last. Its possible partners are the earlier
    trucks that can still wait, and any subset of those on its first road is feasible.
    """
    tangled, most = tariff.tangled, limits.max_platoons or inf
    if not tangled and max_size is None:
        return _any_subset(islice(pending, limits.max_trucks), most)
    waiting: dict[str, list[tuple[int, int, Segment]]] = defaultdict(list)
    size = total = 0
    for arrival, _, latest, _, segment, _, _ in islice(pending, limits.max_trucks):
        partners = waiting["" if tangled else segment.towards]
        while partners and partners[0][0] < arrival:
            heappop(partners)
        count = len(partners)
        room = count if max_size is None else max_size - 1
        if tangled:
            others = Counter(other for _, _, other in partners)
            added = _tangled_cliques(segment, others, room, tariff)
        elif room >= count:
            added = 1 << count
        else:
            added = sum(comb(count, k) for k in range(room + 1))
        if total + added > most:
            break
        heappush(partners, (latest, size, segment))
        size += 1
        total += added
    return size, total


def _any_subset(trucks: Iterable[Announcement], most: float) -> tuple[int, int]:
    """The same for the usual case, in half the time."""
    waiting: dict[str, list[int]] = defaultdict(list)
    size = total = 0
    for arrival, _, latest, _, segment, _, _ in trucks:
        partners = waiting[segment.towards]
        while partners and partners[0] < arrival:
            heappop(partners)
        if (more := total + (1 << len(partners))) > most:
            break
        heappush(partners, latest)
        size, total = size + 1, more
    return size, total


def _tangled_cliques(last: Segment, others: Counter[Segment], room: int, tariff: Tariff) -> int:
    """Count the sets of up to `room` others that share a road with `last` and with each other."""
    segments = tuple(dict.fromkeys([last, *others]))
    sharers = [0] * len(segments)
    for users, _ in tariff.shared(segments):
        for k in members(users):
            sharers[k] |= users

    @cache
    def count(allowed: int, room: int) -> int:
        kinds = members(allowed)
        if all(sharers[k] & allowed == allowed for k in kinds):
            trucks = sum(others[segments[k]] for k in kinds)
            return sum(comb(trucks, n) for n in range(min(room, trucks) + 1))
        kind = next(k for k in kinds if sharers[k] & allowed != allowed)
        rest, trucks = allowed ^ 1 << kind, others[segments[kind]]
        return count(rest, room) + sum(
            comb(trucks, n) * count(rest & sharers[kind], room - n)
            for n in range(1, min(room, trucks) + 1)
        )

    return count(sharers[0], room)
