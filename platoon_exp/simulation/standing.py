"""Standing orders, which hold for several stretches so that a coordinator need not hear of each.

The trucks' whole drive is written into the schedule when they set out, and their next stop is the one at
which the order ends. A recall moves that stop back.
"""

from collections import Counter
from typing import NamedTuple

from platoon_exp.model.trip import TruckState
from platoon_exp.simulation.driving import Driving


class _Drive(NamedTuple):
    trucks: list[TruckState]
    stretches: int


class StandingOrders:
    """The standing orders that are being carried out."""

    def __init__(self, driving: Driving) -> None:
        self._driving = driving
        self.drives: dict[int, _Drive] = {}
        """By truck number, until the truck arrives."""
        self.cancelled = Counter[tuple[int, int]]()
        """The time and the truck of each arrival that a recall has replaced by an earlier one."""

    def note(self, trucks: list[TruckState], stretches: int) -> None:
        """These trucks are driving so many stretches together, up to their next stop."""
        drive = _Drive(trucks, stretches)
        for truck in trucks:
            self.drives[truck.number] = drive

    def is_cancelled(self, now_ms: int, number: int) -> bool:
        """Whether this arrival no longer happens. Ask once for each."""
        if (now_ms, number) not in self.cancelled:
            return False
        self.cancelled[now_ms, number] -= 1
        if not self.cancelled[now_ms, number]:
            del self.cancelled[now_ms, number]
        return True

    def recall(self, truck: TruckState, stop: int, now_ms: int) -> list[TruckState]:
        """End the truck's order at this stop, or at the first that it has yet to pass.

        Returns the trucks whose next stop has changed.
        """
        if (drive := self.drives.get(truck.number)) is None:
            return []
        stop = max(stop, truck.passed - drive.stretches + 1)
        while stop < truck.passed and self._driving.arrival_ms(truck, stop) < now_ms:
            stop += 1
        if (n_cut := truck.passed - stop) <= 0:
            return []
        for member in drive.trucks:
            self.cancelled[self._driving.arrival_ms(member, member.passed), member.number] += 1
            self._driving.take_back(member, n_cut)
        self.note(drive.trucks, drive.stretches - n_cut)
        return drive.trucks


def standing_stretches(trucks: list[TruckState], most: int) -> int:
    """For how many stretches, up to `most`, an order to these trucks can stand.

    It ends where their routes part, where a driver takes a break or rest, and at any truck's last stop.
    """
    leading = trucks[0].legs[trucks[0].passed :]
    for truck in trucks:
        most = min(most, len(truck.stops) - 1 - truck.passed)
        for k, leg in enumerate(truck.legs[truck.passed : truck.passed + most]):
            if leg.segment is not leading[k].segment or (k and leg.rest_ms):
                most = k
                break
    return most
