"""What happened: who left which hub, when and with whom."""

from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass(slots=True)
class Visit:
    """A truck at a hub. `leg` is the index of the segment on which it leaves."""

    truck: int
    leg: int
    announced_ms: int
    arrival_ms: int
    latest_ms: int
    departure_ms: int = 0
    platoon: int | None = None
    instance: int | None = None


class Instance(NamedTuple):
    """One decision of one hub. `profit_usd` is what the platoons that it committed should earn."""

    hub: str
    time_ms: int
    batch_trucks: int
    feasible_platoons: int
    profit_usd: float
    status: str
    compute_s: float


@dataclass
class Schedule:
    """The outcome of a strategy. Every reported figure is derived from one of these."""

    visits: list[list[Visit]]
    """For each truck, its visits in the order of its route."""
    instances: list[Instance] = field(default_factory=list)
    fallbacks: int = 0
    """The instances in which the solver failed."""
    committed_platoons: int = 0
    broken_platoons: int = 0
    """Those of the committed platoons that did not leave with all their members."""
