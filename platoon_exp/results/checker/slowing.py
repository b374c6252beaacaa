"""Checks the slowings and the platoons of a run in which roads are cut into stretches."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from platoon_exp.model.scenario import Scenario
from platoon_exp.results.checker.routes import Column, Drives, milliseconds
from platoon_exp.results.tables import Result


def slowing_faults(scenario: Scenario, result: Result, drives: Drives) -> Iterator[str]:
    assert scenario.slowing and result.slowings is not None and result.members is not None
    yield from _speeds(scenario, result.slowings, drives)
    yield from _places_and_times(result.slowings, drives.slowing_step, 1, drives)
    yield from _places_and_times(
        result.members, drives.member_step, result.members["n_stretches"].to_numpy(), drives
    )
    yield from _platoons(scenario, result.platoons, result.members, drives)


def _speeds(scenario: Scenario, slowings: pd.DataFrame, drives: Drives) -> Iterator[str]:
    assert scenario.slowing
    steps = drives.slowing_step
    limits_kmh = np.array([road.truck_speed_kmh or math.inf for road in drives.roads])
    usual_kmh = np.minimum(limits_kmh[drives.step_road[steps]], scenario.speed_kmh)
    lowest_kmh, km_ms = usual_kmh - scenario.slowing.by_kmh, drives.km(steps) * 3_600_000
    with np.errstate(divide="ignore", invalid="ignore"):
        most_ms = np.where(lowest_kmh > 0, km_ms / lowest_kmh - km_ms / usual_kmh, 0)
    lost_ms = drives.step_lost_ms[steps]
    is_wrong = (lost_ms <= 0) | (lost_ms > most_ms + 1e-3) | (drives.step_paused_ms[steps] > 0)
    yield from drives.faults(drives.step_truck[steps[is_wrong]], "slows more than a stretch allows")
    speeds_kmh = km_ms / np.maximum(drives.step_usual_ms[steps] + lost_ms, 1)
    is_wrong = ~np.isclose(speeds_kmh, slowings["speed_kmh"], atol=0.01)
    yield from drives.faults(drives.step_truck[steps[is_wrong]], "has a slowing at the wrong speed")


def _places_and_times(
    table: pd.DataFrame, firsts: Column, n_steps: Column | int, drives: Drives
) -> Iterator[str]:
    """Each row must name the road and the times of the steps that it stands for."""
    road, lasts = drives.step_road[firsts], firsts + n_steps - 1
    is_wrong = milliseconds(table["start_s"]) != drives.step_entry_ms[firsts]
    ends_ms = drives.step_entry_ms[lasts] + drives.step_taken_ms[lasts]
    is_wrong |= milliseconds(table["end_s"]) != ends_ms
    is_wrong |= table["from"].to_numpy() != np.array([r.source for r in drives.roads], object)[road]
    is_wrong |= table["to"].to_numpy() != np.array([r.target for r in drives.roads], object)[road]
    is_wrong |= ~np.isclose(table["km"], drives.step_part[firsts] * drives.km(firsts))
    what = "has a slowing or a platoon at the wrong place or time"
    yield from drives.faults(drives.step_truck[firsts[is_wrong]], what)


def _platoons(
    scenario: Scenario, listed: pd.DataFrame, members: pd.DataFrame, drives: Drives
) -> Iterator[str]:
    """On each of a platoon's stretches, all its members enter together and drive at the usual speed."""
    steps = np.flatnonzero(drives.step_platoon >= 0)
    index = pd.Index(listed["platoon"])
    row, row_of_member = map(
        index.get_indexer_for, (drives.step_platoon[steps], members["platoon"])
    )
    if len(row) != len(steps) or (row < 0).any():
        yield "There are members of platoons that are not listed, or are listed twice."
        return

    def faults(rows: Column, what: str) -> Iterator[str]:
        return (f"Platoon {number} {what}." for number in index[np.unique(rows)])

    sizes = np.bincount(row_of_member, minlength=len(listed))
    is_wrong = (sizes != listed["size"]) | (sizes < 2)
    is_wrong |= sizes > (scenario.coordination.max_platoon_size or math.inf)
    yield from faults(np.flatnonzero(is_wrong), "has the wrong size, or too many members")
    yield from faults(row[drives.group_sizes(steps) != sizes[row]], "does not drive together")
    is_barred = np.array([not road.platooning for road in drives.roads])[drives.step_road[steps]]
    is_held_up = (drives.step_lost_ms[steps] > 0) | (drives.step_paused_ms[steps] > 0)
    yield from faults(
        row[is_barred | is_held_up], "slows, takes a break or rest, or drives on a barred road"
    )

    is_wrong = milliseconds(listed["departure_s"])[row_of_member] != milliseconds(
        members["start_s"]
    )
    yield from faults(row_of_member[is_wrong], "has the wrong time")
    fleets = np.array([truck.fleet for truck in scenario.trucks], object)
    member_fleets = pd.Series(fleets[drives.step_truck[drives.member_step]])
    n_fleets = member_fleets.groupby(row_of_member).nunique()
    is_wrong = n_fleets.to_numpy() != listed["n_fleets"].to_numpy()[n_fleets.index]
    yield from faults(n_fleets.index[is_wrong].to_numpy(), "has the wrong number of fleets")
    is_wrong = drives.visit_platoon != drives.step_platoon[drives.visit_step]
    yield from drives.visit_faults(is_wrong, "has the wrong platoon at {}")
