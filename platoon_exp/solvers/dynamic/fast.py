"""The solver that proves the optimum itself wherever it can, and calls CBC for the rest.

It tries three exact methods in turn: the compiled code of `lanes.py`, the dynamic programs of
`shortcuts.py` with the search of `floor_search.py`, and CBC on the program that `CbcSolver` would build.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from platoon_exp.model.batch import Batch, Platoon
from platoon_exp.solvers.dynamic.floor_search import search
from platoon_exp.solvers.dynamic.shortcuts import STEPS
from platoon_exp.solvers.dynamic.subsets import Effort, TooHard
from platoon_exp.solvers.floors import Floors
from platoon_exp.solvers.milp.reduced import CbcSolver, Parts

if TYPE_CHECKING:
    from platoon_exp.solvers.dynamic.lanes import Lanes

# Compiled code takes half a second to load, and some seconds the first time. As measured on Sweden and
# the freight flows, that pays from about this many visits to hubs.
_VISITS_WORTH_COMPILING = 40_000


class FastSolver(CbcSolver):
    """Finds the same platoons as `CbcSolver`, by dynamic programs and a best-first search.

    CBC gets only the batches for which those methods take too many steps. Runs with 40,000 or more visits
    to hubs use compiled code, which takes some seconds to build the first time. See `Solver` for the methods.

    Parameters
    ----------
    time_limit_s : float
        The longest that one call to CBC may take. After that, the batch gets a fallback decision.
    executable : str, optional
        The path of CBC. By default `cbc` on PATH, or else the one that comes with PuLP.
    """

    _lanes: "Lanes | None" = None

    def _start_afresh(self) -> None:
        super()._start_afresh()
        self._lanes = None

    def prepare(self, visits: int) -> None:
        if visits >= _VISITS_WORTH_COMPILING:
            from platoon_exp.solvers.dynamic.lanes import Lanes, load_kernel

            load_kernel()
            self._lanes = Lanes()

    def _single(self, batch: Batch, trucks: Sequence[int]) -> list[Platoon]:
        platoons = self._lanes.single(batch, trucks) if self._lanes else None
        return super()._single(batch, trucks) if platoons is None else platoons

    _baseline = _single

    def _sysmax(self, batch: Batch, trucks: Sequence[int]) -> list[Platoon]:
        platoons = self._lanes.sysmax(batch, trucks) if self._lanes else None
        return super()._sysmax(batch, trucks) if platoons is None else platoons

    def _pareto(self, batch: Batch, trucks: Sequence[int]) -> list[Platoon]:
        platoons = self._lanes.pareto(batch, trucks) if self._lanes else None
        return super()._pareto(batch, trucks) if platoons is None else platoons

    def _best(self, batch: Batch, parts: Parts) -> list[Platoon]:
        return self._prove_or_solve(batch, parts)

    def _best_with_floors(self, batch: Batch, parts: Parts, floors: Floors) -> list[Platoon]:
        try:
            return search(batch, parts, floors, Effort(STEPS))
        except TooHard:
            return self._solve(batch, parts, floors)
