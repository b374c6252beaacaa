"""What groups of fleets earn without the others, and the payments that leave no fleet below that."""

from collections.abc import Sequence

from platoon_exp.model.prices import LinearWaiting, QuadraticWaiting
from platoon_exp.model.scenario import Scenario
from platoon_exp.strategies.bai import Bai
from platoon_exp.strategies.global_plan import Global
from platoon_exp.strategies.live import Live
from platoon_exp.strategies.nearby import Nearby
from platoon_exp.strategies.paper import Pareto, Single, SysMax
from platoon_exp.strategies.rolling import Lookahead, Rolling
from platoon_exp.studies.trials import Trials

ROUNDING_USD = 1e-6
WAIT_ONLY_FOR_PARTNERS = (Single, Pareto, SysMax, Rolling, Lookahead, Bai, Nearby, Live, Global)
"""Under these, a trip that has the roads to itself neither waits nor slows. Under `timetable` it waits."""


class Worths:
    """Runs groups of a scenario's fleets on their own. A run takes time only for the group's trucks."""

    def __init__(self, scenario: Scenario, trials: Trials) -> None:
        self._scenario, self._trials = scenario, trials
        self.trucks_by_fleet: dict[str, list[int]] = {}
        """The numbers of the equipped trucks, for the fleets that have any."""
        for number, truck in enumerate(scenario.trucks):
            if scenario.is_equipped[number]:
                self.trucks_by_fleet.setdefault(str(truck.fleet), []).append(number)
        # A user's subclass may act otherwise, and a user's cost may reward a wait.
        has_usual_cost = type(scenario.waiting) in (LinearWaiting, QuadraticWaiting)
        self._lone_trips_earn_nothing = (
            has_usual_cost and type(trials.strategy) in WAIT_ONLY_FOR_PARTNERS
        )

    def of(self, groups: Sequence[Sequence[str]]) -> list[float]:
        """The profit of each of these groups of fleets without the others."""
        self._trials.expected += sum(map(self._needs_run, groups))
        return [self._run(group) if self._needs_run(group) else 0.0 for group in groups]

    def _needs_run(self, fleets: Sequence[str]) -> bool:
        is_one_trip = len(fleets) == 1 and len(self.trucks_by_fleet[fleets[0]]) == 1
        return not (is_one_trip and self._lone_trips_earn_nothing)

    def _run(self, fleets: Sequence[str]) -> float:
        def scenarios() -> list[Scenario]:
            numbers = sorted(number for fleet in fleets for number in self.trucks_by_fleet[fleet])
            return [self._scenario.of_equipped([self._scenario.trucks[k] for k in numbers])]

        return self._trials.profit_usd("fleets", fleets, scenarios)


def transfers(profits: Sequence[float], alone: Sequence[float]) -> list[float] | None:
    """What each fleet receives, or None if the gains cannot cover the losses.

    A fleet that earns less than alone receives the difference. The others pay in proportion to their gains.
    """
    gains = [together - apart for together, apart in zip(profits, alone, strict=True)]
    won, lost = sum(g for g in gains if g > 0), -sum(g for g in gains if g < 0)
    if lost > won + ROUNDING_USD:
        return None
    if lost <= ROUNDING_USD or not won:
        return [0.0] * len(gains)
    return [-gain * lost / won if gain > 0 else abs(gain) for gain in gains]
