"""Platoons that are *runs* of consecutive arrivals, such as (0, 1, 2) and (3, 4), but not (0, 2).

Take a component that is regular and has one lane (see `components.py`), and suppose that truck 0 lets
the platoon of truck 1 go, to leave with truck 2. It could leave with truck 1 instead. The number of
followers would not fall, so neither would the reward, and it would wait no longer. So the best partition
consists of runs, and the only question is where to cut the queue: n trucks have about n * n / 2 runs,
against 2 ** n platoons.
"""

from collections.abc import Iterator, Sequence
from math import inf

from platoon_exp.model.batch import Batch, Platoon


def best_runs(batch: Batch, part: Sequence[int], follower_usd: float) -> list[Platoon]:
    """The best partition of a regular component with one lane, ignoring any size limit.

    If every truck were a follower, each would earn `follower_usd`. Against that, a run costs one
    `follower_usd` for its leader, plus its waits. `least_cost[k]` is the least cost of the first k trucks.
    """
    latest, arrival, tie, wait_usd = batch.latest, batch.arrival, batch.tie, batch.wait_usd
    least_cost, starts = [0.0], []
    for end, last in enumerate(part):
        best_cost, best_start, waits_usd = least_cost[end], end, 0.0
        for start in range(end - 1, -1, -1):
            i = part[start]
            if latest[i] < arrival[last]:
                break
            waits_usd += wait_usd(i, last) + tie[i] * (last - i)
            cost = least_cost[start] + waits_usd
            if cost < best_cost:
                best_cost, best_start = cost, start
            elif cost >= best_cost + follower_usd:
                break  # Taking in still earlier trucks saves one leader at most, which is too little.
        least_cost.append(best_cost + follower_usd)
        starts.append(best_start)
    return _trace_back(part, starts)


def useful_runs(batch: Batch, part: Sequence[int], follower_usd: float) -> Iterator[Platoon]:
    """The runs of a regular component with one lane that may be in its best partition.

    A run of three or more is left out if cutting it in two saves more waiting than a second leader costs.
    """
    for end, last in enumerate(part):
        saved_by_cut: dict[int, float] = {}  # by the last truck before the cut
        for start in range(end - 1, -1, -1):
            i = part[start]
            if batch.latest[i] < batch.arrival[last]:
                break
            saved_by_cut[i] = 0.0
            wait_usd = batch.wait_usd(i, last)
            for cut in saved_by_cut:
                saved_by_cut[cut] += wait_usd - batch.wait_usd(i, cut)
            if start < end - 1 and max(saved_by_cut.values()) > follower_usd:
                break
            yield tuple(part[start : end + 1])


def good_runs(batch: Batch, part: Sequence[int], longest: int = 12) -> list[Platoon]:
    """The best partition of any component into short runs. Other partitions may earn more."""
    best_scores, starts = [0.0], []
    for end in range(len(part)):
        best_score, best_start = -inf, end
        for start in range(end, max(end - longest, -1), -1):
            run = tuple(part[start : end + 1])
            if not batch.is_feasible(run):
                break
            score = best_scores[start] + batch.score(run)
            if score > best_score:
                best_score, best_start = score, start
        best_scores.append(best_score)
        starts.append(best_start)
    return _trace_back(part, starts)


def _trace_back(part: Sequence[int], starts: list[int]) -> list[Platoon]:
    """The chosen runs of two or more, where `starts[k]` is the start of the best run that ends at k."""
    platoons, end = [], len(part)
    while end:
        start = starts[end - 1]
        if end - start > 1:
            platoons.append(tuple(part[start:end]))
        end = start
    return platoons
