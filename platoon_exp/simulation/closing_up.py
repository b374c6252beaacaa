"""Under random travel: trucks that adjust how much they slow, so as to meet a partner.

Such a truck can reach the end of its stretch at any time from a *first*, at the usual speed, to a *last*,
at the lowest. It arrives when its partner does, or at whichever of those two times comes closer.
If only the partner's driver stops there, the truck aims for the end of that stop.
"""

from dataclasses import dataclass
from typing import NamedTuple

from platoon_exp.model.trip import Trip


class _Moment(NamedTuple):
    """When a truck comes to one of its stops: at the start of its break or rest there, or else ready."""

    truck: int
    stop: int
    is_ready: bool


@dataclass(slots=True)
class _Approach:
    """One truck's stretch, at whose end it wants to be at its partner's `moment`."""

    partner: Trip
    moment: _Moment
    first_ms: int
    last_ms: int
    is_holding_back: bool = False
    """Whether the first time has come, and the partner has not."""


class ClosingUp:
    """Says when such trucks arrive. Trucks are given by their numbers."""

    def __init__(self) -> None:
        self._approaches: dict[int, _Approach] = {}
        self._last_rest: dict[int, int] = {}
        """For each truck: the stop at which its driver last began a break or rest."""
        self.awaited: dict[_Moment, list[int]] = {}
        """The trucks that are holding back until each moment."""

    def begin(self, trip: Trip, partner: Trip, first_ms: int, last_ms: int) -> bool:
        """The truck has entered its stretch. False if it cannot aim for the partner at its end.

        That is so if the partner has no stop ahead there, or if the truck's driver stops there and the
        partner's does not stop for just as long.
        """
        end = trip.stops[trip.passed]
        rest_ms = trip.legs[end.leg].rest_ms
        for number in range(partner.passed, len(partner.stops)):
            if (stop := partner.stops[number]).hub == end.hub:
                if rest_ms not in (0, partner.legs[stop.leg].rest_ms):
                    return False
                moment = _Moment(partner.truck, number, is_ready=not rest_ms)
                self._approaches[trip.truck] = _Approach(partner, moment, first_ms, last_ms)
                return True
        return False

    def on_time(self, truck: int, now_ms: int) -> list[int]:
        """The truck's first or last time has come. Returns the trucks that arrive now."""
        approach = self._approaches.get(truck)
        if approach is None:
            return []
        moment = approach.moment
        if approach.is_holding_back:
            if now_ms < approach.last_ms:  # This was the last time of an earlier stretch.
                return []
            self.awaited[moment].remove(truck)
            if not self.awaited[moment]:
                del self.awaited[moment]
        elif now_ms < approach.first_ms:
            return []
        elif not (self._has_come(approach) or self._is_awaited_by_partner(truck)):
            approach.is_holding_back = True
            self.awaited.setdefault(moment, []).append(truck)
            return []
        del self._approaches[truck]
        return [truck]

    def last_ms(self, truck: int) -> int | None:
        """The last time of a truck that is holding back, and else None."""
        approach = self._approaches.get(truck)
        return approach.last_ms if approach and approach.is_holding_back else None

    def on_resting(self, truck: int, stop: int) -> list[int]:
        """The truck's driver begins a break or rest here. Returns the trucks that held back for that."""
        self._last_rest[truck] = stop
        return self._release(_Moment(truck, stop, is_ready=False))

    def on_ready(self, truck: int, stop: int) -> list[int]:
        """The truck is ready at this stop. Returns the trucks that held back for that."""
        return self._release(_Moment(truck, stop, is_ready=True))

    def _release(self, moment: _Moment) -> list[int]:
        trucks = self.awaited.pop(moment, [])
        for truck in trucks:
            del self._approaches[truck]
        return trucks

    def _has_come(self, approach: _Approach) -> bool:
        partner, moment = approach.partner, approach.moment
        if partner.passed != moment.stop:
            return partner.passed > moment.stop
        return (
            partner.is_ready
            if moment.is_ready
            else self._last_rest.get(moment.truck) == moment.stop
        )

    def _is_awaited_by_partner(self, truck: int) -> bool:
        """Whether the partner is holding back at the same place for this truck, or for one that is.

        The truck then goes first, since otherwise all would wait for each other.
        """
        approach = self._approaches[truck]
        while approach.partner.passed == approach.moment.stop:
            if approach.moment.truck == truck:
                return True
            if self.last_ms(approach.moment.truck) is None:
                return False
            approach = self._approaches[approach.moment.truck]
        return False
