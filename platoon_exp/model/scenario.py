"""Everything that a strategy is tried on."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise

from platoon_exp.model.economics import LinearWaiting, ProportionalReward, Reward, WaitingCost
from platoon_exp.model.errors import InputError, check_number, check_whole
from platoon_exp.model.network import MS_PER_MIN, Network, Segment
from platoon_exp.model.travel import ExactTravel, RandomTravel
from platoon_exp.model.trip import Leg, Trip


@dataclass(frozen=True, slots=True)
class Truck:
    """One trip. `budget_ms` is how long the truck may wait in all."""

    name: str
    fleet: str
    route: tuple[str, ...]
    start_ms: int
    budget_ms: int

    def __post_init__(self) -> None:
        check_whole(f"start_ms of truck {self.name!r}", self.start_ms, -(10**14), 10**14)
        check_whole(f"budget_ms of truck {self.name!r}", self.budget_ms, 0, 10**14)


@dataclass(frozen=True)
class BatchLimits:
    """The most trucks and feasible platoons in a batch, inclusive. None is no limit."""

    max_trucks: int | None = 25
    max_platoons: int | None = 6000

    def __post_init__(self) -> None:
        if self.max_trucks is not None:
            check_whole("batch.max_trucks", self.max_trucks, 1)
        if self.max_platoons is not None:
            check_whole("batch.max_platoons", self.max_platoons, 1)


@dataclass(frozen=True)
class Coordination:
    """The rules that every hub follows."""

    trigger_min: float = 5
    origin_notice_min: float | None = None
    max_platoon_size: int | None = None

    def __post_init__(self) -> None:
        check_number("coordination.trigger_min", self.trigger_min)
        if self.origin_notice_min is not None:
            check_number("coordination.origin_notice_min", self.origin_notice_min)
        if self.max_platoon_size is not None:
            check_whole("coordination.max_platoon_size", self.max_platoon_size, 1)


@dataclass(frozen=True)
class Fuel:
    """Turns saved fuel into litres and CO2. It changes no decision."""

    litres_per_100km: float = 35
    co2_kg_per_litre: float = 2.68

    def __post_init__(self) -> None:
        check_number("fuel.litres_per_100km", self.litres_per_100km, high=1000)
        check_number("fuel.co2_kg_per_litre", self.co2_kg_per_litre, high=1000)


@dataclass(frozen=True)
class Scenario:
    """A network, its trucks, the prices and the rules. The defaults are the paper's."""

    network: Network
    trucks: Sequence[Truck] = field(repr=False)
    speed_kmh: float = field(default=80, kw_only=True)
    reward: Reward = field(default=ProportionalReward(), kw_only=True)
    waiting: WaitingCost = field(default=LinearWaiting(), kw_only=True)
    batch: BatchLimits = field(default=BatchLimits(), kw_only=True)
    coordination: Coordination = field(default=Coordination(), kw_only=True)
    travel: ExactTravel | RandomTravel = field(default=ExactTravel(), kw_only=True)
    fuel: Fuel = field(default=Fuel(), kw_only=True)

    def __post_init__(self) -> None:
        check_number("speed_kmh", self.speed_kmh, 0.1, 10_000)
        if not isinstance(self.reward, Reward):
            raise InputError(
                "reward needs the methods usd(road, size) and fuel_saved_km(road, size)."
            )
        if not isinstance(self.waiting, WaitingCost):
            raise InputError("waiting needs the method usd(wait_s).")
        if not isinstance(self.travel, ExactTravel | RandomTravel):
            raise InputError(
                f"travel must be ExactTravel() or RandomTravel(), not {self.travel!r}."
            )
        object.__setattr__(self, "trucks", tuple(self.trucks))
        if not self.trucks:
            raise InputError("The scenario has no trucks.")
        names, routes = set(), set()
        for truck in self.trucks:
            if truck.name in names:
                raise InputError(f"Two trucks are named {truck.name!r}.")
            names.add(truck.name)
            route = tuple(truck.route)
            if route not in routes and (fault := self.network.route_fault(route)):
                raise InputError(f"Truck {truck.name!r}: {fault}.")
            routes.add(route)

    @cached_property
    def legs(self) -> list[tuple[Leg, ...]]:
        """Each truck's route, cut at the hubs. Equal segments are one object."""
        hubs, roads = self.network.hubs, self.network.roads
        known: dict[tuple[str, ...], Segment] = {}

        def segment(nodes: tuple[str, ...]) -> Segment:
            if nodes not in known:
                known[nodes] = Segment([roads[pair] for pair in pairwise(nodes)], self.speed_kmh)
            return known[nodes]

        def cut(route: tuple[str, ...]) -> tuple[Leg, ...]:
            last = len(route) - 1
            cuts = [0, *(k for k in range(1, last) if route[k] in hubs), last]
            segments = [segment(route[a : b + 1]) for a, b in pairwise(cuts)]
            offsets = accumulate((own.duration_ms for own in segments), initial=0)
            return tuple(map(Leg, segments, offsets))

        routes = [tuple(truck.route) for truck in self.trucks]
        cuts = {route: cut(route) for route in dict.fromkeys(routes)}
        return [cuts[route] for route in routes]

    @cached_property
    def segments(self) -> list[tuple[Segment, ...]]:
        """The segments of each truck's legs."""
        own = {id(legs): legs for legs in self.legs}
        known = {key: tuple(leg.segment for leg in legs) for key, legs in own.items()}
        return [known[id(legs)] for legs in self.legs]

    @cached_property
    def budgets_ms(self) -> list[int]:
        """How long each truck may wait in all."""
        return [truck.budget_ms for truck in self.trucks]

    def published_ms(self, truck: int) -> int:
        """When a real-time strategy first hears of a trip."""
        notice_min = self.coordination.origin_notice_min
        return self.trucks[truck].start_ms - (round(notice_min * MS_PER_MIN) if notice_min else 0)

    def trip(self, truck: int) -> Trip:
        """A truck, by its place in `trucks`, as it is published."""
        own = self.trucks[truck]
        return Trip(
            truck, own.name, own.fleet, own.start_ms, self.budgets_ms[truck], self.legs[truck],
            self.first_stop(truck), self.waiting,
        )  # fmt: skip

    def trips(self) -> list[Trip]:
        """Every truck's trip, before it starts."""
        return list(map(self.trip, range(len(self.trucks))))

    def first_stop(self, truck: int) -> int:
        """The first of a truck's segments before which it is coordinated: 0 at its origin, else 1."""
        at_hub = self.trucks[truck].route[0] in self.network.hubs
        return 0 if at_hub and self.coordination.origin_notice_min is not None else 1

    def drive_ms(self, segment: Segment, departure_ms: int) -> int:
        """How long the whole segment really takes."""
        if type(self.travel) is ExactTravel:
            return segment.duration_ms
        return sum(self.drive_times_ms(segment, departure_ms))

    def drive_times_ms(self, segment: Segment, departure_ms: int) -> Sequence[int]:
        """How long each road of the segment really takes a truck that leaves at `departure_ms`."""
        if isinstance(self.travel, ExactTravel):
            return segment.times_ms
        times: list[int] = []
        for road, usual_ms in zip(segment.roads, segment.times_ms, strict=True):
            times.append(self.travel.drive_ms(road, departure_ms, usual_ms))
            departure_ms += times[-1]
        return times
