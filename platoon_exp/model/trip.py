"""A trip as strategies see it: the stops at which it can wait, and what waiting costs it."""

from collections.abc import Sequence
from typing import NamedTuple

from platoon_exp.model.prices import WaitingCost, finite
from platoon_exp.model.segments import Segment


class Leg(NamedTuple):
    """One segment of a route."""

    segment: Segment
    offset_ms: int
    """From the trip's start until it is ready to set out on the segment, if it never waits."""
    rest_ms: int = 0
    """The driver's stop before that."""
    rest_kind: str = ""


class Stop(NamedTuple):
    """A truck at a hub from which it can leave in a platoon."""

    truck: int
    leg: int
    """The place of `segment` in the route."""
    hub: str
    segment: Segment
    earliest_ms: int
    """When it is ready to leave, if it never waits and takes the usual times."""


class Trip:
    """What is published of a truck, and how far it has come. Only the simulator changes it."""

    __slots__ = (
        "budget_ms", "fleet", "is_ready", "latest_ms", "legs", "name", "passed", "ready_ms",
        "start_ms", "stops", "truck", "waiting",
    )  # fmt: skip

    def __init__(
        self,
        truck: int,
        name: str,
        fleet: str,
        start_ms: int,
        budget_ms: int,
        legs: Sequence[Leg],
        first_leg: int,
        waiting: WaitingCost,
    ) -> None:
        self.truck, self.name, self.fleet, self.waiting = truck, name, fleet, waiting
        self.start_ms, self.budget_ms, self.legs = start_ms, budget_ms, legs
        self.stops = tuple([
            tuple.__new__(Stop, (truck, k, segment.source, segment, start_ms + offset_ms))
            for k, (segment, offset_ms, _, _) in enumerate(legs)
            if k >= first_leg and segment.shared_roads
        ])  # fmt: skip
        self.passed = 0
        """How many of the stops it has left."""
        self.ready_ms = self.stops[0].earliest_ms if self.stops else start_ms
        """When it is ready at its next stop: as expected, until it has arrived there."""
        self.latest_ms = self.ready_ms + budget_ms
        """`ready_ms` plus what is left of its budget."""
        self.is_ready = False

    def __repr__(self) -> str:
        return f"Trip({self.name!r})"

    @property
    def ahead(self) -> tuple[Stop, ...]:
        """The stops that it has yet to leave. It is at the first, or on its way there."""
        return self.stops[self.passed :]

    def wait_usd(self, wait_ms: int) -> float:
        """What one wait at one hub costs it."""
        return finite(self.waiting.usd(wait_ms / 1000), self.waiting) if wait_ms > 0 else 0.0
