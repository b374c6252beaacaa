"""What a coordinator has of a run: the clock, the rules, and the orders that it can give."""

from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any, NamedTuple

from platoon_exp.model.errors import InputError, check_number, check_whole
from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.schedule import Instance
from platoon_exp.model.segments import Segment
from platoon_exp.model.slowing import Slowing
from platoon_exp.model.trip import Trip


class Order(NamedTuple):
    """Trucks are to leave their next stop at `time_ms`. If that is None, as soon as all are ready."""

    trips: list[Trip]
    time_ms: int | None
    instance: int | None
    lose_ms: int = 0
    """For one truck that is to slow: how much time it loses on the stretch from that stop."""
    partner: Trip | None = None
    """The truck that it is to meet at the end of that stretch."""


class Timer(NamedTuple):
    time_ms: int
    rank: tuple[Any, ...]
    action: Callable[[], object]


class Control:
    """A coordinator's means of acting. It leads to no unpublished trip and no coming delay.

    An order is for a truck's next stop, and can be given while it is on its way there. A later order
    replaces it. A truck that is ready and has no order drives on alone.

    Attributes
    ----------
    now_ms : int
        The simulation's clock.
    reward : Reward
    max_platoon_size : int or None
    margin_ms : int
        `travel.margin_min`: the part of each budget that is better left out of a plan.
    patience_ms : int
        `travel.patience_min`: how long to wait for a late truck. It is 0 if none can be late.
    slowing : Slowing or None
        The rules for slowing, if the run allows it and the coordinator has `slows = True`.
    """

    def __init__(
        self, rules: PlatoonRules, margin_ms: int, patience_ms: int, slowing: Slowing | None
    ) -> None:
        self.now_ms, self.slowing = 0, slowing
        self.rules, self.reward, self.max_platoon_size = rules, rules.reward, rules.max_size
        self.margin_ms, self.patience_ms = margin_ms, patience_ms
        # The simulator collects the orders and timers after each call to the coordinator.
        self.orders: list[Order] = []
        self.timers: list[Timer] = []
        self.instances: list[Instance] = []

    def leave_at(self, trip: Trip, time_ms: int, instance: int | None = None) -> None:
        """Have a truck leave its next stop at `time_ms`, or when it is ready if that is later.

        Trucks that leave one hub on one road at one moment by this order are a platoon, up to the size
        limit. `instance` is a number that `record` returned.
        """
        self.orders.append(Order([trip], _whole_ms("leave_at", time_ms), instance))

    def leave_together(self, trips: Iterable[Trip], instance: int | None = None) -> None:
        """Have these trucks, and no others, leave their next stop as soon as all are ready there.

        Under random travel they wait only `patience_ms` for a late one. `instance` is a number that
        `record` returned.
        """
        if isinstance(trips, Trip):
            raise InputError("control.leave_together needs a list of trips, not a single trip.")
        self.orders.append(Order(list(trips), None, instance))

    def slow(
        self, trip: Trip, lose_ms: int, partner: Trip | None = None, instance: int | None = None
    ) -> None:
        """Have a truck leave its next stop as soon as it is ready, and lose `lose_ms` on the stretch.

        It drives that stretch alone. `trip.most_lost_ms` says how much it can lose. Under random travel, a
        truck with a `partner` loses whatever brings it to the stretch's end together with that one, as
        far as the stretch and its budget allow. `instance` is a number that `record` returned.
        """
        if self.slowing is None:
            raise InputError(
                "control.slow needs slowing=allowed, and a coordinator with the attribute slows = True."
            )
        self.orders.append(Order([trip], None, instance, _whole_ms("slow", lose_ms), partner))

    def set_timer(
        self, time_ms: int, action: Callable[[], object], rank: tuple[Any, ...] = ()
    ) -> None:
        """Call `action()` at `time_ms`: after that moment's arrivals, and before `leave_at` takes effect.

        Timers for the same moment ring in order of `rank`, and then in the order in which they were set.
        """
        if not callable(action):
            raise InputError(f"control.set_timer needs a function to call, not {action!r}.")
        self.timers.append(Timer(_whole_ms("set_timer", time_ms), rank, action))

    def record(self, compute_s: float, trucks: int, hub: str = "") -> int:
        """Add a row to instances.csv for a decision on so many trucks, and return its number."""
        check_number("compute_s in control.record", compute_s)
        check_whole("trucks in control.record", trucks)
        self.instances.append(
            Instance(
                hub=hub,
                time_ms=self.now_ms,
                batch_trucks=trucks,
                feasible_platoons=0,
                profit_usd=None,
                status="custom",
                compute_s=compute_s,
            )
        )
        return len(self.instances) - 1

    def reward_usd(self, segment: Segment, size: int) -> float:
        """What `size` trucks earn in all by driving the segment together."""
        if not isinstance(segment, Segment):
            raise InputError(
                f"control.reward_usd needs a segment, such as stop.segment, not {segment!r}."
            )
        return self.rules.reward_usd(segment.shared_roads, size)


def _whole_ms(method: str, time_ms: object) -> int:
    if type(time_ms) is int:
        return time_ms
    if isinstance(time_ms, Integral) or (isinstance(time_ms, float) and time_ms.is_integer()):
        return int(time_ms)
    raise InputError(f"control.{method} needs a time in whole milliseconds, not {time_ms!r}.")
