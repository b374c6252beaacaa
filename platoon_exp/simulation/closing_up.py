"""Under random travel: trucks that adjust how much they slow, so as to meet a partner.

Such a truck can reach the end of its stretch at any time from a *first*, at the usual speed, to a *last*,
at the lowest. It arrives when its partner does, or at whichever of those two times comes closer.
"""

from dataclasses import dataclass

from platoon_exp.model.trip import Trip


@dataclass(slots=True)
class _Approach:
    """One truck's stretch. `stop` and `partners_stop` number its end among each truck's stops."""

    stop: int
    partner: Trip
    partners_stop: int
    first_ms: int
    last_ms: int
    is_holding_back: bool = False
    """Whether the first time has come, and the partner has not."""


class ClosingUp:
    """Says when such trucks arrive. Trucks are given by their numbers."""

    def __init__(self) -> None:
        self._approaches: dict[int, _Approach] = {}
        self.awaited: dict[tuple[int, int], list[int]] = {}
        """By a truck and one of its stops: the trucks that are holding back until it is there."""

    def begin(self, trip: Trip, partner: Trip, first_ms: int, last_ms: int) -> bool:
        """The truck has entered its stretch. False if the partner has no stop ahead at its end."""
        place = trip.stops[trip.passed].hub
        for number in range(partner.passed, len(partner.stops)):
            if partner.stops[number].hub == place:
                approach = _Approach(trip.passed, partner, number, first_ms, last_ms)
                self._approaches[trip.truck] = approach
                return True
        return False

    def on_time(self, truck: int, now_ms: int) -> list[int]:
        """The truck's first or last time has come. Returns the trucks that arrive now."""
        approach = self._approaches.get(truck)
        if approach is None:
            return []
        key = approach.partner.truck, approach.partners_stop
        if approach.is_holding_back:
            if now_ms < approach.last_ms:  # This was the last time of an earlier stretch.
                return []
            self.awaited[key].remove(truck)
            if not self.awaited[key]:
                del self.awaited[key]
        elif now_ms < approach.first_ms:
            return []
        elif not self._could_be_there(approach.partner, approach.partners_stop):
            approach.is_holding_back = True
            self.awaited.setdefault(key, []).append(truck)
            return []
        del self._approaches[truck]
        return [truck]

    def last_ms(self, truck: int) -> int | None:
        """The last time of a truck that is holding back, and else None."""
        approach = self._approaches.get(truck)
        return approach.last_ms if approach and approach.is_holding_back else None

    def on_reaching(self, truck: int, stop: int) -> list[int]:
        """The truck is ready at this stop. Returns the trucks that were holding back for it."""
        trucks = self.awaited.pop((truck, stop), [])
        for other in trucks:
            del self._approaches[other]
        return trucks

    def _could_be_there(self, trip: Trip, stop: int) -> bool:
        """Whether the truck has reached this stop, or is itself holding back just before it."""
        if trip.passed != stop:
            return trip.passed > stop
        return trip.is_ready or self.last_ms(trip.truck) is not None
