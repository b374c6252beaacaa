"""Carrying out a plan that was made in advance."""

from collections.abc import Iterable
from numbers import Integral

from platoon_exp.model.errors import InputError
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import NONE, Departure, Schedule
from platoon_exp.model.text import first_few
from platoon_exp.model.trip import Stop
from platoon_exp.simulation.driving import Driving


def follow(scenario: Scenario, departures: Iterable[Departure], who: str) -> Schedule:
    """Drive every truck by a plan. From a stop that no departure has, it drives on at once.

    A plan that breaks a rule raises InputError, with a message that begins with `who`.
    """
    trucks = [scenario.initial_state(number) for number in range(len(scenario.trucks))]
    all_stops = {stop for truck in trucks for stop in truck.stops}
    planned: dict[Stop, tuple[int, int]] = {}
    """The time and the platoon of each stop's departure."""
    n_platoons = 0
    for time_ms, stops in _checked_in_order(departures, all_stops, who):
        _refuse_if_impossible(scenario, Departure(time_ms, stops), planned, who)
        planned |= dict.fromkeys(stops, (time_ms, n_platoons if len(stops) > 1 else NONE))
        n_platoons += len(stops) > 1

    driving = Driving(scenario)
    for truck in trucks:
        driving.start(truck)
        for stop in truck.stops:
            driving.arrive(truck, truck.ready_ms)
            time_ms, platoon = planned.get(stop, (truck.ready_ms, NONE))
            if not truck.ready_ms <= time_ms <= truck.latest_ms:
                raise InputError(
                    f"{who} has {scenario.trucks[truck.number].name!r} leave {stop.hub!r} at {time_ms} ms, "
                    f"but after its earlier waits it is ready at {truck.ready_ms} ms, and its budget ends "
                    f"at {truck.latest_ms} ms."
                )
            driving.leave(truck, time_ms, platoon, NONE)
    return driving.schedule([], committed=n_platoons, broken=0)


def _refuse_if_impossible(
    scenario: Scenario, departure: Departure, planned: dict[Stop, tuple[int, int]], who: str
) -> None:
    time_ms, stops = departure
    fault = scenario.platoon_rules.fault(stops)
    if repeated := [stop for stop in stops if stop in planned]:
        fault = f"{scenario.trucks[repeated[0].truck].name!r} has another departure from there"
    if fault:
        names = first_few([scenario.trucks[stop.truck].name for stop in stops])
        raise InputError(f"{who} has {names} leave {stops[0].hub!r} at {time_ms} ms, but {fault}.")


def _checked_in_order(
    departures: Iterable[Departure], all_stops: set[Stop], who: str
) -> list[Departure]:
    """A planner's answer by time, once each item is known to be a time and some of the scenario's stops."""
    if not isinstance(departures, Iterable) or isinstance(departures, Departure):
        raise InputError(f"{who} returned {repr(departures)[:200]}, not a list of departures.")
    checked = []
    for departure in departures:
        try:
            time_ms, stops = departure[0], list(departure[1])
            is_whole = isinstance(time_ms, Integral) or float(time_ms).is_integer()
            is_sound = is_whole and all(isinstance(s, Stop) and s in all_stops for s in stops)
        except (TypeError, IndexError, ValueError):
            is_sound = False
        if not is_sound:
            raise InputError(
                f"{who} returned {repr(departure)[:200]}. A Departure has a time in whole milliseconds, "
                "and a list of stops from scenario.trips()."
            )
        if stops:
            checked.append(Departure(int(time_ms), stops))
    return sorted(checked, key=lambda departure: departure.time_ms)
