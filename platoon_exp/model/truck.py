"""The description of one truck's trip, as it is drawn or read from a file."""

from dataclasses import KW_ONLY, dataclass, field

from platoon_exp.model.clock import Clock
from platoon_exp.model.errors import InputError, check_number, check_whole

_MAX_MS = 10**14


@dataclass(frozen=True, slots=True)
class Truck:
    """One trip of one truck. All times are whole milliseconds.

    Parameters
    ----------
    name : str
        Unique within a scenario.
    fleet : str
    route : tuple of str
        The nodes that it passes, from its origin to its destination.
    start_ms : int
        When it leaves its origin.
    budget_ms : int
        The longest that it may wait at all its hubs together.
    vehicle : str, optional
        Trips of one fleet with the same vehicle follow each other, so waiting must not make one
        overlap the next. The default is the trip's name.
    deadline_ms : int, optional
        Waiting must not make it arrive after this time.
    usd_per_hour : float, optional
        Its own price of waiting, in place of its fleet's or the scenario's.
    equipped : bool, optional
        Whether it can platoon. All trips of a vehicle must agree. If no truck says, the scenario's
        `Equipment.share` decides. Otherwise those that do not say are equipped.
    """

    name: str
    fleet: str
    route: tuple[str, ...]
    start_ms: int
    budget_ms: int
    _: KW_ONLY
    vehicle: str | None = None
    deadline_ms: int | None = None
    usd_per_hour: float | None = None
    equipped: bool | None = None
    clock: Clock | None = field(default=None, compare=False, repr=False)
    """How its trips file writes times, so that the dispatch sheet can do the same."""

    def __post_init__(self) -> None:
        for key, value, low in (
            ("start_ms", self.start_ms, -_MAX_MS),
            ("budget_ms", self.budget_ms, 0),
            ("deadline_ms", 0 if self.deadline_ms is None else self.deadline_ms, -_MAX_MS),
        ):
            if type(value) is not int or not low <= value <= _MAX_MS:
                check_whole(f"{key} of truck {self.name!r}", value, low, _MAX_MS)
        if self.usd_per_hour is not None:
            check_number(f"usd_per_hour of truck {self.name!r}", self.usd_per_hour, high=1e6)
        if self.equipped not in (None, True, False):
            raise InputError(
                f"equipped of truck {self.name!r} must be True or False, not {self.equipped!r}."
            )
