"""What each truck does: its driver's stops, and the sheet for a dispatcher."""

from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from platoon_exp.model.clock import Clock
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Schedule, Visit
from platoon_exp.model.text import natural_key
from platoon_exp.results.ledger import Ledger


class Break(NamedTuple):
    """A driver's stop at the hub `node`, or `km` along the road from there `towards` the next node."""

    truck: str
    kind: str
    node: str
    towards: str | None
    km: float
    driven_s: float
    """The usual driving time from the trip's start."""
    start_s: float
    end_s: float


def breaks_of(scenario: Scenario, truck: int, visits: list[Visit]) -> Iterator[Break]:
    own, driven_ms, by_leg = scenario.trucks[truck], 0, {visit.leg: visit for visit in visits}
    for leg, (segment, _, rest_ms, kind) in enumerate(scenario.legs[truck]):
        now_ms = by_leg[leg].departure_ms if leg in by_leg else own.start_ms
        if rest_ms:
            times = by_leg[leg].arrival_ms / 1000, by_leg[leg].ready_ms / 1000
            yield Break(own.name, kind, segment.source, None, 0.0, driven_ms / 1000, *times)
        real = scenario.drive_times_ms(segment, now_ms) if segment.pauses else ()
        for pause in segment.pauses:
            road, usual_ms = segment.roads[pause.road], segment.times_ms[pause.road]
            here = [other for other in segment.pauses if other.road == pause.road]
            part = pause.after_ms / usual_ms
            start_ms = (
                now_ms + sum(real[: pause.road]) + sum(p.ms for p in here[: here.index(pause)])
            )
            start_ms += round(part * (real[pause.road] - sum(other.ms for other in here)))
            yield Break(
                own.name, pause.kind, road.source, road.target, part * road.length_km,
                (driven_ms + sum(segment.times_ms[: pause.road]) + pause.after_ms) / 1000,
                start_ms / 1000, (start_ms + pause.ms) / 1000,
            )  # fmt: skip
        driven_ms += sum(segment.times_ms)


class _Event(NamedTuple):
    time_ms: int
    until_ms: int | None
    event: str
    place: str
    note: str = ""
    partners: tuple[int, ...] = ()


def dispatch_rows(
    scenario: Scenario, schedule: Schedule, ledger: Ledger
) -> Iterator[tuple[object, ...]]:
    """By vehicle and time. A hub that a truck passes without any change has no row."""
    trucks = scenario.trucks
    order = sorted(
        range(len(trucks)),
        key=lambda k: (
            natural_key(trucks[k].vehicle or trucks[k].name),
            trucks[k].fleet,
            trucks[k].start_ms,
        ),
    )
    names = [f"{truck.vehicle or truck.name} ({truck.fleet})" for truck in trucks]
    with_offset = _offsets_differ(scenario, schedule)
    for number in order:
        trip, clock = trucks[number], trucks[number].clock or Clock()
        for event in _events(scenario, number, schedule.visits[number], ledger, with_offset):
            day, time = clock.shown(event.time_ms, with_offset)
            until = minutes = None
            if event.until_ms is not None:
                last_day, until = clock.shown(event.until_ms, with_offset)
                minutes = round((event.until_ms - event.time_ms) / 60_000)
                if last_day != day and clock.days != "dated":
                    until = f"{'day ' * last_day.isdigit()}{last_day} {until}"
            who = trip.vehicle or trip.name, trip.fleet, trip.name
            what = day, time, event.event, event.place, until, minutes
            partners = ", ".join([names[k] for k in event.partners])
            yield *who, *what, partners or None, event.note or None


def _end_ms(scenario: Scenario, truck: int, visits: list[Visit]) -> int:
    return scenario.end_ms(
        truck, visits[-1].departure_ms if visits else scenario.trucks[truck].start_ms
    )


def _offsets_differ(scenario: Scenario, schedule: Schedule) -> bool:
    """Whether the trips file and the sheet have more than one offset from UTC between them."""
    offsets: set[int | None] = set()
    for number, truck in enumerate(scenario.trucks):
        if (clock := truck.clock) and clock.start_offset_ms is not None:
            times = truck.start_ms, _end_ms(scenario, number, schedule.visits[number])
            offsets.update(map(clock.offset_ms, times))
            offsets.update((clock.start_offset_ms, clock.deadline_offset_ms))
    return len(offsets - {None}) > 1


def _on_the_way(
    scenario: Scenario, visit: Visit, ledger: Ledger
) -> Iterator[tuple[int, str, tuple[int, ...]]]:
    """When and where a platoon's truck enters each further road to its next hub, and with whom."""
    segment = scenario.segments[visit.truck][visit.leg]
    if len(segment.roads) > 1 and visit.platoon is not None:
        groups = ledger.together(ledger.members[visit.platoon])
        times = accumulate(scenario.drive_times_ms(segment, visit.departure_ms))
        for k, (road, ms) in enumerate(zip(segment.roads[1:], times, strict=False), 1):
            trucks = groups[road, ms] if k < len(segment.shared_roads) else []
            yield visit.departure_ms + ms, road.source, tuple(sorted({*trucks} - {visit.truck}))


def _events(
    scenario: Scenario, truck: int, visits: list[Visit], ledger: Ledger, with_offset: bool
) -> list[_Event]:
    trip, before = scenario.trucks[truck], tuple[int, ...]()
    events = [_Event(trip.start_ms, None, "start", trip.route[0], f"to {trip.route[-1]}")]
    for stop in breaks_of(scenario, truck, visits) if scenario.drivers else ():
        place = f"{stop.node} to {stop.towards}, km {stop.km:.0f}" if stop.towards else stop.node
        note = "on the road, and on alone to the next hub" * bool(stop.towards)
        events.append(
            _Event(round(stop.start_s * 1000), round(stop.end_s * 1000), stop.kind, place, note)
        )
    for visit in visits:
        members = () if visit.platoon is None else ledger.members[visit.platoon]
        partners = tuple(sorted([member.truck for member in members if member.truck != truck]))
        _, _, rest_ms, _ = leg = scenario.legs[truck][visit.leg]
        if visit.departure_ms > visit.ready_ms:
            note = "for the platoon" if partners else "leaves alone"
            events.append(
                _Event(
                    visit.ready_ms, visit.departure_ms, "wait", leg.segment.source, note, partners
                )
            )
        elif partners != before or (partners and rest_ms):
            what = "platoon" if partners else "alone"
            events.append(_Event(visit.departure_ms, None, what, leg.segment.source, "", partners))
        before = partners
        if partners:
            for time_ms, node, road_partners in _on_the_way(scenario, visit, ledger):
                if road_partners != before:
                    what, before = "platoon" if road_partners else "alone", road_partners
                    events.append(_Event(time_ms, None, what, node, "", before))
    end_ms, note = _end_ms(scenario, truck, visits), ""
    if trip.deadline_ms is not None:
        day, time = (trip.clock or Clock()).shown(trip.deadline_ms, with_offset)
        minutes = abs(end_ms - trip.deadline_ms) / 60_000
        how = (
            f"LATE by {max(minutes, 1):.0f} min"
            if end_ms > trip.deadline_ms
            else f"{minutes // 1:.0f} min early"
        )
        note = f"{how}; deadline {'day ' * day[-1].isdigit()}{day} {time}"
    events.append(_Event(end_ms, None, "arrive", trip.route[-1], note))
    return sorted(events, key=lambda event: event.time_ms)
