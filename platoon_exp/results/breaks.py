"""The table of drivers' breaks and rests."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Schedule
from platoon_exp.model.segments import Segment
from platoon_exp.model.travel import Travel, real_times_ms
from platoon_exp.results.tables import table_of_rows


class _Break(NamedTuple):
    """A break or rest at the hub `node`, or `km` along the road from there `towards` the next node."""

    kind: str
    node: str
    towards: str | None
    km: float
    driven_ms: int
    """The usual driving time from the start of the leg."""
    start_ms: int
    length_ms: int


def breaks_table(scenario: Scenario, schedule: Schedule) -> pd.DataFrame:
    rows, first_rows = [], schedule.legs.first_row.tolist()
    for truck, legs, first_row in zip(scenario.trucks, scenario.legs, first_rows, strict=False):
        driven_ms = 0
        for row, leg in enumerate(legs, first_row):
            segment, stops = leg.segment, []
            if leg.rest_ms:
                hub, arrival_ms = segment.source, int(schedule.arrival_ms[row])
                stops.append(_Break(leg.rest_kind, hub, None, 0.0, 0, arrival_ms, leg.rest_ms))
            if segment.pauses:
                stops += _on_the_road(segment, int(schedule.departure_ms[row]), scenario.travel)
            for stop in stops:
                times_ms = driven_ms + stop.driven_ms, stop.start_ms, stop.start_ms + stop.length_ms
                place = stop.node, stop.towards, stop.km
                rows.append((truck.name, stop.kind, *place, *(ms / 1000 for ms in times_ms)))
            driven_ms += sum(segment.times_ms)
    return table_of_rows("breaks", rows)


def _on_the_road(segment: Segment, departure_ms: int, travel: Travel) -> Iterator[_Break]:
    """A delay on a road is taken to be spread evenly along it."""
    real_ms = real_times_ms(travel, segment, departure_ms)
    for pause in segment.pauses:
        road, fraction = segment.roads[pause.road], pause.after_ms / segment.times_ms[pause.road]
        on_this_road = [other for other in segment.pauses if other.road == pause.road]
        driving_ms = real_ms[pause.road] - sum(other.ms for other in on_this_road)
        stopped_before_ms = sum(other.ms for other in on_this_road[: on_this_road.index(pause)])
        entry_ms = departure_ms + sum(real_ms[: pause.road])
        stretch = segment.stretch
        whole, km_before = (stretch.road, stretch.km) if stretch else (road, 0.0)
        yield _Break(
            kind=pause.kind,
            node=whole.source,
            towards=whole.target,
            km=km_before + fraction * road.length_km,
            driven_ms=sum(segment.times_ms[: pause.road]) + pause.after_ms,
            start_ms=entry_ms + stopped_before_ms + round(fraction * driving_ms),
            length_ms=pause.ms,
        )
