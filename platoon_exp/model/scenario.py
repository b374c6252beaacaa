"""Everything that a strategy is tried on."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cache, cached_property
from itertools import pairwise, repeat

from platoon_exp.model.clock import Clock
from platoon_exp.model.drivers import Drivers
from platoon_exp.model.errors import InputError, check_number, check_whole, nearest
from platoon_exp.model.network import MS_PER_MIN, Network
from platoon_exp.model.prices import LinearWaiting, ProportionalReward, Reward, WaitingCost
from platoon_exp.model.segments import Pause, Segment
from platoon_exp.model.travel import ExactTravel, RandomTravel
from platoon_exp.model.trip import Leg, Trip

_MAX_MS = 10**14


@dataclass(frozen=True, slots=True)
class Truck:
    """One trip. `budget_ms` is the longest that it may wait in all.

    Trips of one fleet that have the same `vehicle` follow each other. It defaults to the trip's
    `name`. `usd_per_hour` is its own price of waiting.
    """

    name: str
    fleet: str
    route: tuple[str, ...]
    start_ms: int
    budget_ms: int
    _: KW_ONLY
    vehicle: str | None = None
    deadline_ms: int | None = None
    usd_per_hour: float | None = None
    clock: Clock | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        for key, value, low in (
            ("start_ms", self.start_ms, -_MAX_MS),
            ("budget_ms", self.budget_ms, 0),
            ("deadline_ms", 0 if self.deadline_ms is None else self.deadline_ms, -_MAX_MS),
        ):
            if type(value) is not int or not low <= value <= _MAX_MS:
                check_whole(f"{key} of truck {self.name!r}", value, low, _MAX_MS)
        if self.usd_per_hour is not None:
            check_number(f"usd_per_hour of truck {self.name!r}", self.usd_per_hour, high=1e6)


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
    drivers: Drivers | None = field(default=None, kw_only=True)
    fleet_usd_per_hour: Mapping[str, float] = field(default_factory=dict, kw_only=True, hash=False)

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
        if not isinstance(self.drivers, Drivers | None):
            raise InputError(f"drivers must be Drivers() or None, not {self.drivers!r}.")
        self._check_prices()
        names, routes = set(), set()
        for truck in self.trucks:
            if truck.name in names:
                raise InputError(f"Two trucks are named {truck.name!r}.")
            names.add(truck.name)
            route = tuple(truck.route)
            if route not in routes and (fault := self.network.route_fault(route)):
                raise InputError(f"Truck {truck.name!r}: {fault}.")
            routes.add(route)

    def _check_prices(self) -> None:
        key, prices = "waiting.fleet_usd_per_hour", self.fleet_usd_per_hour
        if not isinstance(prices, Mapping):
            raise InputError(f"{key} must give a price for each of some fleets, not {prices!r}.")
        fleets = {truck.fleet for truck in self.trucks} if prices else set()
        for fleet, usd in prices.items():
            check_number(f"{key} of {fleet!r}", usd, high=1e6)
            if fleet not in fleets:
                raise InputError(
                    f"{key}: no truck is of the fleet {fleet!r}{nearest(fleet, fleets)}."
                )

    @cached_property
    def _known_segments(self) -> dict[object, Segment]:
        return {}

    def with_hubs(self, hubs: Iterable[str]) -> "Scenario":
        """The same trips with other hubs. It shares this one's segments, and so is quick to make."""
        network = copy.copy(self.network)
        network.hubs = network.known("hub", hubs)
        if len(self._known_segments) > 20 * len(self.trucks):
            del vars(self)["_known_segments"]
        other = object.__new__(type(self))
        vars(other).update({own.name: getattr(self, own.name) for own in fields(self)})
        vars(other).update(network=network, _known_segments=self._known_segments)
        return other

    @cached_property
    def legs(self) -> list[tuple[Leg, ...]]:
        """Each truck's route, cut at the hubs. Equal segments are one object."""
        hubs, roads = self.network.hubs, self.network.roads

        known = self._known_segments

        def segment(nodes: tuple[str, ...], pauses: tuple[Pause, ...]) -> Segment:
            if (found := known.get((nodes, pauses))) is None:
                own = [roads[pair] for pair in pairwise(nodes)]
                found = known[nodes, pauses] = Segment(own, self.speed_kmh, pauses)
            return found

        @cache
        def cut(route: tuple[str, ...]) -> tuple[Leg, ...]:
            last = len(route) - 1
            cuts = [0, *(k for k in range(1, last) if route[k] in hubs), last]
            parts, legs, offset_ms = [route[a : b + 1] for a, b in pairwise(cuts)], [], 0
            times = [segment(nodes, ()).times_ms for nodes in parts]
            stops = self.drivers.stops(times) if self.drivers else repeat(("", 0, ()))
            for nodes, (kind, rest_ms, pauses) in zip(parts, stops, strict=False):
                legs.append(Leg(segment(nodes, pauses), offset_ms + rest_ms, rest_ms, kind))
                offset_ms = legs[-1].offset_ms + legs[-1].segment.duration_ms
            return tuple(legs)

        return [cut(tuple(truck.route)) for truck in self.trucks]

    @cached_property
    def segments(self) -> list[tuple[Segment, ...]]:
        """The segments of each truck's legs."""
        own = {id(legs): legs for legs in self.legs}
        known = {key: tuple(leg.segment for leg in legs) for key, legs in own.items()}
        return [known[id(legs)] for legs in self.legs]

    def usual_end_ms(self, truck: int) -> int:
        """When it arrives if it never waits, and takes the usual times."""
        last = self.legs[truck][-1]
        return self.trucks[truck].start_ms + last.offset_ms + last.segment.duration_ms

    @cached_property
    def next_trips(self) -> dict[int, int]:
        """For each trip that is not its vehicle's last: the one that starts next."""
        if not any(truck.vehicle for truck in self.trucks):
            return {}
        turns = sorted(
            ((t.fleet, t.vehicle or t.name), t.start_ms, k) for k, t in enumerate(self.trucks)
        )
        return {a[2]: b[2] for a, b in pairwise(turns) if a[0] == b[0]}

    @cached_property
    def budgets_ms(self) -> list[int]:
        """How long each truck may wait in all, and still make its deadline and its next start."""
        budgets = [truck.budget_ms for truck in self.trucks]
        deadlines = (
            (k, t.deadline_ms) for k, t in enumerate(self.trucks) if t.deadline_ms is not None
        )
        starts = ((k, self.trucks[following].start_ms) for k, following in self.next_trips.items())
        for k, limit_ms in (*deadlines, *starts):
            budgets[k] = max(min(budgets[k], limit_ms - self.usual_end_ms(k)), 0)
        return budgets

    def price_of(self, truck: Truck) -> float | None:
        """Its own price of waiting, else its fleet's, if either is given."""
        return (
            self.fleet_usd_per_hour.get(truck.fleet)
            if truck.usd_per_hour is None
            else truck.usd_per_hour
        )

    @property
    def takes_prices(self) -> bool:
        """Whether the waiting cost is a dataclass with the field usd_per_hour, as the built-in ones are."""
        return "usd_per_hour" in getattr(self.waiting, "__dataclass_fields__", ())

    @cached_property
    def waiting_costs(self) -> list[WaitingCost]:
        """Each truck's. Equal ones are one object."""

        @cache
        def priced(usd: float | None) -> WaitingCost:
            is_usual = (
                usd is None
                or not self.takes_prices
                or usd == getattr(self.waiting, "usd_per_hour", None)
            )
            return self.waiting if is_usual else replace(self.waiting, usd_per_hour=usd)  # type: ignore[type-var]

        return [priced(self.price_of(truck)) for truck in self.trucks]

    def published_ms(self, truck: int) -> int:
        """When a real-time strategy first hears of a trip."""
        notice_min = self.coordination.origin_notice_min
        return self.trucks[truck].start_ms - (round(notice_min * MS_PER_MIN) if notice_min else 0)

    def trip(self, truck: int) -> Trip:
        """A truck, by its place in `trucks`, as it is published."""
        own = self.trucks[truck]
        return Trip(
            truck, own.name, own.fleet, own.start_ms, self.budgets_ms[truck], self.legs[truck],
            self.first_stop(truck), self.waiting_costs[truck],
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
        """How long each road really takes a truck that leaves at `departure_ms`, with its driver's stops."""
        if isinstance(self.travel, ExactTravel) and not segment.pauses:
            return segment.times_ms
        times: list[int] = []
        for k, (road, ms) in enumerate(zip(segment.roads, segment.times_ms, strict=True)):
            if isinstance(self.travel, RandomTravel):
                ms = self.travel.drive_ms(road, departure_ms, ms)
            times.append(ms + sum(pause.ms for pause in segment.pauses if pause.road == k))
            departure_ms += times[-1]
        return times

    def end_ms(self, truck: int, last_departure_ms: int) -> int:
        """When it really arrives, if it sets out on its last segment then."""
        return last_departure_ms + self.drive_ms(self.legs[truck][-1].segment, last_departure_ms)

    def end_alone_ms(self, truck: int) -> int:
        """When it would really arrive if it never waited."""
        now_ms = self.trucks[truck].start_ms
        for leg in self.legs[truck]:
            now_ms += leg.rest_ms + self.drive_ms(leg.segment, now_ms + leg.rest_ms)
        return now_ms
