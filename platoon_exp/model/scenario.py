"""Everything that a strategy is tried on, and what follows from it for each truck."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cache, cached_property
from itertools import compress, pairwise

from platoon_exp.model.drivers import Drivers
from platoon_exp.model.equipment import Equipment, equipped_among
from platoon_exp.model.legs import Leg, LegTable, RouteCutter
from platoon_exp.model.network import MS_PER_MIN, Network
from platoon_exp.model.parameters import BatchLimits, Coordination, Fuel, StopCost
from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.prices import LinearWaiting, ProportionalReward, Reward, WaitingCost, finite
from platoon_exp.model.scenario_checks import check_scenario
from platoon_exp.model.segments import Segment
from platoon_exp.model.slowing import Slowing
from platoon_exp.model.travel import ExactTravel, Travel, real_duration_ms
from platoon_exp.model.trip import RouteStop, Trip, TruckState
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
    equipment : Equipment
        Which trucks can platoon, and the price of that. By default all can, and there is no price.
    currency : str
        What pages and figures call the money. All prices are taken to be in it, and nothing is converted.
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
    equipment: Equipment = field(default=Equipment())
    currency: str = "USD"

    def __post_init__(self) -> None:
        object.__setattr__(self, "trucks", tuple(self.trucks))
        check_scenario(self)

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
        return self._with(network=network, is_equipped=self.is_equipped)

    def _with(self, **changes: object) -> "Scenario":
        """A copy that shares this one's segments, with changes that need no check."""
        other = copy.copy(self)
        for cached in vars(self).keys() - {setting.name for setting in fields(self)}:
            del vars(other)[cached]
        vars(other).update(changes, _cutter=self._cutter)
        return other

    def of_equipped(self, trucks: Sequence[Truck]) -> "Scenario":
        """The scenario of some of its equipped trucks alone. Making it takes time only for those."""
        prices = self.fleet_usd_per_hour
        return self._with(
            trucks=tuple(trucks),
            fleet_usd_per_hour={t.fleet: prices[t.fleet] for t in trucks if t.fleet in prices},
            equipment=replace(self.equipment, share=1),
        )

    @cached_property
    def is_equipped(self) -> list[bool]:
        """For each truck, whether it can platoon."""
        return equipped_among(self.trucks, self.equipment)

    @property
    def equipped(self) -> "Scenario | None":
        """All that a strategy sees: the scenario of the equipped trucks alone. None if there are none."""
        return self if all(self.is_equipped) else self._without_unequipped

    @cached_property
    def _without_unequipped(self) -> "Scenario | None":
        trucks = list(compress(self.trucks, self.is_equipped))
        return self.of_equipped(trucks) if trucks else None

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
        """Each truck's route, cut at the hubs or stretches. Trucks with one route share one tuple.

        A truck that is not equipped has no use for stretches, and its route is cut at the hubs only.
        """
        equipped, hubs = self.equipped, self.network.hubs
        cut = cache(lambda route: self._cutter.legs(route, hubs, can_slow=equipped is self))
        if equipped is self or equipped is None:
            return [cut(tuple(truck.route)) for truck in self.trucks]
        equipped_legs = iter(equipped.legs)
        return [
            next(equipped_legs) if is_equipped else cut(tuple(truck.route))
            for truck, is_equipped in zip(self.trucks, self.is_equipped, strict=True)
        ]

    @cached_property
    def leg_table(self) -> LegTable:
        if (equipped := self.equipped) is self or equipped is None:
            return LegTable.of(self.legs)
        # With their segments in the same order, the equipped trucks' sums agree to the last digit.
        return LegTable.of(self.legs, first=equipped.leg_table.segments)

    def waits_at_origin(self, truck: int) -> bool:
        """Whether the truck's origin is a hub that coordinates it."""
        has_notice = self.coordination.origin_notice_min is not None
        return has_notice and self.trucks[truck].route[0] in self.network.hubs

    def stops(self, truck: int) -> tuple[RouteStop, ...]:
        """The hubs from which the truck could leave in a platoon. Under slowing, every leg's start."""
        legs = self.legs[truck]
        if id(legs) not in self._stops_by_route:
            stops, first = [], 0 if self.waits_at_origin(truck) else 1
            for index, leg in enumerate(legs):
                segment, can_wait = leg.segment, index >= first and not leg.is_midway
                if self.slowing or (can_wait and segment.allows_platoons):
                    stops.append(RouteStop(index, segment.source, segment, leg.offset_ms, can_wait))
            self._stops_by_route[id(legs)] = tuple(stops)
        return self._stops_by_route[id(legs)]

    @cached_property
    def _stops_by_route(self) -> dict[int, tuple[RouteStop, ...]]:
        """By the id of the legs, which the trucks on one route share."""
        return {}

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
        ready_ms = self.trucks[truck].start_ms + (stops[0].offset_ms if stops else 0)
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
        prices = [
            self.wait_price(truck, state.legs[stop.leg]) if stop.can_wait else price
            for stop in state.stops
        ]
        return Trip(self.trucks[truck], state, price, prices, self.slowing_usd_per_hour(truck))
