"""The coordinator that asks trucks whether to leave or wait, in training and in a trained strategy."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from numbers import Integral

import numpy as np

from platoon_exp.learning.observation import Lane, Observation, observation_of
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import MS_PER_MIN
from platoon_exp.model.trip import Trip
from platoon_exp.simulation.contract import BaseCoordinator
from platoon_exp.simulation.control import Control

LEAVE, WAIT = 0, 1


class Rounds(BaseCoordinator):
    """In a *round*, all trucks that stand at a hub for one road are asked, one after another.

    A round starts when another truck is ready there, when a budget runs out, and at the latest a minute
    after the last round. It takes no simulated time. Those who choose to leave in it form a platoon.

    `play` is called at the start of each round. Every truck of the round must get its `answer` before
    the simulation goes on.
    """

    unused_settings = (*BaseCoordinator.unused_settings, "travel.margin_min", "travel.patience_min")

    def __init__(self, play: Callable[[], None]) -> None:
        self._play = play
        self.lanes: dict[tuple[str, str], Lane] = defaultdict(Lane)
        """By the two ends of the road."""
        self.lane = Lane()
        """The lane of the latest round."""

    def start(self, control: Control) -> None:
        self.control = control

    def on_publish(self, trip: Trip) -> None:
        if trip.stops and trip.stops[0].leg == 0:
            self._lane_of(trip).announced.append(trip)

    def on_depart(self, trip: Trip) -> None:
        if trip.ahead:
            self._lane_of(trip).announced.append(trip)

    def on_ready(self, trip: Trip) -> None:
        lane = self._lane_of(trip)
        lane.announced.remove(trip)
        lane.waiting.append(trip)
        # This order only holds the truck. A round replaces it, at the latest when the budget runs out.
        self.control.leave_at(trip, trip.latest_ms)
        self._set_round(lane, self.control.now_ms)

    @property
    def asked(self) -> Trip | None:
        """The truck whose turn it is, or None between rounds."""
        return self.lane.undecided[0] if self.lane.undecided else None

    def observe(self) -> Observation:
        """What the truck sees whose turn it is."""
        return observation_of(self.lane, self.control)

    def answer(self, action: object) -> list[Trip]:
        """Take the asked truck's action, and return the trucks that are now sent off together, if any.

        An illegal action changes nothing.
        """
        lane, control = self.lane, self.control
        is_leaving = _checked(action, lane.undecided[0], control.now_ms) == LEAVE
        (lane.leaving if is_leaving else lane.waiting).append(lane.undecided.popleft())
        if lane.waiting and not lane.undecided:
            budget_ends_ms = min(trip.latest_ms for trip in lane.waiting)
            self._set_round(lane, min(control.now_ms + MS_PER_MIN, budget_ends_ms))
        if lane.undecided and len(lane.leaving) != control.max_platoon_size:
            return []
        platoon, lane.leaving = lane.leaving, []
        control.leave_together(platoon)
        return platoon

    def _lane_of(self, trip: Trip) -> Lane:
        stop = trip.ahead[0]
        return self.lanes[stop.hub, stop.segment.towards]

    def _set_round(self, lane: Lane, time_ms: int) -> None:
        lane.next_round_ms = time_ms
        self.control.set_timer(time_ms, partial(self._start_round, lane))

    def _start_round(self, lane: Lane) -> None:
        if lane.next_round_ms != self.control.now_ms:  # Another round has come before this timer.
            return
        # The truck with the least budget goes first, so the others can see whether it leaves.
        lane.undecided.extend(sorted(lane.waiting, key=lambda trip: trip.latest_ms))
        lane.waiting, lane.next_round_ms, self.lane = [], None, lane
        self._play()


def _checked(action: object, trip: Trip, now_ms: int) -> int:
    who = f"The truck {trip.name!r} at {trip.ahead[0].hub!r}"
    if isinstance(action, np.ndarray) and not action.shape:
        action = action.item()
    if isinstance(action, bool) or not isinstance(action, Integral) or action not in (LEAVE, WAIT):
        raise InputError(f"{who} needs the action 0 (leave) or 1 (wait), not {action!r}.")
    if action == WAIT and now_ms >= trip.latest_ms:
        raise InputError(
            f"{who} cannot wait, because it has no waiting budget left. Choose an action that the "
            "observation's action_mask allows."
        )
    return int(action)
