"""What a coordinator has of a run: the clock, the rules, and the orders that it can give."""

from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any, NamedTuple

from platoon_exp.model.errors import InputError, check_number, check_whole
from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.schedule import Instance
from platoon_exp.model.segments import Segment
from platoon_exp.model.slowing import Slowing
from platoon_exp.model.travel import Travel
from platoon_exp.model.trip import Stop, Trip


class Order(NamedTuple):
    """Trucks are to leave their next stop at `time_ms`. If that is None, as soon as all are ready."""

    trips: list[Trip]
    time_ms: int | None
    instance: int | None
    lose_ms: int = 0
    """For one truck that is to slow: how much time it loses on the stretch from that stop."""
    partner: Trip | None = None
    """The truck that it is to meet at the end of that stretch."""
    stretches: int = 1
    """For how many stretches the order stands."""


class Recall(NamedTuple):
    """A standing order is to end at the truck's stop of this number, or as soon after it as possible."""

    trip: Trip
    stop: int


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
    is_exact : bool
        Whether every truck arrives when it said that it would, as under `travel=exact`.
    margin_ms : int
        `travel.margin_min`: the part of each budget that is better left out of a plan.
    patience_ms : int
        `travel.patience_min`: how long to wait for a late truck. It is 0 if none can be late.
    slowing : Slowing or None
        The rules for slowing, if the run allows it and the coordinator has `slows = True`.
    """

    def __init__(self, rules: PlatoonRules, travel: Travel, slowing: Slowing | None) -> None:
        self.now_ms, self.slowing = 0, slowing
        self.rules, self.reward, self.max_platoon_size = rules, rules.reward, rules.max_size
        self.is_exact = travel.is_exact
        self.margin_ms, self.patience_ms = travel.margin_ms, travel.patience_ms
        self.is_paused = False
        """Setting this makes the simulator return to whoever advances it, within this millisecond."""
        # The simulator collects the orders and timers after each call to the coordinator.
        self.orders: list[Order | Recall] = []
        self.timers: list[Timer] = []
        self.instances: list[Instance] = []

    def leave_at(self, trip: Trip, time_ms: int, instance: int | None = None) -> None:
        """Have a truck leave its next stop at `time_ms`, or when it is ready if that is later.

        Trucks that leave one hub on one road at one moment by this order are a platoon, up to the size
        limit. `instance` is a number that `record` returned.
        """
        self.orders.append(Order([trip], _whole_ms("leave_at", time_ms), instance))

    def leave_together(
        self, trips: Iterable[Trip], instance: int | None = None, *, stretches: int = 1
    ) -> None:
        """Have these trucks, and no others, leave their next stop as soon as all are ready there.

        Under random travel they wait only `patience_ms` for a late one. `instance` is a number that
        `record` returned.

        With `stretches` above 1 this is a *standing order*: the trucks stay together for so many stretches,
        and the stops between them bring no events. Their next stop is the one at which the order ends.
        It ends sooner where their routes part, where a driver takes a break or rest, and at any
        truck's last stop. `recall` ends it too.
        """
        if isinstance(trips, Trip):
            raise InputError("control.leave_together needs a list of trips, not a single trip.")
        if stretches != 1:
            self._check_standing(stretches)
        self.orders.append(Order(list(trips), None, instance, 0, None, int(stretches)))

    def slow(
        self,
        trip: Trip,
        lose_ms: int,
        partner: Trip | None = None,
        instance: int | None = None,
        *,
        stretches: int = 1,
    ) -> None:
        """Have a truck leave its next stop as soon as it is ready, and lose `lose_ms` on the stretch.

        It drives that stretch alone. `trip.most_lost_ms` says how much it can lose. Under random travel, a
        truck with a `partner` loses whatever brings it to the stretch's end together with that one, as
        far as the stretch and its budget allow. `instance` is a number that `record` returned.

        With `stretches` above 1 this is a standing order, as in `leave_together`. On each stretch after
        the first, the truck then loses as much as it can.
        """
        self._need_slowing("control.slow")
        if stretches != 1:
            self._check_standing(stretches)
            if partner is not None or not lose_ms:
                raise InputError(
                    "With stretches above 1, control.slow needs a time above 0 and no partner."
                )
        lose_ms = _whole_ms("slow", lose_ms)
        self.orders.append(Order([trip], None, instance, lose_ms, partner, int(stretches)))

    def recall(self, trip: Trip, stop: Stop | None = None) -> None:
        """End the truck's standing order at `stop`, or else at the first stop that it has yet to pass.

        The order ends there for its whole platoon, and any orders for the old end are dropped. Nothing
        changes if the truck has no standing order, or if that ends no later.
        """
        if stop is not None and (
            not isinstance(stop, Stop) or stop.truck != getattr(trip, "truck", None)
        ):
            raise InputError(f"control.recall needs one of the stops of {trip!r}, not {stop!r}.")
        self.orders.append(Recall(trip, 0 if stop is None else stop.leg))

    def _check_standing(self, stretches: int) -> None:
        self._need_slowing("A standing order")
        if type(stretches) is not int or stretches < 1:
            check_whole("The stretches of an order", stretches, low=1)

    def _need_slowing(self, subject: str) -> None:
        if self.slowing is None:
            raise InputError(
                f"{subject} needs slowing=allowed, and a coordinator with the attribute slows = True."
            )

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
