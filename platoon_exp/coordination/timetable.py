"""Platoons that leave by the clock."""

from platoon_exp import Control, InputError, Trip


class Timetable:
    """A truck waits for the next slot if its budget allows, and otherwise drives on."""

    def __init__(self, period_min: float = 10) -> None:
        if type(period_min) not in (int, float) or not 0.001 <= period_min <= 1e6:
            raise InputError(f"strategy.period_min must be a number above 0, not {period_min!r}.")
        self.period_ms = round(period_min * 60_000)

    def start(self, control: Control) -> None:
        self.control = control

    def on_ready(self, trip: Trip) -> None:
        slot_ms = -(-trip.ready_ms // self.period_ms) * self.period_ms
        self.control.leave_at(trip, slot_ms if slot_ms <= trip.latest_ms else trip.ready_ms)
