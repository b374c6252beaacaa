"""What all moves of the local search use: room to work in, random numbers, and finding groups."""

from typing import NamedTuple

import numpy as np

from platoon_exp.search.groups import NONE, Plan, bucket_of, span_of
from platoon_exp.search.pieces import PIECE
from platoon_exp.solvers.compiling import Array, inlined

MAX_OPTIONS = 256
"""The most groups, and the most ways, that are considered at one stop. The earliest are kept."""
MAX_PIECES = 4 * MAX_OPTIONS
"""Under slowing, the most pieces that are considered at one stop. Those with the least delay are kept."""
MAX_MOVED = 32
"""The most trucks that one move can take out."""
ROUNDING_USD = 1e-12
"""Profits that differ by less than this are equal."""
_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)

WAY = np.dtype(
    [("delay_ms", "i8"), ("usd", "f8"), ("before", "i8"), ("stop", "i8"), ("group", "i8")],
    align=True,
)
"""A way to drive the trip so far. It ends by joining `group` at `stop`, after the way `before`."""


class Work(NamedTuple):
    """Arrays for the moves to work in, since compiled functions allocate none."""

    ways: Array
    open_ways: Array
    """Two rows, for before and after a stop: the ways that are worth going on with, in order of delay."""
    pieces: Array
    """Three rows of pieces, since each step of `slowing_trip` reads up to two and writes the third."""
    options: Array
    """The groups that `groups_within` has found."""
    moved: Array
    """The trucks of the present move."""
    undo: Array
    """For each stop of those trucks, the group that it was in before the move."""
    affected: Array
    """The trucks whose plans a delay has changed."""
    changed: Array
    """The trucks whose orders must be looked at: the first `n_changed[0]`, which have `is_changed`."""
    n_changed: Array
    is_changed: Array
    random: Array
    """The state of the random number generator."""


def room_for(longest_trip: int, n_trucks: int) -> Work:
    """Room for `n_trucks` trips of up to `longest_trip` stops."""
    return Work(
        ways=np.zeros(MAX_OPTIONS * longest_trip + 1, WAY),
        open_ways=np.zeros((2, MAX_OPTIONS), np.int64),
        pieces=np.zeros((3, MAX_PIECES), PIECE),
        options=np.zeros(MAX_OPTIONS, np.int64),
        moved=np.zeros(MAX_MOVED, np.int64),
        undo=np.zeros(MAX_MOVED * longest_trip, np.int64),
        affected=np.zeros(n_trucks, np.int64),
        changed=np.zeros(n_trucks, np.int64),
        n_changed=np.zeros(1, np.int64),
        is_changed=np.zeros(n_trucks, bool),
        random=np.ones(1, np.uint64),
    )


@inlined
def random(work: Work) -> float:
    """Uniform on (0, 1), from the top 53 bits of Knuth's 64-bit linear congruential generator."""
    work.random[0] = work.random[0] * _MULTIPLIER + _INCREMENT
    return ((work.random[0] >> np.uint64(11)) + 0.5) / 2.0**53


@inlined
def groups_within(
    plan: Plan, work: Work, lane: int, low_ms: int, high_ms: int, max_size: int
) -> int:
    """Find the lane's groups of 1 to `max_size` trucks that leave from `low_ms` to `high_ms`.

    Writes them into `work.options` in order of time, and returns their number.
    """
    count, options = 0, work.options
    for span in range(span_of(plan, low_ms), span_of(plan, min(high_ms, plan.extent_ms[1])) + 1):
        group = plan.buckets[bucket_of(plan, lane, span)]
        first_ms = max(low_ms, span << plan.span_bits)
        last_ms = min(high_ms, ((span + 1) << plan.span_bits) - 1)
        while group != NONE:
            group_row = plan.groups[group]
            if group_row["lane"] == lane and first_ms <= group_row["time_ms"] <= last_ms:
                if 0 < group_row["size"] <= max_size:
                    place, time_ms = count, group_row["time_ms"]
                    while place and plan.groups[options[place - 1]]["time_ms"] > time_ms:
                        if place < MAX_OPTIONS:
                            options[place] = options[place - 1]
                        place -= 1
                    if place < MAX_OPTIONS:
                        options[place], count = group, min(count + 1, MAX_OPTIONS)
            group = group_row["next"]
    return count


@inlined
def last_group_before(plan: Plan, lane: int, time_ms: int, within_ms: int) -> int:
    """The lane's last group that leaves before `time_ms`, if it is `within_ms` of that. Else NONE."""
    last, last_ms = NONE, max(time_ms - within_ms, plan.extent_ms[0]) - 1
    span = span_of(plan, time_ms)
    while span >= span_of(plan, last_ms):
        group = plan.buckets[bucket_of(plan, lane, span)]
        while group != NONE:
            group_row = plan.groups[group]
            if group_row["lane"] == lane and last_ms < group_row["time_ms"] < time_ms:
                last, last_ms = group, group_row["time_ms"]
            group = group_row["next"]
        span -= 1
    return last
