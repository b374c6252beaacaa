"""Strategies that commit a platoon only when one of its members is due, and plan the rest again."""

from collections.abc import Sequence
from dataclasses import dataclass

from platoon_exp.model.batch import Batch, Platoon
from platoon_exp.model.errors import check_number, check_whole
from platoon_exp.simulation.contract import BaseHubStrategy
from platoon_exp.solvers.base import Solver
from platoon_exp.solvers.components import components
from platoon_exp.solvers.floors import FLOOR_SLACK_USD
from platoon_exp.strategies.outlook import Outlook


@dataclass(frozen=True)
class Rolling(BaseHubStrategy):
    """Has the same announcements as `Pareto`, but commits a platoon only when a member is due.

    Each hub keeps an account for each fleet, which never falls below what the fleet could have earned
    there on its own.

    Parameters
    ----------
    bonus : float
        Trucks that leave together often stay together, so the plan counts rewards 1 + `bonus` times.
    """

    bonus: float = 0.3

    replans = True

    def __post_init__(self) -> None:
        check_number("strategy.bonus", self.bonus, high=10)

    def outlook(self, batch: Batch) -> Batch:
        """The batch as this strategy values it."""
        return Outlook(batch, [0.0] * len(batch), [1 + self.bonus])

    def decide(self, batch: Batch, solver: Solver) -> list[Platoon]:
        parts = [part for part in components(batch, range(len(batch))) if batch.is_due(part[0])]
        trucks = sorted(i for part in parts for i in part)
        accounts = _Accounts(batch, solver, trucks)
        outlook = self.outlook(batch)
        # A fleet whose account the plan would overdraw keeps its own best platoons, and the others are
        # planned again. That leaves its account as it is.
        apart: set[str] = set()
        while True:
            plan = [platoon for platoon in accounts.single_plan if batch.fleet[platoon[0]] in apart]
            plan += solver.sysmax(outlook, [i for i in trucks if batch.fleet[i] not in apart])
            due = [platoon for platoon in plan if batch.is_due(platoon[0])]
            balances = accounts.after(due, apart)
            if not (short := {fleet for fleet, usd in balances.items() if usd < -FLOOR_SLACK_USD}):
                accounts.balances.update(balances)
                return due
            apart |= short


@dataclass(frozen=True)
class Lookahead(Rolling):
    """`Rolling`, with trucks that also announce their further segments.

    Parameters
    ----------
    bonus : float
        The plan counts the reward on the next segment 1 + `bonus` times.
    budget_usd_per_hour : float
        What unused waiting budget is worth for each further segment. It decays as `weight` does.
    segments : int
        How many segments after the next one each truck announces.
    weight, decay : float
        The plan counts the reward on the k-th further segment `weight` * `decay` ** (k - 1) times.
    """

    bonus: float = 0.1
    budget_usd_per_hour: float = 2
    segments: int = 3
    weight: float = 0.3
    decay: float = 0.7

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("strategy.budget_usd_per_hour", self.budget_usd_per_hour, high=1e6)
        check_whole("strategy.segments", self.segments, 0, 1000)
        check_number("strategy.weight", self.weight, high=10)
        check_number("strategy.decay", self.decay, high=1)

    @property
    def further_segments(self) -> int:  # type: ignore[override]
        return self.segments

    def outlook(self, batch: Batch) -> Batch:
        decays = [self.decay**k for k in range(self.segments)]
        prices = [self.budget_usd_per_hour * sum(decays[: len(t.further)]) for t in batch.trucks]
        return Outlook(batch, prices, [1 + self.bonus, *(self.weight * decay for decay in decays)])


class _Accounts:
    """Each fleet's balance at one hub: what it has earned, less what it has given up.

    By letting some trucks go, a fleet gives up its `single` optimum over the batch, less its
    `single` optimum over the trucks that stay.
    """

    def __init__(self, batch: Batch, solver: Solver, trucks: Sequence[int]) -> None:
        self._batch, self._solver, self._trucks = batch, solver, trucks
        self.balances: dict[str, float] = batch.memory.setdefault("balances_usd", {})
        self.single_plan = solver.baseline(batch, trucks)

    def after(self, committed: list[Platoon], apart: set[str]) -> dict[str, float]:
        """The balances that committing these platoons would leave, for the fleets that it touches."""
        batch = self._batch
        gone = {i for platoon in committed for i in platoon} | set(
            filter(batch.is_due, self._trucks)
        )
        fleets = {batch.fleet[i] for i in gone} - apart
        # A fleet's `single` platoons stay the best for the trucks that remain, unless one is broken up.
        broken = [
            p for p in self.single_plan if batch.fleet[p[0]] in fleets and not gone.isdisjoint(p)
        ]
        hit = {batch.fleet[platoon[0]] for platoon in broken}
        before = batch.fleet_profits(p for p in self.single_plan if batch.fleet[p[0]] in hit)
        staying = [i for i in self._trucks if batch.fleet[i] in hit and i not in gone]
        later = batch.fleet_profits(self._solver.baseline(batch, staying))
        earned = batch.fleet_profits(committed)
        return {
            f: self.balances.get(f, 0.0)
            + earned.get(f, 0.0)
            - before.get(f, 0.0)
            + later.get(f, 0.0)
            for f in sorted(fleets)
        }
