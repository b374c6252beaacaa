"""The contract between the simulator and a real-time strategy."""

from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any, NamedTuple, Protocol, runtime_checkable

from platoon_exp.model.errors import InputError, check_number, check_whole
from platoon_exp.model.prices import Reward, finite
from platoon_exp.model.schedule import Instance
from platoon_exp.model.segments import Segment
from platoon_exp.model.trip import Trip


@runtime_checkable
class Coordinator(Protocol):
    """Hears what happens, and answers through a Control. A truck without an order drives on alone.

    It may have any of these methods too, each of which takes the Trip:

    - `on_publish`: the trip is now known.
    - `on_depart`: the truck has left its origin or a stop, and `ready_ms` is that of the next.
    - `on_arrive`: it has come to a stop where its driver must rest, and `ready_ms` is now certain.
    - `on_ready`: it is at its stop, and could leave.
    - `on_missed`: its platoon has left without it.
    """

    def start(self, control: "Control") -> None:
        """Called before each run. Set up the run's state here."""


class Order(NamedTuple):
    """`time_ms` is None for trips that leave together."""

    trips: list[Trip]
    time_ms: int | None
    instance: int | None


class Timer(NamedTuple):
    time_ms: int
    rank: tuple[Any, ...]
    action: Callable[[], object]


class Control:
    """All that a coordinator has of a run: the clock, the rules, and a tray for its answers.

    It leads to no trip and no delay, so the future cannot be read from it.
    """

    def __init__(
        self, reward: Reward, max_platoon_size: int | None, margin_ms: int, patience_ms: int
    ) -> None:
        self.now_ms = 0
        self.reward, self.max_platoon_size = reward, max_platoon_size
        self.margin_ms = margin_ms
        """travel.margin_min: the part of each budget that is better left out of a plan."""
        self.patience_ms = patience_ms
        """travel.patience_min: how long to wait for a late truck. It is 0 if none can be late."""
        self.orders: list[Order] = []
        self.timers: list[Timer] = []
        self.instances: list[Instance] = []

    def leave_at(self, trip: Trip, time_ms: int, instance: int | None = None) -> None:
        """The truck leaves its next stop then, or when it is ready if that is later.

        Trucks that leave one hub on one road at one moment by this order are a platoon.
        """
        self.orders.append(Order([trip], _whole("leave_at", time_ms), instance))

    def leave_together(self, trips: Iterable[Trip], instance: int | None = None) -> None:
        """These trucks, and no others, leave their next stop as soon as all are ready there."""
        if isinstance(trips, Trip):
            raise InputError("leave_together needs a list of trips.")
        self.orders.append(tuple.__new__(Order, (list(trips), None, instance)))

    def set_timer(
        self, time_ms: int, action: Callable[[], object], rank: tuple[Any, ...] = ()
    ) -> None:
        """Call `action` then: after that moment's arrivals, and before `leave_at` sends anyone off.

        Timers of one moment go by `rank`, and then in the order in which they were set.
        """
        if not callable(action):
            raise InputError(f"set_timer needs a function to call, not {action!r}.")
        self.timers.append(tuple.__new__(Timer, (_whole("set_timer", time_ms), rank, action)))

    def record(self, compute_s: float, trucks: int, hub: str = "") -> int:
        """Add a decision on so many trucks to instances.csv. Its number can go with its orders."""
        check_number("The compute_s of record", compute_s)
        check_whole("The number of trucks of record", trucks)
        self.instances.append(Instance(hub, self.now_ms, trucks, 0, None, "custom", compute_s))
        return len(self.instances) - 1

    def reward_usd(self, segment: Segment, size: int) -> float:
        """What `size` trucks earn in all by driving the segment together."""
        if not isinstance(segment, Segment):
            raise InputError(f"reward_usd needs a segment, such as stop.segment, not {segment!r}.")
        if size < 2:
            return 0.0
        return sum(
            finite(self.reward.usd(road, size), self.reward) for road in segment.shared_roads
        )


def _whole(method: str, time_ms: object) -> int:
    if type(time_ms) is int:
        return time_ms
    if isinstance(time_ms, Integral) or (isinstance(time_ms, float) and time_ms.is_integer()):
        return int(time_ms)
    raise InputError(f"{method} needs a time in whole milliseconds, not {time_ms!r}.")
