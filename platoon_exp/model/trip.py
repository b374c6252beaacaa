"""A truck under way: its state, which the simulator changes, and the view of it that strategies get."""

from dataclasses import dataclass
from typing import NamedTuple

from platoon_exp.model.legs import Leg
from platoon_exp.model.segments import Segment
from platoon_exp.model.truck import Truck
from platoon_exp.model.waiting import WaitPrice


class Stop(NamedTuple):
    """A hub on a truck's route where it can wait, and from which it can leave in a platoon.

    Attributes
    ----------
    truck : int
        The truck's index in the scenario.
    hub : str
    segment : Segment
        The roads from here to the truck's next hub, or to its destination.
    earliest_ms : int
        When the truck is ready to leave here, if it never waits and takes the usual driving times.
    """

    truck: int
    leg: int
    """The index of `segment` among the truck's legs."""
    hub: str
    segment: Segment
    earliest_ms: int
    price: WaitPrice

    def wait_usd(self, wait_ms: int) -> float:
        """What it costs the truck to wait here for `wait_ms` milliseconds."""
        return self.price.usd(wait_ms)


@dataclass(slots=True, eq=False)
class TruckState:
    """How far a truck has come. It holds nothing that has yet to happen, such as a coming delay."""

    number: int
    """The truck's index in the scenario."""
    legs: tuple[Leg, ...]
    stops: tuple[Stop, ...]
    ready_ms: int
    """When it is ready to leave its next stop: as expected, until it has arrived there."""
    unused_budget_ms: int
    """What is left of its budget on reaching that stop."""
    passed: int = 0
    """How many of its stops it has left behind."""
    is_ready: bool = False

    @property
    def latest_ms(self) -> int:
        return self.ready_ms + self.unused_budget_ms


class Trip:
    """What a strategy sees of one truck: the published trip, and how far the truck has come.

    Attributes
    ----------
    truck : int
        The truck's index in the scenario.
    name, fleet : str
    start_ms : int
    budget_ms : int
        The longest that it may wait in all, given its deadline and its vehicle's next trip.
    stops : tuple of Stop
        The hubs where it can wait, in the order of its route.
    """

    __slots__ = ("_price", "_state", "budget_ms", "fleet", "name", "start_ms", "stops", "truck")

    def __init__(self, truck: Truck, state: TruckState, price: WaitPrice) -> None:
        self._state, self._price = state, price
        self.name, self.fleet, self.start_ms = truck.name, truck.fleet, truck.start_ms
        self.truck, self.stops, self.budget_ms = state.number, state.stops, state.unused_budget_ms

    def __repr__(self) -> str:
        return f"Trip({self.name!r})"

    @property
    def legs(self) -> tuple[Leg, ...]:
        """Its whole route, cut at the hubs."""
        return self._state.legs

    @property
    def passed(self) -> int:
        """How many of its stops it has left behind."""
        return self._state.passed

    @property
    def ahead(self) -> tuple[Stop, ...]:
        """The stops that it has yet to leave. It is at the first, or on its way there."""
        return self.stops[self._state.passed :]

    @property
    def ready_ms(self) -> int:
        """When it can leave its next stop: as expected, until it has arrived there."""
        return self._state.ready_ms

    @property
    def latest_ms(self) -> int:
        """When it must leave its next stop, since its budget runs out."""
        return self._state.latest_ms

    @property
    def is_ready(self) -> bool:
        """Whether it is at its next stop, and could leave."""
        return self._state.is_ready

    def wait_usd(self, wait_ms: int) -> float:
        """What one wait costs the truck at its own price. `Stop.wait_usd` adds any charges of a hub."""
        return self._price.usd(wait_ms)
