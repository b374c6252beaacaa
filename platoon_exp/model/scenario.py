"""Everything that a strategy is tried on, and what follows from it for each truck."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cache, cached_property
from itertools import pairwise

from platoon_exp.model.drivers import Drivers
from platoon_exp.model.errors import InputError, check_number, nearest
from platoon_exp.model.legs import Leg, LegTable, RouteCutter
from platoon_exp.model.network import MS_PER_MIN, SPEED_RANGE_KMH, Network
from platoon_exp.model.parameters import BatchLimits, Coordination, Fuel, StopCost
from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.prices import LinearWaiting, ProportionalReward, Reward, WaitingCost, finite
from platoon_exp.model.segments import Segment
from platoon_exp.model.slowing import Slowing
from platoon_exp.model.travel import ExactTravel, Travel, real_duration_ms
from platoon_exp.model.trip import Stop, Trip, TruckState
from platoon_exp.model.truck import Truck
from platoon_exp.model.waiting import WaitPrice

_MOST_SEGMENTS_PER_TRUCK = 20
"""Scenarios that differ only in their hubs share a cache of segments, until it grows past this."""


@dataclass(frozen=True)
class Scenario:
    """A network, its trucks, the prices and the rules. The defaults are the paper's.

    Parameters
    ----------
    network : Network
    trucks : sequence of Truck
    speed_kmh : float
        The speed of every truck, except on a road whose `truck_speed_kmh` is lower.
    reward : Reward
        What platoons earn, such as `ProportionalReward()`.
    waiting : WaitingCost
        What waiting costs, such as `LinearWaiting()`.
    batch : BatchLimits
    coordination : Coordination
    travel : ExactTravel or RandomTravel
    fuel : Fuel
    drivers : Drivers, optional
        Limits on driving without a break. By default there are none.
    fleet_usd_per_hour : mapping of str to float
        For some fleets, a price of waiting in place of that of `waiting`.
    stop_cost : StopCost
        What it costs to leave the road for a wait. By default, nothing.
    slowing : Slowing, optional
        Lets trucks meet on the move, under a strategy that slows.
    """

    network: Network
    trucks: Sequence[Truck] = field(repr=False)
    _: KW_ONLY
    speed_kmh: float = 80
    reward: Reward = field(default=ProportionalReward())
    waiting: WaitingCost = field(default=LinearWaiting())
    batch: BatchLimits = field(default=BatchLimits())
    coordination: Coordination = field(default=Coordination())
    travel: Travel = field(default=ExactTravel())
    fuel: Fuel = field(default=Fuel())
    drivers: Drivers | None = None
    fleet_usd_per_hour: Mapping[str, float] = field(default_factory=dict, hash=False)
    stop_cost: StopCost = field(default=StopCost())
    slowing: Slowing | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "trucks", tuple(self.trucks))
        self._check_settings()
        self._check_fleet_prices()
        self._check_trucks()

    def with_hubs(self, hubs: Iterable[str]) -> "Scenario":
        """The same roads, trips and rules with other hubs.

        Parameters
        ----------
        hubs : iterable of str
            The nodes where trucks can wait. Every other node is a junction.

        Returns
        -------
        Scenario
            A new one, which is quick to make since its routes need no second check.
        """
        network = copy.copy(self.network)
        network.hubs = network.known("hub", hubs)
        if len(self._cutter.segments) > _MOST_SEGMENTS_PER_TRUCK * len(self.trucks):
            del vars(self)["_cutter"]
        other = copy.copy(self)
        for cached in vars(self).keys() - {setting.name for setting in fields(self)}:
            del vars(other)[cached]
        vars(other).update(network=network, _cutter=self._cutter)
        return other

    @cached_property
    def without_slowing(self) -> "Scenario":
        """The same scenario as a strategy sees it that does not slow."""
        return replace(self, slowing=None)

    def trips(self) -> list[Trip]:
        """Every truck's trip as it is before its start, in the order of `trucks`."""
        return [self.trip(self.initial_state(truck)) for truck in range(len(self.trucks))]

    def reward_usd(self, segment: Segment, size: int) -> float:
        """What `size` trucks earn in all by driving a segment, such as a stop's, together."""
        return self.platoon_rules.reward_usd(segment.shared_roads, size)

    # What platoons earn, and what waiting costs. Below, `truck` is an index into `trucks`.

    @cached_property
    def platoon_rules(self) -> PlatoonRules:
        return PlatoonRules(self.reward, self.coordination.max_platoon_size)

    def wait_price(self, truck: int, leg: Leg) -> WaitPrice:
        """What a truck pays for waiting at the hub where `leg` starts, which is `leg.segment.source`.

        This is the one place that says so, for every strategy and every table. A charge that depends on
        the hub belongs here, as `price.plus(fee_usd=...)`, and a second time in the independent checker.
        """
        price = self.truck_prices[truck]
        if self.stop_cost.usd and not leg.is_standing:
            return price.plus(fee_usd=self.stop_cost.usd)
        return price

    def slowing_usd_per_hour(self, truck: int) -> float:
        """What a truck pays for time lost by slowing: its hourly price, or what an hour's wait costs."""
        if self.slowing is None:
            return 0.0
        cost = self.truck_prices[truck].cost
        if self.takes_hourly_prices:
            return cost.usd_per_hour  # type: ignore[attr-defined]
        return max(finite(cost.usd(3600), cost), 0.0)

    @cached_property
    def truck_prices(self) -> list[WaitPrice]:
        """For each truck, the waiting cost at its hourly price. Equal prices are one object."""
        usual = WaitPrice(self.waiting)
        if not self.takes_hourly_prices:
            return [usual] * len(self.trucks)

        @cache
        def price(usd_per_hour: float | None) -> WaitPrice:
            if usd_per_hour in (None, self.waiting.usd_per_hour):  # type: ignore[attr-defined]
                return usual
            return WaitPrice(replace(self.waiting, usd_per_hour=usd_per_hour))  # type: ignore[type-var]

        return [price(self.hourly_price(truck)) for truck in self.trucks]

    def hourly_price(self, truck: Truck) -> float | None:
        """The truck's own price of waiting, else its fleet's, if either is given."""
        if truck.usd_per_hour is not None:
            return truck.usd_per_hour
        return self.fleet_usd_per_hour.get(truck.fleet)

    @property
    def takes_hourly_prices(self) -> bool:
        """Whether the waiting cost is a dataclass with the field usd_per_hour, as the built-in ones are."""
        return "usd_per_hour" in getattr(self.waiting, "__dataclass_fields__", ())

    # Where and for how long a truck can wait.

    @cached_property
    def _cutter(self) -> RouteCutter:
        return RouteCutter(self.network.roads, self.speed_kmh, self.drivers, self.slowing)

    @cached_property
    def legs(self) -> list[tuple[Leg, ...]]:
        """Each truck's route, cut at the hubs or stretches. Trucks with one route share one tuple."""
        cut = cache(lambda route: self._cutter.legs(route, self.network.hubs))
        return [cut(tuple(truck.route)) for truck in self.trucks]

    @cached_property
    def leg_table(self) -> LegTable:
        return LegTable.of(self.legs)

    def waits_at_origin(self, truck: int) -> bool:
        """Whether the truck's origin is a hub that coordinates it."""
        has_notice = self.coordination.origin_notice_min is not None
        return has_notice and self.trucks[truck].route[0] in self.network.hubs

    def stops(self, truck: int) -> tuple[Stop, ...]:
        """The hubs from which the truck could leave in a platoon. Under slowing, every leg's start."""
        start_ms, first = self.trucks[truck].start_ms, 0 if self.waits_at_origin(truck) else 1
        stops = []
        for index, leg in enumerate(self.legs[truck]):
            segment, can_wait = leg.segment, index >= first and not leg.is_midway
            if self.slowing or (can_wait and segment.allows_platoons):
                earliest_ms = start_ms + leg.offset_ms
                price = self.wait_price(truck, leg) if can_wait else self.truck_prices[truck]
                stops.append(
                    Stop(truck, index, segment.source, segment, earliest_ms, price, can_wait)
                )
        return tuple(stops)

    @cached_property
    def next_trips(self) -> dict[int, int]:
        """For each trip that is not its vehicle's last: the one that starts next."""
        if not any(truck.vehicle for truck in self.trucks):
            return {}
        vehicles = [(truck.fleet, truck.vehicle or truck.name) for truck in self.trucks]
        order = sorted(range(len(vehicles)), key=lambda k: (vehicles[k], self.trucks[k].start_ms))
        return {a: b for a, b in pairwise(order) if vehicles[a] == vehicles[b]}

    @cached_property
    def budgets_ms(self) -> list[int]:
        """How long each truck may wait in all, and still make its deadline and its next start."""
        budgets_ms = [truck.budget_ms for truck in self.trucks]
        limits = [
            (k, t.deadline_ms) for k, t in enumerate(self.trucks) if t.deadline_ms is not None
        ]
        limits += [(k, self.trucks[later].start_ms) for k, later in self.next_trips.items()]
        for k, limit_ms in limits:
            budgets_ms[k] = max(min(budgets_ms[k], limit_ms - self.usual_end_ms(k)), 0)
        return budgets_ms

    # When things happen.

    def published_ms(self, truck: int) -> int:
        """When a real-time strategy first hears of a trip."""
        notice_ms = round((self.coordination.origin_notice_min or 0) * MS_PER_MIN)
        return self.trucks[truck].start_ms - notice_ms

    def usual_end_ms(self, truck: int) -> int:
        """When the truck arrives if it never waits, and takes the usual driving times."""
        last = self.legs[truck][-1]
        return self.trucks[truck].start_ms + last.offset_ms + last.segment.duration_ms

    def end_alone_ms(self, truck: int) -> int:
        """When the truck would really arrive if it never waited."""
        now_ms = self.trucks[truck].start_ms
        for leg in self.legs[truck]:
            now_ms += leg.rest_ms
            now_ms += real_duration_ms(self.travel, leg.segment, now_ms)
        return now_ms

    def initial_state(self, truck: int) -> TruckState:
        stops = self.stops(truck)
        ready_ms = stops[0].earliest_ms if stops else self.trucks[truck].start_ms
        budget_ms = self.budgets_ms[truck]
        return TruckState(
            number=truck,
            legs=self.legs[truck],
            stops=stops,
            ready_ms=ready_ms,
            budget_ms=budget_ms,
            unused_budget_ms=budget_ms,
            longest_wait_ms=budget_ms if stops and stops[0].can_wait else 0,
        )

    def trip(self, state: TruckState) -> Trip:
        """The view that strategies get of a truck, which has yet to start."""
        truck = state.number
        price = self.truck_prices[truck]
        return Trip(self.trucks[truck], state, price, self.slowing_usd_per_hour(truck))

    # Checks of the arguments.

    def _check_settings(self) -> None:
        check_number("speed_kmh", self.speed_kmh, *SPEED_RANGE_KMH)
        if not isinstance(self.reward, Reward):
            raise InputError(
                "reward needs the methods usd(road, size) and fuel_saved_km(road, size)."
            )
        if not isinstance(self.waiting, WaitingCost):
            raise InputError("waiting needs the method usd(wait_s).")
        if not isinstance(self.travel, Travel) or isinstance(self.travel, type):
            raise InputError(
                f"travel must be ExactTravel() or RandomTravel(), not {self.travel!r}."
            )
        if not isinstance(self.drivers, Drivers | None):
            raise InputError(f"drivers must be Drivers() or None, not {self.drivers!r}.")
        if not isinstance(self.stop_cost, StopCost):
            raise InputError(f"stop_cost must be StopCost(usd, litres), not {self.stop_cost!r}.")
        if not isinstance(self.slowing, Slowing | None):
            raise InputError(f"slowing must be Slowing() or None, not {self.slowing!r}.")
        if self.slowing and self.slowing.by_kmh >= self.speed_kmh:
            raise InputError(
                f"slowing.by_kmh is {self.slowing.by_kmh:g}, and must be below speed_kmh, which is "
                f"{self.speed_kmh:g}."
            )
        if not self.trucks:
            raise InputError("The scenario has no trucks.")

    def _check_fleet_prices(self) -> None:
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

    def _check_trucks(self) -> None:
        names, routes = set(), set()
        for truck in self.trucks:
            if truck.name in names:
                raise InputError(f"Two trucks are named {truck.name!r}.")
            names.add(truck.name)
            route = tuple(truck.route)
            if route not in routes and (fault := self.network.route_fault(route)):
                raise InputError(f"Truck {truck.name!r}: {fault}.")
            routes.add(route)
