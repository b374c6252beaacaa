"""Platoons that form without any service, between trucks that happen to be close.

This module uses the public API alone.
"""

import logging
from collections import defaultdict

from platoon_exp import BaseCoordinator, Control, InputError, Trip

log = logging.getLogger(__name__)


class Nearby(BaseCoordinator):
    """A truck or platoon slows for one that is just behind it, without knowing where that one is going.

    It needs slowing. No truck waits at a hub, and trucks that have met stay together until their routes part.

    Parameters
    ----------
    gap_s : float
        How far behind the other may be.
    """

    slows = True
    waits_at_hubs = False
    reach_settings = ("strategy.gap_s",)
    unused_settings = (
        *BaseCoordinator.unused_settings,
        "travel.margin_min",
        "travel.patience_min",
        "stops",
        "coordination.origin_notice_min",
    )

    def __init__(self, gap_s: float = 30) -> None:
        if type(gap_s) not in (int, float) or not 0 <= gap_s <= 1e6:
            raise InputError(f"strategy.gap_s must be a number of 0 or more, not {gap_s!r}.")
        self.gap_s = gap_s

    def start(self, control: Control) -> None:
        if control.slowing is None:
            log.warning(
                "strategy=nearby needs slowing=allowed. Without that, no truck waits or slows."
            )
        self.control = control
        self.driving: dict[tuple[str, str], dict[Trip, int]] = defaultdict(dict)
        """For each stretch: the trucks on it, with the times at which they expect to be through."""
        self.ready: list[Trip] = []
        """The trucks that are at the start of a stretch at this moment."""

    def on_depart(self, trip: Trip) -> None:
        if trip.passed and trip.next_stop:
            self.driving[_stretch(trip, trip.passed - 1)][trip] = trip.ready_ms

    def on_ready(self, trip: Trip) -> None:
        if not self.ready:  # Decide once all of this moment's trucks are in.
            self.control.set_timer(self.control.now_ms, self.give_orders)
        self.ready.append(trip)

    def give_orders(self) -> None:
        ready, self.ready = self.ready, []
        by_stretch: dict[tuple[str, str], list[Trip]] = defaultdict(list)
        for trip in ready:
            stop = trip.stops[trip.passed]
            by_stretch[stop.hub, stop.segment.towards].append(trip)
        for trips in by_stretch.values():
            size = self.control.max_platoon_size or len(trips)
            for first in range(0, len(trips), size):
                platoon = trips[first : first + size]
                if not self.slow(platoon):
                    self.control.leave_together(platoon, stretches=self.stretches_alone(platoon))
        for trip in ready:
            if trip.passed:
                del self.driving[_stretch(trip, trip.passed - 1)][trip]

    def gaps_behind_ms(self, trip: Trip) -> dict[Trip, int]:
        """How far behind the trucks are that follow within `gap_s`, on the nearest stretch that has any."""
        if not trip.passed:
            return {}
        # All times are those that were expected, so a delay that two trucks share does not count.
        here_ms = self.driving[_stretch(trip, trip.passed - 1)][trip]
        between_ms, number = 0, trip.passed - 1
        while number >= 0 and between_ms <= self.gap_s * 1000:
            gaps_ms = {
                other: gap_ms
                for other, through_ms in self.driving[_stretch(trip, number)].items()
                if 0 < (gap_ms := through_ms + between_ms - here_ms) <= self.gap_s * 1000
                and (between_ms or not other.is_ready)
            }
            if gaps_ms:
                return gaps_ms
            between_ms += trip.stops[number].segment.duration_ms
            number -= 1
        return {}

    def stretches_alone(self, platoon: list[Trip]) -> int:
        """For how many stretches no other truck can come within `gap_s` of the platoon. At least 1.

        In the middle of a road no truck joins, and none speeds up. So if nobody is that near now, nobody
        will be until the road's end, unless trucks are delayed or their drivers take breaks.
        """
        trip, control = platoon[0], self.control
        stop = trip.stops[trip.passed]
        stretch, has_breaks = stop.segment.stretch, trip.legs[stop.leg].spare_driving_ms is not None
        if not control.is_exact or has_breaks or stretch is None or not stretch.usual_ms:
            return 1
        n_near = int(self.gap_s * 1000 // stretch.usual_ms) + 1
        if not n_near < stretch.index < stretch.count - n_near - 2:
            return 1
        for number in range(trip.passed - n_near - 1, trip.passed + n_near + 1):
            through_ms = control.now_ms + trip.stops[number + 1].earliest_ms - stop.earliest_ms
            for other, other_ms in self.driving[_stretch(trip, number)].items():
                if other not in platoon and abs(other_ms - through_ms) <= self.gap_s * 1000:
                    return 1
        return stretch.count - n_near - 1 - stretch.index

    def slow(self, platoon: list[Trip]) -> bool:
        """Have the platoon slow if it can fall back to the next one behind. Returns whether it does."""
        control, behind = self.control, self.gaps_behind_ms(platoon[0])
        if not behind:
            return False
        gap_ms = min(behind.values())
        partners = [other for other in behind if behind[other] == gap_ms]
        lose_ms = min(gap_ms, *(trip.most_lost_ms(control.now_ms) for trip in platoon))
        if (
            not lose_ms
            or (control.max_platoon_size and len(platoon + partners) > control.max_platoon_size)
            or any(t.unused_budget_ms < gap_ms or t.passed + 1 == len(t.stops) for t in platoon)
        ):
            return False
        for trip in platoon:
            control.slow(trip, lose_ms, partners[0] if lose_ms == gap_ms else None)
        return True


def _stretch(trip: Trip, number: int) -> tuple[str, str]:
    """The two ends of the stretch that starts at this stop of the trip."""
    segment = trip.stops[number].segment
    return segment.source, segment.target
