"""The sheet for a dispatcher: each vehicle's events in order, in the trips file's own dates and times."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from platoon_exp.model.clock import Clock
from platoon_exp.model.legs import Integers
from platoon_exp.model.network import MS_PER_MIN
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import NONE, Schedule
from platoon_exp.model.text import natural_key
from platoon_exp.model.truck import Truck
from platoon_exp.results.companions import Companions
from platoon_exp.results.tables import TEXT, optional, table_of_columns, texts_at

# Of one truck's events in one millisecond: its start, its break or rest, its legs in order, its arrival.
_START_RANK, _BREAK_RANK, _ARRIVAL_RANK = -2, -1, 2**62
_ROWS_AT_ONCE = 100_000


def dispatch_table(
    scenario: Scenario,
    schedule: Schedule,
    breaks: pd.DataFrame | None,
    slowings: pd.DataFrame | None,
) -> pd.DataFrame:
    """By vehicle and time. A hub that a truck passes without any change has no row."""
    trucks, clocks = scenario.trucks, _Clocks(scenario, schedule)
    companions = Companions(scenario, schedule)
    kinds = [
        *_starts_and_arrivals(scenario, schedule, clocks),
        *_at_hubs(schedule, companions),
        _between_hubs(schedule, companions),
    ]
    if slowings is not None:
        kinds.append(_slowings(schedule, slowings, companions))
    if breaks is not None:
        kinds.append(_drivers_stops(scenario, breaks))
    events = pd.concat(kinds, ignore_index=True)
    place_in_sheet = np.argsort(sorted(range(len(trucks)), key=lambda k: _by_vehicle(trucks[k])))
    events = events.take(
        np.lexsort((events["rank"], events["time_ms"], place_in_sheet[events["truck"]]))
    )

    numbers, time_ms, length_ms = (events[c].to_numpy() for c in ("truck", "time_ms", "length_ms"))
    day, time = clocks.shown(numbers, time_ms)
    lasts = length_ms > 0
    until = clocks.until(numbers[lasts], (time_ms + length_ms)[lasts], day[lasts])
    columns = {
        "vehicle": texts_at([truck.vehicle or truck.name for truck in trucks], numbers),
        "fleet": texts_at([truck.fleet for truck in trucks], numbers),
        "truck": texts_at([truck.name for truck in trucks], numbers),
        "day": day,
        "time": time,
        "event": events["event"].array,
        "place": events["place"].array,
        "until": until.reindex(day.index),
        "minutes": optional(np.where(lasts, np.rint(length_ms / MS_PER_MIN), NONE)),
        "leaves_with": _partners(scenario, numbers, events["group"].to_numpy(), companions),
        "note": events["note"].array,
    }
    table = table_of_columns("dispatch", columns)
    # A spreadsheet that saved semicolons expects them back.
    table.attrs["delimiter"] = ";" if (trucks[0].clock or Clock()).delimiter == ";" else ","
    return table


def _by_vehicle(truck: Truck) -> tuple[Any, ...]:
    return natural_key(truck.vehicle or truck.name), truck.fleet, truck.start_ms


def _events(
    truck: Any,
    time_ms: Any,
    rank: Any,
    *,
    event: Any,
    place: Any,
    note: Any = None,
    length_ms: Any = 0,
    group: Any = NONE,
) -> pd.DataFrame:
    """Events as a table. Each argument is a column, or one value for all rows."""
    numbers = {"time_ms": time_ms, "rank": rank, "length_ms": length_ms, "group": group}
    table = pd.DataFrame({"truck": truck, **numbers}, dtype="int64")
    for name, texts in {"event": event, "place": place, "note": note}.items():
        table[name] = pd.Series(texts, table.index, TEXT)
    return table


def _starts_and_arrivals(
    scenario: Scenario, schedule: Schedule, clocks: "_Clocks"
) -> list[pd.DataFrame]:
    trucks, numbers = scenario.trucks, np.arange(len(scenario.trucks))
    starts_ms, ends_ms = [truck.start_ms for truck in trucks], schedule.end_ms.tolist()
    origins, destinations = [t.route[0] for t in trucks], [t.route[-1] for t in trucks]
    headings = [f"to {destination}" for destination in destinations]
    margins = [
        _margin(truck, end_ms, clocks) for truck, end_ms in zip(trucks, ends_ms, strict=True)
    ]
    return [
        _events(numbers, starts_ms, _START_RANK, event="start", place=origins, note=headings),
        _events(numbers, ends_ms, _ARRIVAL_RANK, event="arrive", place=destinations, note=margins),
    ]


def _margin(truck: Truck, end_ms: int, clocks: "_Clocks") -> str | None:
    if truck.deadline_ms is None:
        return None
    day, time = (truck.clock or Clock()).shown(truck.deadline_ms, clocks.with_offset)
    minutes = abs(end_ms - truck.deadline_ms) / MS_PER_MIN
    if end_ms > truck.deadline_ms:
        return f"LATE by {max(minutes, 1):.0f} min; deadline {_day_name(day)} {time}"
    return f"{minutes // 1:.0f} min early; deadline {_day_name(day)} {time}"


def _day_name(day: str) -> str:
    return f"day {day}" if day[-1].isdigit() else day


def _at_hubs(schedule: Schedule, companions: Companions) -> list[pd.DataFrame]:
    """Each wait, and each departure without a wait that has other partners or follows a break or rest."""
    legs, group = schedule.legs, companions.at_start
    hubs = [segment.source for segment in legs.segments]
    group_before = np.roll(companions.at_end, 1)
    group_before[legs.first_row[:-1]] = NONE
    is_news = (group != group_before) | ((group != NONE) & (legs.rest_ms > 0))
    waits = np.flatnonzero(schedule.wait_ms)
    changes = np.flatnonzero(is_news & (schedule.wait_ms == 0) & (schedule.lost_ms == 0))

    def leaving(rows: Integers, event: Any, note: Any = None) -> pd.DataFrame:
        return _events(
            legs.truck[rows],
            schedule.ready_ms[rows],
            rows,
            event=event,
            place=texts_at(hubs, legs.segment[rows]),
            note=note,
            length_ms=schedule.wait_ms[rows],
            group=group[rows],
        )

    return [
        leaving(waits, "wait", _by_company(group[waits], "leaves alone", "for the platoon")),
        leaving(changes, _by_company(group[changes], "alone", "platoon")),
    ]


def _by_company(groups: Any, if_alone: str, in_a_platoon: str) -> Any:
    return texts_at([if_alone, in_a_platoon], (np.asarray(groups) != NONE).astype(int))


def _between_hubs(schedule: Schedule, companions: Companions) -> pd.DataFrame:
    changes = companions.changes
    rows, groups = [change.row for change in changes], [change.group for change in changes]
    return _events(
        schedule.legs.truck[rows],
        [change.time_ms for change in changes],
        rows,
        event=_by_company(groups, "alone", "platoon"),
        place=[change.node for change in changes],
        group=groups,
    )


def _slowings(schedule: Schedule, slowings: pd.DataFrame, companions: Companions) -> pd.DataFrame:
    """An event for each spell of stretches that a truck drives at one lowered speed."""
    legs, rows = schedule.legs, np.flatnonzero(schedule.lost_ms)  # These are those of `slowings`.
    speed_kmh = slowings["speed_kmh"].to_numpy().round(1)
    goes_on = (np.diff(rows, prepend=-2) == 1) & (np.diff(speed_kmh, prepend=0) == 0)
    goes_on &= np.diff(legs.truck[rows], prepend=NONE) == 0
    goes_on &= schedule.departure_ms[rows] == schedule.arrival_ms[rows]
    spell, firsts = np.cumsum(~goes_on) - 1, rows[~goes_on]

    meetings = _meetings(schedule, companions, firsts)
    places = [
        "but meets nobody"
        if row == NONE
        else f"to meet at {legs.segments[legs.segment[row]].source}"
        for row in meetings.tolist()
    ]
    lengths = [
        f"{km:.1f} km" if km >= 0.1 else f"{1000 * km:.0f} m"
        for km in np.bincount(spell, slowings["length_km"])
    ]
    spells = zip(speed_kmh[~goes_on], lengths, places, strict=True)
    return _events(
        legs.truck[firsts],
        schedule.departure_ms[firsts],
        firsts,
        event="slow",
        place=texts_at([segment.source for segment in legs.segments], legs.segment[firsts]),
        note=[f"{speed:g} km/h for {length}, {place}" for speed, length, place in spells],
        length_ms=np.rint(1000 * np.bincount(spell, slowings["end_s"] - slowings["start_s"])),
        group=np.where(meetings == NONE, NONE, companions.at_start[meetings]),
    )


def _meetings(schedule: Schedule, companions: Companions, slowed: Integers) -> Integers:
    """For some rows on which a truck slows: the row on which it next joins others, or NONE.

    Trucks that slow side by side are together already, so a platoon of only those is no meeting.
    """
    legs, rows = schedule.legs, np.flatnonzero(schedule.lost_ms)
    columns = legs.segment[rows], schedule.departure_ms[rows], schedule.lost_ms[rows]
    pace_of_row = dict(
        zip(rows.tolist(), zip(*(c.tolist() for c in columns), strict=True), strict=True)
    )
    side_by_side: dict[tuple[int, ...], set[int]] = defaultdict(set)
    for pace, truck in zip(pace_of_row.values(), legs.truck[rows].tolist(), strict=True):
        side_by_side[pace].add(truck)

    in_platoon = np.flatnonzero(companions.at_start != NONE)
    starts = np.searchsorted(in_platoon, slowed)
    ends = np.searchsorted(in_platoon, legs.first_row[legs.truck[slowed] + 1])
    meetings = np.full(len(slowed), NONE)
    for k, row in enumerate(slowed.tolist()):
        together = side_by_side[pace_of_row[row]]
        for later in in_platoon[starts[k] : ends[k]]:
            if not together.issuperset(companions.members[companions.at_start[later]]):
                meetings[k] = later
                break
    return meetings


def _drivers_stops(scenario: Scenario, breaks: pd.DataFrame) -> pd.DataFrame:
    numbers = {truck.name: number for number, truck in enumerate(scenario.trucks)}
    start_ms, end_ms = (
        np.rint(breaks[column].to_numpy() * 1000) for column in ("start_s", "end_s")
    )
    places = [
        node if pd.isna(towards) else f"{node} to {towards}, km {km:.0f}"
        for node, towards, km in zip(breaks["node"], breaks["towards"], breaks["km"], strict=True)
    ]
    on_the_road = "on the road" if scenario.slowing else "on the road, and on alone to the next hub"
    return _events(
        [numbers[name] for name in breaks["truck"].tolist()],
        start_ms,
        _BREAK_RANK,
        event=breaks["kind"].array,
        place=places,
        note=np.where(breaks["towards"].isna(), None, on_the_road),  # type: ignore[call-overload]
        length_ms=end_ms - start_ms,
    )


def _partners(
    scenario: Scenario, trucks: Integers, groups: Integers, companions: Companions
) -> pd.Series:
    """For each event, the other vehicles of its group. Python strings exist for one part at a time."""
    names = [f"{truck.vehicle or truck.name} ({truck.fleet})" for truck in scenario.trucks]
    members, parts = companions.members, []
    for first in range(0, len(trucks), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        texts = [
            None if group == NONE else ", ".join([names[k] for k in members[group] if k != truck])
            for truck, group in zip(trucks[rows].tolist(), groups[rows].tolist(), strict=True)
        ]
        parts.append(pd.Series(texts, dtype=TEXT))
    return pd.concat(parts, ignore_index=True)


class _Clocks:
    """Shows times as each truck's trips file does. Each distinct second is put into words only once."""

    def __init__(self, scenario: Scenario, schedule: Schedule) -> None:
        numbers: dict[Clock, int] = {}
        clocks = [truck.clock or Clock() for truck in scenario.trucks]
        self._clock_of_truck = np.array([numbers.setdefault(c, len(numbers)) for c in clocks])
        self._clocks = list(numbers)
        offsets_ms: set[int | None] = set()
        for truck, clock, end_ms in zip(
            scenario.trucks, clocks, schedule.end_ms.tolist(), strict=True
        ):
            if clock.start_offset_ms is not None:
                offsets_ms.update(map(clock.offset_ms, (truck.start_ms, end_ms)))
                offsets_ms.update((clock.start_offset_ms, clock.deadline_offset_ms))
        self.with_offset = len(offsets_ms - {None}) > 1
        """Times show their offset from UTC only if the trips file and the sheet have several."""

    def shown(self, trucks: Integers, times_ms: Integers) -> tuple[pd.Series, pd.Series]:
        """The columns `day` and `time` for these trucks at these times."""
        clock = self._clock_of_truck[trucks]
        zeros_ms = np.array([each.zero_ms for each in self._clocks])
        seconds = (zeros_ms[clock] + times_ms + 500) // 1000
        keys = seconds * len(self._clocks) + clock
        _, examples, index = np.unique(keys, return_index=True, return_inverse=True)
        distinct = zip(clock[examples].tolist(), times_ms[examples].tolist(), strict=True)
        shown = [self._clocks[k].shown(time_ms, self.with_offset) for k, time_ms in distinct]
        days, times = [day for day, _ in shown], [time for _, time in shown]
        return pd.Series(texts_at(days, index)), pd.Series(texts_at(times, index))

    def until(self, trucks: Integers, times_ms: Integers, first_day: pd.Series) -> pd.Series:
        """The ends of events. One on a later day than `first_day` says so, unless it has a date."""
        day, time = (texts.set_axis(first_day.index) for texts in self.shown(trucks, times_ms))
        is_dated = np.array([clock.days == "dated" for clock in self._clocks])
        needs_day = (day != first_day) & ~is_dated[self._clock_of_truck[trucks]]
        return time.mask(
            needs_day, day[needs_day].map(_day_name).astype(TEXT) + " " + time[needs_day]
        )
