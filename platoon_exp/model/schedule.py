"""What happened: who left which hub, when and with whom."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from platoon_exp.model.trip import Stop

Progress = Callable[[int, int], None]
"""Called with the work done and the work in all."""


class Departure(NamedTuple):
    """Trucks that leave one hub together, or one that leaves alone."""

    time_ms: int
    stops: Sequence[Stop]


@dataclass(slots=True)
class Visit:
    """A truck at a hub. `leg` is the index of the segment on which it leaves."""

    truck: int
    leg: int
    announced_ms: int
    arrival_ms: int
    ready_ms: int
    """The end of a driver's stop, else the arrival. Waiting starts here."""
    latest_ms: int
    departure_ms: int = 0
    platoon: int | None = None
    instance: int | None = None


class Instance(NamedTuple):
    """One decision. `profit_usd` is what its platoons should earn, or None for what they did earn."""

    hub: str
    time_ms: int
    batch_trucks: int
    feasible_platoons: int
    profit_usd: float | None
    status: str
    compute_s: float


@dataclass
class Schedule:
    """The outcome of a strategy. Every reported figure is derived from one of these."""

    visits: list[list[Visit]]
    """For each truck, its visits in the order of its route."""
    instances: list[Instance] = field(default_factory=list)
    committed_platoons: int = 0
    broken_platoons: int = 0
    """Those of the committed platoons that did not leave with all their members."""
