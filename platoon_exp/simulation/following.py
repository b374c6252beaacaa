"""Carrying out a plan that was made in advance."""

from collections.abc import Iterable
from numbers import Integral

from platoon_exp.model.errors import InputError
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import NONE, Departure, Schedule, Slowdown
from platoon_exp.model.text import first_few
from platoon_exp.model.trip import Stop, TruckState
from platoon_exp.simulation.driving import Driving


def follow(scenario: Scenario, plan: Iterable[Departure | Slowdown], who: str) -> Schedule:
    """Drive every truck by a plan. From a stop that no departure has, it drives on at once.

    A plan that breaks a rule raises InputError, with a message that begins with `who`.
    """
    trucks = [scenario.initial_state(number) for number in range(len(scenario.trucks))]
    stops_by_truck = [scenario.trip(truck).stops for truck in trucks]
    all_stops = set[Stop]().union(*stops_by_truck)
    planned: dict[Stop, tuple[int, int]] = {}
    """The time and the platoon of each stop's departure."""
    n_platoons = 0
    departures, losses_ms = _checked_in_order(plan, all_stops, who)
    for time_ms, stops in departures:
        _refuse_if_impossible(scenario, Departure(time_ms, stops), planned, who)
        planned |= dict.fromkeys(stops, (time_ms, NONE))
        # Under slowing, a truck whose driver takes a break or rest on the stretch drives it alone.
        if len(members := [stop for stop in stops if stop.segment.allows_platoons]) > 1:
            planned |= dict.fromkeys(members, (time_ms, n_platoons))
            n_platoons += 1

    driving = Driving(scenario)
    for truck in trucks:
        driving.start(truck)
        for stop in stops_by_truck[truck.number]:
            driving.arrive(truck, truck.ready_ms)
            time_ms, platoon = planned.get(stop, (truck.ready_ms, NONE))
            lose_ms = losses_ms.get(stop, 0)
            if fault := _timing_fault(truck, time_ms, lose_ms):
                name = scenario.trucks[truck.number].name
                raise InputError(
                    f"{who} plans for {name!r} to leave {stop.hub!r} at {time_ms} ms{fault}."
                )
            driving.leave(truck, time_ms, platoon, NONE, lose_ms)
    return driving.schedule([], committed=n_platoons, broken=0)


def _timing_fault(truck: TruckState, time_ms: int, lose_ms: int) -> str | None:
    """The end of a sentence that says why the truck cannot leave its stop then, and lose that time."""
    if not truck.ready_ms <= time_ms <= truck.latest_ms:
        limit = f"its waiting budget ends at {truck.latest_ms} ms"
        if not truck.stops[truck.passed].can_wait:
            limit = "it cannot wait there"
        return f", but after its earlier waits it is ready at {truck.ready_ms} ms, and {limit}"
    if lose_ms and not 0 < lose_ms <= truck.most_lost_ms(time_ms):
        fault = f" and lose {lose_ms} ms by slowing, but "
        if not truck.stops[truck.passed].segment.stretch:
            return (
                fault + "that needs slowing=allowed, and a planner with the attribute slows = True"
            )
        most_ms = truck.most_lost_ms(time_ms)
        return (
            fault
            + f"the stretch, its waiting budget and its driver's hours allow 0 to {most_ms} ms"
        )
    return None


def _refuse_if_impossible(
    scenario: Scenario, departure: Departure, planned: dict[Stop, tuple[int, int]], who: str
) -> None:
    time_ms, stops = departure
    fault = scenario.platoon_rules.fault(stops)
    if repeated := [stop for stop in stops if stop in planned]:
        fault = (
            f"{scenario.trucks[repeated[0].truck].name!r} is also in another departure from there"
        )
    if fault:
        names = first_few([scenario.trucks[stop.truck].name for stop in stops])
        raise InputError(
            f"{who} plans for {names} to leave {stops[0].hub!r} at {time_ms} ms, but {fault}."
        )


def _checked_in_order(
    plan: Iterable[Departure | Slowdown], all_stops: set[Stop], who: str
) -> tuple[list[Departure], dict[Stop, int]]:
    """A planner's departures by time, and the time to lose from each stop.

    Each item must have whole numbers for times, and stops of this scenario.
    """
    if not isinstance(plan, Iterable) or isinstance(plan, Departure | Slowdown):
        raise InputError(f"{who} returned {repr(plan)[:200]}, not a list of departures.")
    departures, losses_ms = [], {}
    for item in plan:
        try:
            time_ms, lose_ms = item[0], 0
            if isinstance(item, Slowdown):
                stops, lose_ms = [item.stop], item.lose_ms
            else:
                stops = list(item[1])
            is_sound = all(map(_is_whole, (time_ms, lose_ms))) and all(
                isinstance(stop, Stop) and stop in all_stops for stop in stops
            )
        except (TypeError, IndexError, ValueError):
            is_sound = False
        if not is_sound:
            raise InputError(
                f"{who} returned {repr(item)[:200]}. A Departure has a time in whole milliseconds, "
                "and a list of stops from scenario.trips(). A Slowdown has one stop, and a time to lose."
            )
        if stops:
            departures.append(Departure(int(time_ms), stops))
        if lose_ms:
            losses_ms[stops[0]] = int(lose_ms)
    return sorted(departures, key=lambda departure: departure.time_ms), losses_ms


def _is_whole(ms: float) -> bool:
    return isinstance(ms, Integral) or float(ms).is_integer()
