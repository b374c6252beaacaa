"""Warnings about trips and roads that a run accepts, but that may not be what the user meant."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from math import ceil

from platoon_exp.model.network import MS_PER_HOUR, MS_PER_MIN
from platoon_exp.model.prices import ProportionalReward
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Schedule
from platoon_exp.model.text import counted, first_few

_MOST_NAMED = 5


def cautions(scenario: Scenario) -> Iterator[str]:
    """The text of each warning that can be given before a run."""
    yield from _tight_trips(scenario)
    yield from _scaled_rewards(scenario)
    yield from _saving_without_money(scenario)


def _worst_first(amounts: Mapping[str, float]) -> str:
    """The descriptions with the largest amounts, as a list in a sentence."""
    worst = sorted(amounts, key=lambda text: -amounts[text])
    return first_few(worst, _MOST_NAMED, quoted=False)


def _tight_trips(scenario: Scenario) -> Iterator[str]:
    trucks = scenario.trucks
    deadlines = {k: t.deadline_ms for k, t in enumerate(trucks) if t.deadline_ms is not None}
    next_starts = {k: trucks[following].start_ms for k, following in scenario.next_trips.items()}
    for problem, limits_ms in (
        ("after the deadline", deadlines),
        ("after the start of the vehicle's next trip", next_starts),
    ):
        late = {
            f"{trucks[k].name!r} by {ceil(late_ms / MS_PER_MIN):,} min": late_ms
            for k, limit_ms in limits_ms.items()
            if (late_ms := scenario.usual_end_ms(k) - limit_ms) > 0
        }
        if late:
            yield (
                f"Even without waiting, {counted(len(late), 'trip')} would end {problem}: "
                f"{_worst_first(late)}. Such a trip is still driven, but gets a waiting budget of 0."
            )


def long_days(scenario: Scenario, schedule: Schedule) -> Iterator[str]:
    """A warning if the gaps between a vehicle's trips are too short for a break or rest.

    The model takes each trip to start with a rested driver, which is then untrue.
    """
    if (drivers := scenario.drivers) is None:
        return
    too_long = {}
    for first in sorted(set(scenario.next_trips).difference(scenario.next_trips.values())):
        truck = scenario.trucks[first]
        for kind in ("rest", "break"):
            driven_ms = _longest_drive_ms(
                _drives_and_stops(scenario, first, schedule), drivers.length_ms(kind)
            )
            if driven_ms > drivers.limit_ms(kind):
                vehicle = f"{truck.vehicle or truck.name!r} ({truck.fleet})"
                too_long[f"{vehicle} drives {driven_ms / MS_PER_HOUR:.1f} h without a {kind}"] = (
                    driven_ms
                )
                break
    if too_long:
        yield (
            f"Drivers' hours are exceeded by {counted(len(too_long), 'vehicle')}, because too little "
            f"time is left between trips for a break or rest: {_worst_first(too_long)}. The run assumes "
            "a rested driver at the start of each trip, so it adds no break or rest for this. That is "
            "right if the vehicle changes drivers."
        )


def _longest_drive_ms(drives_and_stops: Iterator[tuple[int, int]], least_stop_ms: int) -> int:
    """The most that a vehicle drives between two stops of at least that length."""
    longest_ms = driven_ms = 0
    for drive_ms, stop_ms in drives_and_stops:
        driven_ms += drive_ms
        longest_ms = max(longest_ms, driven_ms)
        if stop_ms >= least_stop_ms:
            driven_ms = 0
    return longest_ms


def _drives_and_stops(
    scenario: Scenario, trip: int, schedule: Schedule
) -> Iterator[tuple[int, int]]:
    """Each spell of driving with the stop after it, over this trip and the vehicle's later ones."""
    while True:
        for row, leg in enumerate(scenario.legs[trip], schedule.legs.first_row[trip]):
            yield 0, leg.rest_ms
            times_ms, passed_ms = leg.segment.times_ms, 0
            for pause in leg.segment.pauses:
                at_ms = sum(times_ms[: pause.road]) + pause.after_ms
                yield at_ms - passed_ms, pause.ms
                passed_ms = at_ms
            yield sum(times_ms) - passed_ms + int(schedule.lost_ms[row]), 0
        if (following := scenario.next_trips.get(trip)) is None:
            return
        yield 0, scenario.trucks[following].start_ms - int(schedule.end_ms[trip])
        trip = following


def _scaled_rewards(scenario: Scenario) -> Iterator[str]:
    scaled = {pair for pair, road in scenario.network.roads.items() if road.reward_factor != 1}
    if not scaled or not isinstance(scenario.reward, ProportionalReward):
        return
    if any(not scaled.isdisjoint(pairwise(truck.route)) for truck in scenario.trucks):
        yield (
            "Some roads have a reward_factor other than 1. It changes the reward in money, and not "
            "the fuel saving: a follower there saves the usual fuel, even where the factor is 0. To bar "
            "platoons from a road, set its platooning to no."
        )


def _saving_without_money(scenario: Scenario) -> Iterator[str]:
    reward, default = scenario.reward, ProportionalReward()
    # A subclass with its own formula may well work out the money from the fuel.
    if not isinstance(reward, ProportionalReward) or type(reward).usd is not ProportionalReward.usd:
        return
    if reward.usd_per_100km == default.usd_per_100km:
        yield from money_left_behind(
            default.usd_per_100km, default.fuel_saving_pct, reward.fuel_saving_pct
        )


def money_left_behind(usd_per_100km: float, old_pct: float, new_pct: float) -> Iterator[str]:
    """A warning if the fuel saving has changed, and the reward is still that of the old saving."""
    if old_pct not in (0, new_pct):
        yield (
            f"reward.fuel_saving_pct={new_pct:g} changes the reported fuel saving, but not the money: "
            f"the profit and any payback time are the same as at {old_pct:g}%. To change the money in "
            f"proportion, add reward.usd_per_100km={usd_per_100km * new_pct / old_pct:g}."
        )
