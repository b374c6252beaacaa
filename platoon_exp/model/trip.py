"""A truck under way: its state, which the simulator changes, and the view of it that strategies get."""

from dataclasses import dataclass
from typing import NamedTuple

from platoon_exp.model.legs import Leg
from platoon_exp.model.segments import Segment
from platoon_exp.model.truck import Truck
from platoon_exp.model.waiting import WaitPrice


class Stop(NamedTuple):
    """A hub on a truck's route where it can wait, and from which it can leave in a platoon.

    For a strategy that slows, the start of every stretch is a stop, though a truck can wait only at a hub.

    Attributes
    ----------
    truck : int
        The truck's index in the scenario.
    hub : str
        The name of the place.
    segment : Segment
        The roads from here to the truck's next stop, or to its destination.
    earliest_ms : int
        When the truck is ready to leave here, if it never waits and takes the usual driving times.
    can_wait : bool
    """

    truck: int
    leg: int
    """The index of `segment` among the truck's legs."""
    hub: str
    segment: Segment
    earliest_ms: int
    price: WaitPrice
    can_wait: bool = True

    def wait_usd(self, wait_ms: int) -> float:
        """What it costs the truck to wait here for `wait_ms` milliseconds."""
        return self.price.usd(wait_ms)


class RouteStop(NamedTuple):
    """What a `Stop` has in common for all trucks on one route."""

    leg: int
    hub: str
    segment: Segment
    offset_ms: int
    """Its earliest time, counted from the trip's start."""
    can_wait: bool


@dataclass(slots=True, eq=False)
class TruckState:
    """How far a truck has come. It holds nothing that has yet to happen, such as a coming delay."""

    number: int
    """The truck's index in the scenario."""
    legs: tuple[Leg, ...]
    stops: tuple[RouteStop, ...]
    ready_ms: int
    """When it is ready to leave its next stop: as expected, until it has arrived there."""
    budget_ms: int
    unused_budget_ms: int
    """What is left of its budget on reaching that stop."""
    longest_wait_ms: int
    """The same if it can wait at that stop, and else 0."""
    passed: int = 0
    """How many of its stops it has left behind."""
    is_ready: bool = False

    @property
    def latest_ms(self) -> int:
        return self.ready_ms + self.longest_wait_ms

    def most_lost_ms(self, departure_ms: int) -> int:
        """How much time it can lose by slowing, if it leaves its next stop then."""
        used_ms = self.budget_ms - self.unused_budget_ms + departure_ms - self.ready_ms
        return self.legs[self.stops[self.passed].leg].most_lost_ms(self.budget_ms, used_ms)


class Trip:
    """What a strategy sees of one truck: the published trip, and how far the truck has come.

    Attributes
    ----------
    truck : int
        The truck's index in the scenario.
    name, fleet : str
    start_ms : int
    budget_ms : int
        The longest that it may wait and slow in all, given its deadline and its vehicle's next trip.
    stops : tuple of Stop
        The hubs where it can wait, in the order of its route.
    slowing_usd_per_hour : float
        What it pays for time that it loses by slowing.
    """

    __slots__ = (
        "_price",
        "_state",
        "_stops",
        "budget_ms",
        "fleet",
        "name",
        "prices",
        "route_stops",
        "slowing_usd_per_hour",
        "start_ms",
        "truck",
    )

    def __init__(
        self,
        truck: Truck,
        state: TruckState,
        price: WaitPrice,
        prices: list[WaitPrice],
        slowing_usd_per_hour: float,
    ) -> None:
        self._state, self._price, self.slowing_usd_per_hour = state, price, slowing_usd_per_hour
        self.name, self.fleet, self.start_ms = truck.name, truck.fleet, truck.start_ms
        self.truck, self.budget_ms = state.number, state.budget_ms
        # Under slowing a run has millions of stops, so `stops` are made from these two only on demand.
        self.route_stops, self.prices = state.stops, prices
        self._stops: tuple[Stop, ...] | None = None

    def __repr__(self) -> str:
        return f"Trip({self.name!r})"

    @property
    def stops(self) -> tuple[Stop, ...]:
        if self._stops is None:
            self._stops = tuple(map(self.stop, range(len(self.route_stops))))
        return self._stops

    def stop(self, number: int) -> Stop:
        """The same as `stops[number]`."""
        if self._stops:
            return self._stops[number]
        leg, hub, segment, offset_ms, can_wait = self.route_stops[number]
        earliest_ms = self.start_ms + offset_ms
        return Stop(self.truck, leg, hub, segment, earliest_ms, self.prices[number], can_wait)

    @property
    def legs(self) -> tuple[Leg, ...]:
        """Its whole route, cut at the hubs."""
        return self._state.legs

    @property
    def next_stop(self) -> Stop | None:
        """The first of the stops `ahead`, or None after the last."""
        passed = self._state.passed
        return self.stop(passed) if passed < len(self.route_stops) else None

    @property
    def passed(self) -> int:
        """How many of its stops it has left behind."""
        return self._state.passed

    @property
    def ahead(self) -> tuple[Stop, ...]:
        """The stops that it has yet to leave. It is at the first, or on its way there."""
        return self.stops[self._state.passed :]

    @property
    def n_ahead(self) -> int:
        """The same as `len(ahead)`."""
        return len(self.route_stops) - self._state.passed

    @property
    def ready_ms(self) -> int:
        """When it can leave its next stop: as expected, until it has arrived there."""
        return self._state.ready_ms

    @property
    def latest_ms(self) -> int:
        """When it must leave its next stop, since its budget runs out or it cannot wait there."""
        return self._state.latest_ms

    @property
    def unused_budget_ms(self) -> int:
        """What is left of its budget on reaching its next stop."""
        return self._state.unused_budget_ms

    @property
    def is_ready(self) -> bool:
        """Whether it is at its next stop, and could leave."""
        return self._state.is_ready

    def most_lost_ms(self, departure_ms: int) -> int:
        """The most that it can lose by slowing from its next stop, if it leaves there at `departure_ms`."""
        return self._state.most_lost_ms(departure_ms) if self.n_ahead else 0

    def wait_usd(self, wait_ms: int) -> float:
        """What one wait costs the truck at its own price. `Stop.wait_usd` adds any charges of a hub."""
        return self._price.usd(wait_ms)
