"""The contract of a strategy, and the paper's three."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from platoon_exp.model.batch import Batch, Platoon
from platoon_exp.solvers.base import Solver


@runtime_checkable
class Strategy(Protocol):
    """Decides one instance. One object serves all hubs, so state belongs in `batch.memory`.

    Two attributes are optional. With `further_segments = n`, trucks also announce the n segments
    after the next. With `replans = True`, a batch holds the trucks for one road,
    and a lone truck without budget stays until it is due.
    """

    def decide(self, batch: Batch, solver: Solver) -> Iterable[Sequence[int]]:
        """The platoons to commit, as positions in the batch: feasible, and no truck twice.

        A truck in no platoon of two or more is left alone.
        """


@dataclass(frozen=True)
class Single:
    """Each fleet maximises its own profit, with platoons of its own trucks only."""

    def decide(self, batch: Batch, solver: Solver) -> list[Platoon]:
        return solver.single(batch)


@dataclass(frozen=True)
class Pareto:
    """Maximises the total profit, while no fleet gets less than under `Single`."""

    def decide(self, batch: Batch, solver: Solver) -> list[Platoon]:
        return solver.pareto(batch)


@dataclass(frozen=True)
class SysMax:
    """Maximises the total profit, whoever loses by it."""

    def decide(self, batch: Batch, solver: Solver) -> list[Platoon]:
        return solver.sysmax(batch)
