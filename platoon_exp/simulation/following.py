"""Carrying out a plan that was made in advance."""

from collections.abc import Iterable
from numbers import Integral

from platoon_exp.model.errors import InputError
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Departure, Schedule
from platoon_exp.model.trip import Stop
from platoon_exp.simulation.driving import Journey
from platoon_exp.simulation.rules import named, platoon_fault


def follow(scenario: Scenario, departures: Iterable[Departure], who: str) -> Schedule:
    """A truck drives on at once from a stop that no departure has. Errors begin with `who`."""
    trips, schedule = scenario.trips(), Schedule([])
    known = {stop for trip in trips for stop in trip.stops}
    planned: dict[Stop, tuple[int, int | None]] = {}
    for time_ms, stops in sorted(_checked(departures, known, who), key=lambda own: own[0]):
        names = [trips[stop.truck].name for stop in stops]
        fault = platoon_fault(stops, scenario.coordination.max_platoon_size)
        if twice := [name for name, stop in zip(names, stops, strict=True) if stop in planned]:
            fault = f"{twice[0]!r} has another departure from there"
        if fault:
            raise InputError(
                f"{who} has {named(names)} leave {stops[0].hub!r} at {time_ms} ms, but {fault}."
            )
        planned |= dict.fromkeys(
            stops, (time_ms, schedule.committed_platoons if stops[1:] else None)
        )
        schedule.committed_platoons += len(stops) > 1
    for trip in trips:
        journey = Journey(scenario, trip.truck, trip.stops)
        if not (trip.stops and trip.stops[0].leg == 0):
            journey.set_out(trip.start_ms)
        for stop in trip.stops:
            visit = journey.visit
            time_ms, platoon = planned.get(stop, (visit.ready_ms, None))
            if not visit.ready_ms <= time_ms <= visit.latest_ms:
                raise InputError(
                    f"{who} has {trip.name!r} leave {stop.hub!r} at {time_ms} ms, but after its earlier "
                    f"waits it is ready at {visit.ready_ms} ms, and its budget ends at {visit.latest_ms} ms."
                )
            journey.leave(time_ms, platoon, None)
        schedule.visits.append(journey.visits)
    return schedule


def _checked(
    departures: Iterable[Departure], known: set[Stop], who: str
) -> list[tuple[int, list[Stop]]]:
    if not isinstance(departures, Iterable) or isinstance(departures, Departure):
        raise InputError(f"{who} returned {repr(departures)[:200]}, not a list of departures.")
    found = []
    for departure in departures:
        try:
            time_ms, stops = departure[0], list(departure[1])
            is_whole = isinstance(time_ms, Integral) or float(time_ms).is_integer()
            is_sound = is_whole and all(isinstance(stop, Stop) and stop in known for stop in stops)
        except (TypeError, IndexError, ValueError):
            is_sound = False
        if not is_sound:
            raise InputError(
                f"{who} returned {repr(departure)[:200]}. A Departure has a time in whole milliseconds, "
                "and a list of stops from scenario.trips()."
            )
        found += [(int(time_ms), stops)] if stops else []
    return found
