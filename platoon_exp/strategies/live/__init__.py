"""One service that plans all published trips together, again and again."""

from platoon_exp.model.errors import check_number
from platoon_exp.model.network import MS_PER_MIN
from platoon_exp.model.trip import Trip
from platoon_exp.simulation.contract import BaseCoordinator
from platoon_exp.simulation.control import Control
from platoon_exp.strategies.live.at_hubs import AtHubs
from platoon_exp.strategies.live.on_the_move import OnTheMove


class Live(BaseCoordinator):
    """One service keeps a plan for all published trips, for the total profit. It promises fleets nothing.

    A new trip is fitted into the plan at once, and no departure is fixed until it happens. Under
    slowing, the plan has trucks meet on the move as well as at hubs.

    Parameters
    ----------
    period_min : float
        This often, if a trip is new, early or late, a round plans all trucks under way afresh. The
        better of the old and the new plan stays. Under slowing, a round improves the old plan.
    effort : float
        Scales the work of a round, and so its time.
    """

    slows = True
    unused_settings = (*BaseCoordinator.unused_settings, "travel.patience_min")

    def __init__(self, period_min: float = 5, effort: float = 1) -> None:
        check_number("strategy.period_min", period_min, low=0.1)
        check_number("strategy.effort", effort, high=1000, above=True)
        self.period_min, self.effort = period_min, effort

    def __repr__(self) -> str:
        return f"Live(period_min={self.period_min}, effort={self.effort})"

    def prepare(self) -> None:
        from platoon_exp.search.search import load_kernels

        load_kernels()

    def prepare_slowing(self) -> None:
        from platoon_exp.search.slowing_search import load_kernels

        load_kernels()

    def start(self, control: Control) -> None:
        service = OnTheMove if control.slowing else AtHubs
        self._service = service(control, round(self.period_min * MS_PER_MIN), self.effort)

    def on_publish(self, trip: Trip) -> None:
        self._service.on_publish(trip)

    def on_depart(self, trip: Trip) -> None:
        self._service.on_depart(trip)

    def on_arrive(self, trip: Trip) -> None:
        self._service.on_arrive(trip)

    def on_ready(self, trip: Trip) -> None:
        self._service.on_ready(trip)
