"""The solver that proves the optimum itself wherever it can, and calls CBC for the rest."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from platoon_exp.model.batch import Batch, Platoon
from platoon_exp.solvers.dynamic.floor_search import search
from platoon_exp.solvers.dynamic.shortcuts import STEPS
from platoon_exp.solvers.dynamic.subsets import Effort, TooHard
from platoon_exp.solvers.floors import PARETO, SINGLE, SYSMAX, Floors
from platoon_exp.solvers.milp.reduced import CbcSolver, Parts

if TYPE_CHECKING:
    from platoon_exp.solvers.dynamic.lanes import Lanes

# Compiled code takes half a second to load, and some seconds the first time. As measured on Sweden and
# the freight flows, that pays from about this many visits to hubs.
_VISITS_WORTH_COMPILING = 40_000


class FastSolver(CbcSolver):
    """Dynamic programs and a best-first search, each where its conditions hold."""

    _lanes: "Lanes | None" = None

    def _start_afresh(self) -> None:
        super()._start_afresh()
        self._lanes = None

    def prepare(self, visits: int) -> None:
        if visits >= _VISITS_WORTH_COMPILING:
            from platoon_exp.solvers.dynamic.lanes import Lanes, load_kernel

            load_kernel()
            self._lanes = Lanes()

    def _compiled(self, program: int, batch: Batch, trucks: Sequence[int]) -> list[Platoon] | None:
        return self._lanes.solve(program, batch, trucks) if self._lanes else None

    def _single(self, batch: Batch, trucks: Sequence[int]) -> list[Platoon]:
        found = self._compiled(SINGLE, batch, trucks)
        return super()._single(batch, trucks) if found is None else found

    _baseline = _single

    def _sysmax(self, batch: Batch, trucks: Sequence[int]) -> list[Platoon]:
        found = self._compiled(SYSMAX, batch, trucks)
        return super()._sysmax(batch, trucks) if found is None else found

    def _pareto(self, batch: Batch, trucks: Sequence[int]) -> list[Platoon]:
        found = self._compiled(PARETO, batch, trucks)
        return super()._pareto(batch, trucks) if found is None else found

    def _best(self, batch: Batch, parts: Parts) -> list[Platoon]:
        return self._prove_or_solve(batch, parts)

    def _best_with_floors(self, batch: Batch, parts: Parts, floors: Floors) -> list[Platoon]:
        try:
            return search(batch, parts, floors, Effort(STEPS))
        except TooHard:
            return self._solve(batch, parts, floors)
