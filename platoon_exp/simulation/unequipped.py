"""Lays the equipped trucks' schedule back among all trucks. The others just drive."""

import numpy as np

from platoon_exp.model.legs import Integers
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import NONE, Schedule
from platoon_exp.model.travel import real_duration_ms


def among_all_trucks(scenario: Scenario, equipped: Schedule | None) -> Schedule:
    """The whole scenario's schedule, from that of `scenario.equipped`, which is None if there is none."""
    legs, is_equipped = scenario.leg_table, np.array(scenario.is_equipped)
    in_run = is_equipped[legs.truck]

    def column(name: str, others: Integers | int, is_from_run: np.ndarray = in_run) -> Integers:
        values = np.empty(len(is_from_run), np.int64)
        values[~is_from_run] = others
        if equipped:
            values[is_from_run] = getattr(equipped, name)
        return values

    arrival_ms, end_ms = _driving_alone(scenario, np.flatnonzero(~is_equipped).tolist())
    return Schedule(
        legs=legs,
        arrival_ms=column("arrival_ms", arrival_ms),
        departure_ms=column("departure_ms", arrival_ms + legs.rest_ms[~in_run]),
        lost_ms=column("lost_ms", 0),
        platoon=column("platoon", NONE),
        instance=column("instance", NONE),
        end_ms=column("end_ms", end_ms, is_equipped),
        instances=equipped.instances if equipped else [],
        committed_platoons=equipped.committed_platoons if equipped else 0,
        broken_platoons=equipped.broken_platoons if equipped else 0,
    )


def _driving_alone(scenario: Scenario, trucks: list[int]) -> tuple[Integers, Integers]:
    """When these trucks come to the start of each of their legs, and to their destinations."""
    arrivals_ms, ends_ms = [], []
    for truck in trucks:
        now_ms = scenario.trucks[truck].start_ms
        for leg in scenario.legs[truck]:
            arrivals_ms.append(now_ms)
            now_ms += leg.rest_ms
            now_ms += real_duration_ms(scenario.travel, leg.segment, now_ms)
        ends_ms.append(now_ms)
    return np.array(arrivals_ms, np.int64), np.array(ends_ms, np.int64)
