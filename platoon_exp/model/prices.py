"""The formulas for what platoons earn and what waiting costs. Users can bring their own of both."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar, Protocol, runtime_checkable

from platoon_exp.model.errors import InputError, check_number
from platoon_exp.model.network import MS_PER_HOUR, MS_PER_MIN, Road


@runtime_checkable
class Reward(Protocol):
    """What `size` trucks (two or more) gain by driving `road` together.

    Each method must depend on its arguments alone.
    """

    def usd(self, road: Road, size: int) -> float:
        """The money that the whole group earns. Each member gets an equal share."""

    def fuel_saved_km(self, road: Road, size: int) -> float:
        """The fuel that the whole group saves, as the distance that one lone truck could drive on it."""


@runtime_checkable
class WaitingCost(Protocol):
    """What waiting costs. The method must depend on its argument alone."""

    def usd(self, wait_s: float) -> float:
        """The cost of one truck waiting `wait_s` > 0 seconds at one hub."""


@dataclass(frozen=True)
class ProportionalReward:
    """The paper's equation (1): every follower earns the same, and the leader nothing.

    Parameters
    ----------
    usd_per_100km : float
        What a follower earns. A road's `reward_factor` scales it.
    fuel_saving_pct : float
        The share of its fuel that a follower saves. It changes the reported saving, and no decision.
    """

    usd_per_100km: float = 5.25
    fuel_saving_pct: float = 10

    guaranteed_even_from: ClassVar[int] = 1
    """Every truck that joins a group of this size or more adds the same reward, and never a loss."""

    def __post_init__(self) -> None:
        check_number("reward.usd_per_100km", self.usd_per_100km, high=1e6)
        check_number("reward.fuel_saving_pct", self.fuel_saving_pct, high=100)

    def _savers(self, size: int) -> float:
        """How many followers' savings a group of this size makes."""
        return size - 1

    def usd(self, road: Road, size: int) -> float:
        """The money that `size` trucks earn in all by driving `road` together."""
        return self.usd_per_100km / 100 * road.length_km * road.reward_factor * self._savers(size)

    def fuel_saved_km(self, road: Road, size: int) -> float:
        """The fuel that they save, as the distance that one lone truck could drive on it."""
        return self.fuel_saving_pct / 100 * road.length_km * self._savers(size)


@dataclass(frozen=True)
class LeaderSavesReward(ProportionalReward):
    """A reward under which the leader gains too.

    Parameters
    ----------
    usd_per_100km, fuel_saving_pct : float
        What a follower earns and saves, as for `ProportionalReward`.
    leader_fraction : float
        The leader's gain as a fraction of a follower's, in money and in fuel.
    """

    leader_fraction: float = 0.4

    guaranteed_even_from: ClassVar[int] = 2

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("reward.leader_fraction", self.leader_fraction, high=1)

    def _savers(self, size: int) -> float:
        return size - 1 + self.leader_fraction


@dataclass(frozen=True)
class LinearWaiting:
    """The paper's equation (2): every second of waiting costs the same.

    Parameters
    ----------
    usd_per_hour : float
        The price for trucks that have none of their own or of their fleet's.
    """

    usd_per_hour: float = 20

    def __post_init__(self) -> None:
        check_number("waiting.usd_per_hour", self.usd_per_hour, high=1e6)

    def usd(self, wait_s: float) -> float:
        """The cost of one wait of `wait_s` seconds."""
        return self.usd_per_hour * wait_s / 3600

    def guaranteed_polynomial(self) -> tuple[float, float]:
        """(a, b), neither negative, such that a wait of w milliseconds costs a * w + b * w * w."""
        return self.usd_per_hour / MS_PER_HOUR, 0.0


@dataclass(frozen=True)
class QuadraticWaiting(LinearWaiting):
    """A cost that grows with the square of each wait, so two short waits cost less than one long one.

    Parameters
    ----------
    usd_per_hour : float
        The price of the linear cost that this one is scaled to.
    reference_min : float
        The wait, in minutes, that costs the same as under that linear cost.
    """

    reference_min: float = 10

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("waiting.reference_min", self.reference_min, low=0.01)

    def usd(self, wait_s: float) -> float:
        """The cost of one wait of `wait_s` seconds."""
        return self.usd_per_hour * wait_s / 3600 * wait_s / (60 * self.reference_min)

    def guaranteed_polynomial(self) -> tuple[float, float]:
        return 0.0, self.usd_per_hour / MS_PER_HOUR / (self.reference_min * MS_PER_MIN)


def guarantee(formula: object, name: str) -> Any:
    """What a formula's class guarantees under this name, or None. Fast algorithms rely on it.

    A guarantee is not inherited, since a subclass may change the formula.
    """
    return getattr(formula, name) if name in vars(type(formula)) else None


def finite(value: object, formula: object) -> float:
    """`value`, which a reward or a waiting cost returned, once it is known to be a finite number."""
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, Real) and math.isfinite(value):
        return float(value)
    raise InputError(f"{type(formula).__name__} returned {value!r}, which is not a finite number.")
