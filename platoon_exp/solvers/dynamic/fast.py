"""The solver that proves the optimum itself wherever it can, and calls CBC for the rest."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, ClassVar

from platoon_exp.model.batch import Batch, Platoon
from platoon_exp.solvers.dynamic.floor_search import search
from platoon_exp.solvers.dynamic.shortcuts import STEPS
from platoon_exp.solvers.dynamic.subsets import Effort, TooHard
from platoon_exp.solvers.floors import PARETO, SINGLE, SYSMAX, Floors
from platoon_exp.solvers.milp.reduced import CbcSolver, Parts

if TYPE_CHECKING:
    from platoon_exp.solvers.dynamic.lanes import Lanes

# Compiled code takes half a second to load, and some seconds the first time. So it is loaded for a
# run of this many visits, or once it would have saved smaller runs about a second. As measured on
# Sweden and the flows, it saves 3 microseconds for a visit, and 1 for a step of the floor search.
_LARGE_RUN = 40_000
_WORTH_US, _VISIT_US, _STEP_US = 1_000_000, 3, 1


class FastSolver(CbcSolver):
    """Dynamic programs and a best-first search, each where its conditions hold."""

    _lanes: "Lanes | None" = None
    _lost_us: ClassVar[int] = 0
    """Counted, not timed, over all runs in this process, which loads the code once."""

    def prepare(self, visits: int) -> None:
        FastSolver._lost_us += _WORTH_US if visits >= _LARGE_RUN else visits * _VISIT_US
        if self._lanes is None and self._lost_us >= _WORTH_US:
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
        effort = Effort(STEPS)
        try:
            return search(batch, parts, floors, effort)
        except TooHard:
            return self._solve(batch, parts, floors)
        finally:
            FastSolver._lost_us += (STEPS - effort.left) * _STEP_US
