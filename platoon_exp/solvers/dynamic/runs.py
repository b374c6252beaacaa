"""Platoons that are runs of consecutive arrivals.

In a regular component with one lane, the best partition consists of such runs.
"""

from collections.abc import Iterator, Sequence
from math import inf

from platoon_exp.model.batch import Batch, Platoon


def best_runs(batch: Batch, part: Sequence[int], follower_usd: float) -> list[Platoon]:
    """The best partition of such a component, of any platoon size, by dynamic programming.

    Every run forgoes one `follower_usd`, for its leader, and pays for its waits.
    """
    latest, arrival, tie, wait_usd = batch.latest, batch.arrival, batch.tie, batch.wait_usd
    least, starts = [0.0], []
    for end, last in enumerate(part):
        best, start, waits = least[end], end, 0.0
        for place in range(end - 1, -1, -1):
            i = part[place]
            if latest[i] < arrival[last]:
                break
            waits += wait_usd(i, last) + tie[i] * (last - i)
            cost = least[place] + waits
            if cost < best:
                best, start = cost, place
            elif cost >= best + follower_usd:
                break  # A longer run can save one leader at most.
        least.append(best + follower_usd)
        starts.append(start)
    return _trace(part, starts)


def useful_runs(batch: Batch, part: Sequence[int], follower_usd: float) -> Iterator[Platoon]:
    """The runs of such a component, less those of three or more that gain by being cut in two."""
    for end, last in enumerate(part):
        saved: dict[int, float] = {}  # by the truck after which the run is cut
        for place in range(end - 1, -1, -1):
            i = part[place]
            if batch.latest[i] < batch.arrival[last]:
                break
            saved[i] = 0.0
            wait = batch.wait_usd(i, last)
            for cut in saved:
                saved[cut] += wait - batch.wait_usd(i, cut)
            if place < end - 1 and max(saved.values()) > follower_usd:
                break
            yield tuple(part[place : end + 1])


def good_runs(batch: Batch, part: Sequence[int], longest: int = 12) -> list[Platoon]:
    """The best partition of any component into short runs: feasible, but perhaps not the best."""
    most, starts = [0.0], []
    for end in range(len(part)):
        best, start = -inf, end
        for place in range(end, max(end - longest, -1), -1):
            run = tuple(part[place : end + 1])
            if not batch.is_feasible(run):
                break
            if (score := most[place] + batch.score(run)) > best:
                best, start = score, place
        most.append(best)
        starts.append(start)
    return _trace(part, starts)


def _trace(part: Sequence[int], starts: list[int]) -> list[Platoon]:
    platoons, end = [], len(part)
    while end:
        start = starts[end - 1]
        if end - start > 1:
            platoons.append(tuple(part[start:end]))
        end = start
    return platoons
