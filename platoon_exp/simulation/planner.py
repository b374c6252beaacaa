"""The contract of a strategy that plans in advance."""

from collections.abc import Iterable
from typing import Protocol, runtime_checkable

from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Departure


@runtime_checkable
class Planner(Protocol):
    """Sees the whole scenario, and cannot follow travel=random.

    `plan` also gets the run's `solver` and `progress`, if it has arguments of those names.
    """

    def plan(self, scenario: Scenario) -> Iterable[Departure]:
        """Every departure that waits or is a platoon. From its other stops a truck drives on alone."""


class Bounded(list[Departure]):
    """Departures, with what is proven of the best possible profit. `figures` go into the summary."""

    figures: dict[str, float | str]
