"""Platoons that leave by the clock."""

from platoon_exp import BaseCoordinator, Control, InputError, Trip
from platoon_exp.strategies.meetings import Meetings


class Timetable(BaseCoordinator):
    """Platoons leave by the clock. A truck waits for the next one if its budget allows, or drives on.

    Under random travel, a departure waits up to `travel.patience_min` for a truck that is late for it.

    Parameters
    ----------
    period_min : float
        The time between two departures.
    """

    unused_settings = (*BaseCoordinator.unused_settings, "travel.margin_min")

    def __init__(self, period_min: float = 10) -> None:
        if type(period_min) not in (int, float) or not 0.001 <= period_min <= 1e6:
            raise InputError(f"strategy.period_min must be a number above 0, not {period_min!r}.")
        self.period_min, self.period_ms = period_min, round(period_min * 60_000)

    def start(self, control: Control) -> None:
        self.control, self.meetings = control, Meetings(control)
        self.agreed_ms: dict[Trip, int] = {}
        """For each truck: when it is to leave the hub that it is at, or on its way to."""

    def on_depart(self, trip: Trip) -> None:
        # A truck that was held up for a late partner still counts as being on time at its next hub.
        held_ms = self.control.now_ms - self.agreed_ms.pop(trip, self.control.now_ms)
        if trip.ahead:
            self.agreed_ms[trip] = self.next_departure_ms(trip, trip.ready_ms - held_ms)
        self.meetings.expect(trip, [(stop, self.agreed_ms[trip]) for stop in trip.ahead[:1]])

    def on_ready(self, trip: Trip) -> None:
        time_ms = self.agreed_ms.get(trip)
        if time_ms is None or not 0 < trip.ready_ms - time_ms <= self.control.patience_ms:
            time_ms = self.agreed_ms[trip] = self.next_departure_ms(trip, trip.ready_ms)
        self.meetings.expect(trip, [(trip.ahead[0], time_ms)])
        self.meetings.attend(trip, time_ms)

    def next_departure_ms(self, trip: Trip, ready_ms: int) -> int:
        slot_ms = -(-ready_ms // self.period_ms) * self.period_ms
        return slot_ms if slot_ms <= trip.latest_ms else ready_ms
