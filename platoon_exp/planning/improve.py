"""Local search on an exact timetable."""

from random import Random

from platoon_exp.planning.stops import Stops
from platoon_exp.planning.timetable import Timetable

_MAX_REPLANNED = 8


def improved(stops: Stops, timetable: Timetable, draw: Random) -> Timetable:
    """One sweep: each truck is planned again, alone and then with the trucks around it."""
    timetable = timetable.tightened()  # A copy, so that the given one stays as it is.
    for truck, trip in enumerate(stops.of_truck):
        if trip:
            _replan(timetable, [truck])
            group = timetable.group_of[trip[int(draw.random() * len(trip))]]
            around = {
                stop.truck: None for near in timetable.neighbours(group) for stop in near.stops
            }
            if len(around) > 1:
                _replan(timetable, sorted(around, key=lambda _: draw.random())[:_MAX_REPLANNED])
    return timetable.tightened()


def _replan(timetable: Timetable, trucks: list[int]) -> None:
    """Take the trucks out and put each back where it adds most. Undo that if it loses."""
    before = [timetable.remove(truck) for truck in trucks]
    change = -sum(usd for _, usd in before)
    for truck in trucks:
        groups, usd = timetable.best_trip(truck)
        timetable.place(truck, groups)
        change += usd
    if change < -1e-9:
        for truck in trucks:
            timetable.remove(truck)
        for truck, (groups, _) in zip(trucks, before, strict=True):
            timetable.place(truck, groups)
