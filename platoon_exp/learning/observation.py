"""What a truck sees when it is asked: the trucks that its hub knows of, and that take the same road."""

from collections import deque
from dataclasses import dataclass, field
from heapq import nsmallest

import numpy as np
from numpy.typing import NDArray

from platoon_exp.model.network import MS_PER_MIN
from platoon_exp.model.trip import Trip
from platoon_exp.results.ledger import member_rewards_usd
from platoon_exp.simulation.control import Control

Observation = dict[str, NDArray[np.float32] | NDArray[np.int8]]

_N_NEXT = 3
_OF_TRUCK = ("waited_min", "budget_min", "minute_usd", "segment_km", "reward_usd")
_OF_LANE = ("n_leaving", "n_undecided", "n_waiting", "n_own_fleet", "n_announced")
_OF_NEXT = ("exists", "in_min", "wait_usd", "reward_usd", "own_fleet")
FEATURES = (
    *_OF_TRUCK,
    *_OF_LANE,
    *(f"next{k}_{name}" for k in range(1, _N_NEXT + 1) for name in _OF_NEXT),
)
"""The names of an observation's numbers, in order. docs/guides/learning.md explains them."""


@dataclass
class Lane:
    """The trucks that will leave one hub on one road."""

    announced: list[Trip] = field(default_factory=list)
    """Those that are on their way to the hub, or whose drivers rest there."""
    waiting: list[Trip] = field(default_factory=list)
    undecided: deque[Trip] = field(default_factory=deque)
    """During a round: those that have yet to answer. The first is being asked."""
    leaving: list[Trip] = field(default_factory=list)
    """During a round: the platoon that is forming."""
    next_round_ms: int | None = None


def observation_of(lane: Lane, control: Control) -> Observation:
    """What the first of the lane's undecided trucks sees."""
    trip, *undecided = lane.undecided
    stop, now_ms = trip.ahead[0], control.now_ms
    waited_ms = now_ms - trip.ready_ms

    def reward_usd(partners: list[Trip]) -> float:
        """At the usual driving times, since the real ones would tell of coming delays."""
        platoon = [trip, *partners][: control.max_platoon_size]
        ways = [member.ahead[0].segment.entries for member in platoon]
        return member_rewards_usd(control.rules, ways)[0]

    def wait_usd(until_ms: int) -> float:
        return stop.wait_usd(max(until_ms, now_ms) - trip.ready_ms) - stop.wait_usd(waited_ms)

    values = [
        waited_ms / MS_PER_MIN,
        (trip.latest_ms - now_ms) / MS_PER_MIN,
        wait_usd(now_ms + MS_PER_MIN),
        stop.segment.length_km,
        reward_usd(lane.leaving + undecided),
        len(lane.leaving),
        len(undecided),
        len(lane.waiting),
        sum(other.fleet == trip.fleet for other in lane.leaving + undecided + lane.waiting),
        len(lane.announced),
    ]
    in_reach = (other for other in lane.announced if other.ready_ms <= trip.latest_ms)
    partners = lane.waiting + undecided
    for other in nsmallest(_N_NEXT, in_reach, key=lambda other: other.ready_ms):
        partners.append(other)
        values += [
            1,
            (other.ready_ms - now_ms) / MS_PER_MIN,
            wait_usd(other.ready_ms),
            reward_usd(partners),
            other.fleet == trip.fleet,
        ]
    return _as_arrays(values, [True, now_ms < trip.latest_ms])


def blank_observation() -> Observation:
    """What a truck sees that is not being asked: zeros, and no legal action."""
    return _as_arrays([], [False, False])


def _as_arrays(values: list[float], is_legal: list[bool]) -> Observation:
    padded = np.zeros(len(FEATURES), np.float32)
    padded[: len(values)] = values
    return {"observation": padded, "action_mask": np.array(is_legal, np.int8)}
