"""The contract between the simulator and a strategy, built in or a user's.

There are three kinds of strategy, each with a base class that declares all that the simulator may ask of
it. A class that only has the right methods works too, through `adapter.py`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar

from platoon_exp.model.batch import Batch
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Departure, Progress, Slowdown
from platoon_exp.model.trip import Trip
from platoon_exp.simulation.control import Control
from platoon_exp.solvers.base import Solver

HUB_SETTINGS = ("batch", "coordination.trigger_min")
"""The settings that apply only where the paper's hubs decide."""


class BaseStrategy:
    """What strategies of all three kinds declare."""

    unused_settings: ClassVar[tuple[str, ...]] = ()
    """Config keys that have no effect under this strategy. A run warns if one of them was changed."""
    uses_solver: ClassVar[bool] = False
    """Whether the run's solver should be loaded before the timing starts."""
    mixes_fleets: ClassVar[bool] = True
    """False if platoons are few by design, so that a run need not advise on how to get more."""
    protects_fleets: ClassVar[bool] = False
    """True if no fleet may lose on the way to the next hub, which can explain why no platoon formed."""
    waits_at_hubs: ClassVar[bool] = True
    """False if it never has a truck wait at a hub, so that a run gives no advice about hubs."""
    reach_settings: ClassVar[tuple[str, ...]] = ("slowing.by_kmh", "waiting.budget_min")
    """If it `slows`: the config keys that a run advises raising when few trucks meet."""
    slows: bool = False
    """Whether a coordinator or planner uses `slowing=allowed`. Every stretch's start is then one of a
    trip's stops. Any other strategy runs as without that setting."""

    def prepare(self) -> None:
        """Called before each run and outside its timing, for slow imports or compiling."""

    def prepare_slowing(self) -> None:
        """Called after `prepare`, before a run in which the strategy slows."""

    def class_name(self) -> str:
        """What messages call the strategy."""
        return type(self).__name__


class BaseHubStrategy(BaseStrategy, ABC):
    """A strategy that decides on one batch of trucks at one hub, as the paper's do.

    One object serves all hubs, so state belongs in `batch.memory`.

    Attributes
    ----------
    further_segments : int
        How many segments after the next one each truck announces too, in `further`.
    replans : bool
        If true, a batch holds only the trucks for the first due truck's road, and a lone truck without
        budget stays in later batches until it is due.
    """

    uses_solver = True
    further_segments: int = 0
    replans: bool = False

    @abstractmethod
    def decide(self, batch: Batch, solver: Solver) -> Iterable[Sequence[int]]:
        """The platoons to commit, as positions in the batch: each feasible, and no truck twice.

        A truck in no platoon leaves alone if it is due, and else is in the hub's next batch too.
        """


class BaseCoordinator(BaseStrategy, ABC):
    """A real-time strategy that hears what happens, and gives orders through a `Control`.

    Override the events that you need. Runs that share one coordinator take turns, so a run's state can
    be kept on `self` as long as `start` sets it up anew.
    """

    unused_settings: ClassVar[tuple[str, ...]] = HUB_SETTINGS

    @abstractmethod
    def start(self, control: Control) -> None:
        """Called at the start of each run."""

    def on_publish(self, trip: Trip) -> None:
        """The trip has become known: at its start, or `coordination.origin_notice_min` before."""

    def on_depart(self, trip: Trip) -> None:
        """The truck has left its origin or a stop. `trip.ready_ms` is for its next stop, if any."""

    def on_arrive(self, trip: Trip) -> None:
        """The truck has come to a stop where its driver must rest. `trip.ready_ms` is now certain."""

    def on_ready(self, trip: Trip) -> None:
        """The truck is at its stop, and could leave."""

    def on_missed(self, trip: Trip) -> None:
        """The truck is late, and those who were to `leave_together` with it have left without it."""


class BasePlanner(BaseStrategy, ABC):
    """A strategy that sees the whole scenario, and fixes every departure in advance.

    It cannot run under random travel.
    """

    unused_settings: ClassVar[tuple[str, ...]] = HUB_SETTINGS

    @abstractmethod
    def plan(
        self, scenario: Scenario, solver: Solver, progress: Progress | None = None
    ) -> Iterable[Departure | Slowdown]:
        """A departure for every platoon and every wait. From its other stops a truck drives on at once.

        A planner that `slows` also gives a `Slowdown` for each stretch on which a truck eases off.

        `solver` is the run's. `progress`, if given, takes the work done and the work in all.
        """


class BoundedPlan(list[Departure | Slowdown]):
    """A planner's departures, with what it has proven about the best possible profit."""

    def __init__(
        self, departures: Iterable[Departure | Slowdown], figures: dict[str, float | str]
    ) -> None:
        super().__init__(departures)
        self.figures = figures
        """For summary.json: `upper_bound_usd`, or else `no_bound_reason`."""
