"""What platoons earn and what waiting costs. Both are extension points."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Protocol, runtime_checkable

from platoon_exp.model.errors import InputError, check_number
from platoon_exp.model.network import Road


@runtime_checkable
class Reward(Protocol):
    """What `size` trucks (two or more) gain by driving `road` together.

    Each method must depend on its arguments alone.
    """

    def usd(self, road: Road, size: int) -> float:
        """The money that the whole group earns. Each member gets an equal share."""

    def fuel_saved_km(self, road: Road, size: int) -> float:
        """The fuel that the whole group saves, as the distance it would take one lone truck."""


@runtime_checkable
class WaitingCost(Protocol):
    """What waiting costs. The method must depend on its argument alone."""

    def usd(self, wait_s: float) -> float:
        """The cost of one truck waiting `wait_s` > 0 seconds at one hub."""


@dataclass(frozen=True)
class ProportionalReward:
    """The paper's equation (1): every follower earns the same, and the leader nothing."""

    usd_per_100km: float = 5.25
    fuel_saving_pct: float = 10

    def __post_init__(self) -> None:
        check_number("reward.usd_per_100km", self.usd_per_100km, high=1e6)
        check_number("reward.fuel_saving_pct", self.fuel_saving_pct, high=100)

    def _savers(self, size: int) -> float:
        return size - 1

    def usd(self, road: Road, size: int) -> float:
        return self.usd_per_100km / 100 * road.length_km * road.reward_factor * self._savers(size)

    def fuel_saved_km(self, road: Road, size: int) -> float:
        return self.fuel_saving_pct / 100 * road.length_km * self._savers(size)


@dataclass(frozen=True)
class LeaderSavesReward(ProportionalReward):
    """The leader gains too: `leader_fraction` of what a follower does, in money and in fuel."""

    leader_fraction: float = 0.4

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("reward.leader_fraction", self.leader_fraction, high=1)

    def _savers(self, size: int) -> float:
        return size - 1 + self.leader_fraction


@dataclass(frozen=True)
class LinearWaiting:
    """The paper's equation (2): every second costs the same."""

    usd_per_hour: float = 20

    def __post_init__(self) -> None:
        check_number("waiting.usd_per_hour", self.usd_per_hour, high=1e6)

    def usd(self, wait_s: float) -> float:
        return self.usd_per_hour * wait_s / 3600


@dataclass(frozen=True)
class QuadraticWaiting(LinearWaiting):
    """The cost grows with the square of a wait, and equals the linear one at `reference_min`."""

    reference_min: float = 10

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("waiting.reference_min", self.reference_min, low=0.01)

    def usd(self, wait_s: float) -> float:
        return self.usd_per_hour * wait_s / 3600 * wait_s / (60 * self.reference_min)


def is_known_convex(waiting: WaitingCost) -> bool:
    """Whether the cost is known to be convex and never to fall. A subclass may be neither."""
    return type(waiting) in (LinearWaiting, QuadraticWaiting)


def finite(value: object, model: object) -> float:
    """`value`, which a reward or waiting model returned, once it is known to be a number."""
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    raise InputError(f"{type(model).__name__} returned {value!r}, which is not a finite number.")
