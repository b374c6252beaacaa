"""The tables of a run with slowing: who slowed where, and who was in which platoon.

The schedule has a new platoon on every stretch. In the tables a platoon keeps its number for as long as
it has the same members, up to the next hub.
"""

from typing import Any

import numpy as np
import pandas as pd

from platoon_exp.model.legs import Integers
from platoon_exp.model.network import MS_PER_HOUR
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import NONE, Schedule
from platoon_exp.results.tables import table_of_columns, texts_at


def lasting_platoons(schedule: Schedule) -> Integers:
    """For each row of the schedule: the number that its platoon has in the tables, or NONE."""
    rows = np.flatnonzero(schedule.platoon != NONE)
    if not schedule.legs.is_midway[rows].any():
        return schedule.platoon
    platoon = schedule.platoon[rows]
    sizes = np.bincount(platoon)
    came_in = np.where(schedule.legs.is_midway[rows], schedule.platoon[rows - 1], NONE)
    lowest, highest = np.full(len(sizes), len(sizes)), np.full(len(sizes), NONE)
    np.minimum.at(lowest, platoon, came_in)
    np.maximum.at(highest, platoon, came_in)
    goes_on = (lowest == highest) & (lowest != NONE) & (sizes[highest] == sizes)
    # Each platoon points to the one that it continues. Following the pointers leads to the first.
    first = np.where(goes_on, lowest, np.arange(len(sizes)))
    while ((earlier := first[first]) != first).any():
        first = earlier
    numbers = schedule.platoon.copy()
    numbers[rows] = (np.cumsum(~goes_on) - 1)[first][platoon]
    return numbers


def stretch_tables(
    scenario: Scenario, schedule: Schedule, platoon: Integers
) -> dict[str, pd.DataFrame]:
    """`slowings` and `members`. `platoon` is the result of `lasting_platoons`."""
    legs, along = schedule.legs, _AlongRoutes(scenario, schedule)
    rows = np.flatnonzero(schedule.lost_ms)
    slowings, lost_ms = along.columns(rows, rows), schedule.lost_ms[rows]
    usual_ms = np.array([segment.duration_ms for segment in legs.segments])[legs.segment[rows]]
    slowings["lost_s"] = lost_ms / 1000
    km = np.array([segment.length_km for segment in legs.segments])[legs.segment[rows]]
    slowings["speed_kmh"] = km * MS_PER_HOUR / (usual_ms + lost_ms)

    goes_on = legs.is_midway & (platoon == np.roll(platoon, 1))
    firsts = np.flatnonzero((platoon != NONE) & ~goes_on)
    lasts = np.flatnonzero((platoon != NONE) & ~np.roll(goes_on, -1))
    order = np.argsort(platoon[firsts], kind="stable")
    firsts, lasts = firsts[order], lasts[order]
    members = along.columns(firsts, lasts)
    members |= {"platoon": platoon[firsts], "n_stretches": lasts - firsts + 1}
    return {
        "slowings": table_of_columns("slowings", slowings),
        "members": table_of_columns("members", members),
    }


class _AlongRoutes:
    """Where and when trucks drove the stretches in given rows of the schedule."""

    def __init__(self, scenario: Scenario, schedule: Schedule) -> None:
        self._legs, self._departure_ms = schedule.legs, schedule.departure_ms
        self._names = [truck.name for truck in scenario.trucks]
        # The segments of trucks without equipment are no stretches, and come after all that are.
        self._stretches = [segment.stretch for segment in self._legs.segments if segment.stretch]
        self._end_ms = np.roll(schedule.arrival_ms, -1)
        self._end_ms[self._legs.first_row[1:] - 1] = schedule.end_ms
        lengths_km = np.array(
            [s.stretch.length_km if s.stretch else 0 for s in self._legs.segments]
        )
        self._km_before = np.concatenate([[0], np.cumsum(lengths_km[self._legs.segment])])

    def columns(self, firsts: Integers, lasts: Integers) -> dict[str, Any]:
        """The columns that both tables have, for drives from a first row through a last."""
        stretches, km_before = self._stretches, self._km_before
        trucks, stretch = self._legs.truck[firsts], self._legs.segment[firsts]
        origins = self._legs.first_row[trucks]
        return {
            "truck": texts_at(self._names, trucks),
            "stretch": firsts - origins,
            "from": texts_at([each.road.source for each in stretches], stretch),
            "to": texts_at([each.road.target for each in stretches], stretch),
            "km": np.array([each.km for each in stretches])[stretch],
            "route_km": np.round(km_before[firsts] - km_before[origins], 6),
            "length_km": np.round(km_before[lasts + 1] - km_before[firsts], 6),
            "start_s": self._departure_ms[firsts] / 1000,
            "end_s": self._end_ms[lasts] / 1000,
        }
