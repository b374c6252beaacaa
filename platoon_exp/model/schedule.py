"""What happened in a run: who left which hub, when and with whom."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from platoon_exp.model.legs import Integers, LegTable
from platoon_exp.model.trip import Stop

Progress = Callable[[int, int], None]
"""Called with the work done and the work in all."""

NONE = -1
"""In a column of numbers of platoons or instances: there is none."""
SHORT_WAIT_MS = 120_000
"""A real truck would hardly leave the motorway for a shorter wait."""


class Departure(NamedTuple):
    """Trucks that leave one hub together, or one that leaves alone. A planner returns these.

    Parameters
    ----------
    time_ms : int
        When they leave.
    stops : sequence of Stop
        One stop for each truck, from `scenario.trips()`.
    """

    time_ms: int
    stops: Sequence[Stop]


class Slowdown(NamedTuple):
    """A truck that drives one stretch alone and more slowly than usual. A planner may return these too.

    Parameters
    ----------
    time_ms : int
        When it enters the stretch.
    stop : Stop
        The stretch's start, from `scenario.trips()`.
    lose_ms : int
        How much longer than usual it takes.
    """

    time_ms: int
    stop: Stop
    lose_ms: int


class Instance(NamedTuple):
    """One decision of a strategy: a row of instances.csv."""

    hub: str
    time_ms: int
    batch_trucks: int
    feasible_platoons: int
    profit_usd: float | None
    """What its platoons should earn. With None, the table shows what they did earn."""
    status: str
    compute_s: float


@dataclass
class Schedule:
    """The outcome of a strategy, from which every reported figure is derived.

    The first five columns have a row for each leg of each truck, as `legs` has.
    """

    legs: LegTable
    arrival_ms: Integers
    """When the truck came to the start of the leg. For its first leg, that is the trip's start."""
    departure_ms: Integers
    lost_ms: Integers
    """How much time it lost on the leg by slowing."""
    platoon: Integers
    """The platoon in which it set out on the leg, or NONE. Platoons are numbered from 0."""
    instance: Integers
    """The decision that sent it off, or NONE."""
    end_ms: Integers
    """For each truck, when it reached its destination."""
    instances: list[Instance]
    committed_platoons: int
    broken_platoons: int
    """Those of the committed platoons that did not leave with all their members."""

    @cached_property
    def ready_ms(self) -> Integers:
        """When the truck could have left: on arrival, or after its driver's break or rest."""
        return self.arrival_ms + self.legs.rest_ms

    @cached_property
    def wait_ms(self) -> Integers:
        return self.departure_ms - self.ready_ms

    @property
    def is_stop(self) -> NDArray[np.bool_]:
        """Whether the truck left the road just to wait, which has a `StopCost`."""
        return (self.wait_ms > 0) & ~self.legs.is_standing
