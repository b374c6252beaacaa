"""The errors for a coordinator's orders that cannot be carried out. `who` names the coordinator.

An order is judged by what the coordinator knows. Under random travel, the simulator enforces the
budgets again when the time comes.
"""

from platoon_exp.model.errors import InputError
from platoon_exp.model.text import first_few
from platoon_exp.model.trip import Trip
from platoon_exp.simulation.control import Control, Order


def refuse_impossible_departure(who: str, order: Order, control: Control, ready_ms: int) -> None:
    """`ready_ms` is when the last of the trucks is expected to be ready."""
    stops = [trip.stop(trip.passed) for trip in order.trips]
    time_ms = ready_ms if order.time_ms is None else order.time_ms
    fault = control.rules.fault(stops) if len(stops) > 1 else None
    for trip, stop in zip(order.trips, stops, strict=True):
        if time_ms > trip.latest_ms and not fault:
            if stop.can_wait:
                fault = f"the waiting budget of {trip.name!r} ends at {trip.latest_ms} ms"
            else:
                fault = (
                    f"{trip.name!r} passes there at {trip.ready_ms} ms, and can wait only at a hub"
                )
    if not fault and order.time_ms is not None and order.time_ms < control.now_ms:
        fault = f"the time is already {control.now_ms} ms"
    if fault:
        names = first_few([trip.name for trip in order.trips])
        raise InputError(
            f"{who} told {names} to leave {stops[0].hub!r} at {time_ms} ms, but {fault}."
        )


def refuse_impossible_slowing(who: str, order: Order, now_ms: int) -> None:
    (trip,) = order.trips
    if not isinstance(order.partner, Trip | None) or order.partner is trip:
        raise InputError(
            f"{who} told {trip.name!r} to slow for {order.partner!r}, which is not another Trip."
        )
    most_ms = trip.most_lost_ms(now_ms if trip.is_ready else trip.ready_ms)
    if not 0 <= order.lose_ms <= most_ms:
        raise InputError(
            f"{who} told {trip.name!r} to lose {order.lose_ms} ms by slowing after "
            f"{trip.stops[trip.passed].hub!r}, but the stretch, its waiting budget and its driver's "
            f"hours allow 0 to {most_ms} ms."
        )
