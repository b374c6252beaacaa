"""The solver that proves the optimum itself wherever it can, and calls CBC for the rest."""

from platoon_exp.model.batch import Batch, Platoon
from platoon_exp.solvers.base import Floors
from platoon_exp.solvers.floor_search import search
from platoon_exp.solvers.reduced import CbcSolver, Parts
from platoon_exp.solvers.shortcuts import STEPS
from platoon_exp.solvers.subsets import TooHard


class FastSolver(CbcSolver):
    """Dynamic programs and a best-first search, each where its conditions hold."""

    def _best(self, batch: Batch, parts: Parts) -> list[Platoon]:
        return self._prove_or_solve(batch, parts)

    def _best_with_floors(self, batch: Batch, parts: Parts, floors: Floors) -> list[Platoon]:
        try:
            return search(batch, parts, floors, STEPS)
        except TooHard:
            return self._solve(batch, parts, floors)
