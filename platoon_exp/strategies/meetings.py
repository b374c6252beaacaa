"""Departures at agreed times that wait a while for a late truck. It uses the public API alone."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from platoon_exp import Control, Road, Stop, Trip


@dataclass(slots=True)
class _Meeting:
    """The trucks that have agreed to leave a hub on one road at one time."""

    expected: set[Trip] = field(default_factory=set)
    present: dict[Trip, int | None] = field(default_factory=dict)
    """Each with the number of the decision that keeps it here."""
    may_leave_early: bool = False


class Meetings:
    """Sends trucks off at the times that they have chosen, unless one that is expected then is late.

    Those who are there then wait for it, for `travel.patience_min` at most, and only as long as all
    their budgets last. Under exact travel nobody is late, and this is just `control.leave_at`.
    """

    def __init__(self, control: Control) -> None:
        self._control = control
        self._meetings: dict[tuple[Road, int], _Meeting] = defaultdict(_Meeting)
        self._agreed: dict[Trip, list[tuple[Road, int]]] = {}

    def expect(self, trip: Trip, departures: Iterable[tuple[Stop, int]]) -> None:
        """The truck means to leave these stops at these times. This replaces what it said before."""
        if not self._control.patience_ms:
            return
        before = self._agreed.pop(trip, [])
        after = [(stop.segment.roads[0], time_ms) for stop, time_ms in departures]
        if after:
            self._agreed[trip] = after
        for key in after:
            self._meetings[key].expected.add(trip)
        for key in (key for key in dict.fromkeys(before) if key not in after):
            meeting = self._meetings[key]
            meeting.expected.remove(trip)
            if not meeting.expected:
                del self._meetings[key]
            elif trip in meeting.present:
                del meeting.present[trip]
            else:
                self._give_orders(meeting, key[1])

    def attend(
        self, trip: Trip, time_ms: int, instance: int | None = None, is_early: bool = False
    ) -> None:
        """The truck is ready at its stop, where it is expected to leave at `time_ms`.

        If it `is_early`, its platoon need not wait for that time once all members are there.
        """
        if not self._control.patience_ms:
            self._control.leave_at(trip, time_ms, instance)
            return
        meeting = self._meetings[trip.ahead[0].segment.roads[0], time_ms]
        meeting.present[trip] = instance
        meeting.may_leave_early |= is_early
        self._give_orders(meeting, time_ms)

    def _give_orders(self, meeting: _Meeting, time_ms: int) -> None:
        control, present = self._control, meeting.present
        if len(present) < len(meeting.expected):
            time_ms = min([time_ms + control.patience_ms, *(trip.latest_ms for trip in present)])
        elif meeting.may_leave_early and len(present) > 1:
            time_ms = control.now_ms
        for trip, instance in present.items():
            control.leave_at(trip, max(time_ms, control.now_ms), instance)
