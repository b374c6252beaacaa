"""The paper's three strategies. `solvers/plain.py` has their integer programs as the paper writes them."""

from dataclasses import dataclass

from platoon_exp.model.batch import Batch, Platoon
from platoon_exp.simulation.contract import BaseHubStrategy
from platoon_exp.solvers.base import Solver


@dataclass(frozen=True)
class Single(BaseHubStrategy):
    """At each hub, each fleet maximises its own profit, with platoons of its own trucks only."""

    mixes_fleets = False

    def decide(self, batch: Batch, solver: Solver) -> list[Platoon]:
        return solver.single(batch)


@dataclass(frozen=True)
class Pareto(BaseHubStrategy):
    """Each hub maximises the total profit, while no fleet gets less from a batch than under `Single`."""

    protects_fleets = True

    def decide(self, batch: Batch, solver: Solver) -> list[Platoon]:
        return solver.pareto(batch)


@dataclass(frozen=True)
class SysMax(BaseHubStrategy):
    """Each hub maximises the total profit, whichever fleet loses by it."""

    def decide(self, batch: Batch, solver: Solver) -> list[Platoon]:
        return solver.sysmax(batch)
