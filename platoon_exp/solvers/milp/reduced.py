"""Solvers that give Pyomo the smallest model with the same optimum as the paper's."""

from collections.abc import Mapping, Sequence

from platoon_exp.model.batch import Batch, Platoon
from platoon_exp.model.errors import InputError
from platoon_exp.solvers.base import Solver, SolverFailure, check_answer
from platoon_exp.solvers.components import (
    components,
    fleet_components,
)
from platoon_exp.solvers.dynamic.runs import good_runs
from platoon_exp.solvers.dynamic.shortcuts import prove_best
from platoon_exp.solvers.dynamic.subsets import TooHard
from platoon_exp.solvers.floors import Floors, short_fleets
from platoon_exp.solvers.milp.backends import TIME_LIMIT_S, Backend, CbcBackend, PyomoBackend
from platoon_exp.solvers.milp.columns import all_columns, useful_columns
from platoon_exp.solvers.milp.formulations import Program
from platoon_exp.solvers.milp.paths import ARCS_PER_COLUMN, arcs_of

Parts = list[list[int]]


class ReducedSolver(Solver):
    """Solves components apart, and adds a fleet's floor only once an answer has broken it."""

    def __init__(self, backend: Backend) -> None:
        super().__init__()
        self._backend = backend

    def _start_afresh(self) -> None:
        super()._start_afresh()
        self._backend = self._backend.fresh_copy()

    def version(self) -> str:
        return self._backend.version()

    def prepare(self, visits: int) -> None:
        import pyomo.environ  # noqa: F401

    def close(self) -> None:
        self._backend.close()

    def _single(self, batch: Batch, trucks: Sequence[int]) -> list[Platoon]:
        return self._best(batch, fleet_components(batch, trucks))

    def _sysmax(self, batch: Batch, trucks: Sequence[int]) -> list[Platoon]:
        return self._best(batch, components(batch, trucks))

    def _baseline(self, batch: Batch, trucks: Sequence[int]) -> list[Platoon]:
        return self._prove_or_solve(batch, fleet_components(batch, trucks))

    def _with_floors(self, batch: Batch, trucks: Sequence[int], floors: Floors) -> list[Platoon]:
        parts = components(batch, trucks)
        answer = self._best(batch, parts)
        binding: Floors = {}
        while short := short_fleets(batch, answer, floors):
            if short & binding.keys():
                raise SolverFailure("its answer leaves a fleet below its floor")
            binding |= {fleet: floors.get(fleet, 0.0) for fleet in sorted(short)}
            # The other components keep their best platoons: no binding floor depends on them.
            tied = [part for part in parts if any(batch.fleet[i] in binding for i in part)]
            redone = {i for part in tied for i in part}
            answer = [platoon for platoon in answer if platoon[0] not in redone]
            answer += self._best_with_floors(batch, tied, binding)
        return answer

    def _best(self, batch: Batch, parts: Parts) -> list[Platoon]:
        return self._solve(batch, parts, {})

    def _best_with_floors(self, batch: Batch, parts: Parts, floors: Floors) -> list[Platoon]:
        return self._solve(batch, parts, floors)

    def _prove_or_solve(self, batch: Batch, parts: Parts) -> list[Platoon]:
        platoons, hard = [], []
        for part in parts:
            try:
                platoons += prove_best(batch, part)
            except TooHard:
                hard.append(part)
        return platoons + self._solve(batch, hard, {}) if hard else platoons

    def _solve(self, batch: Batch, parts: Parts, floors: Floors) -> list[Platoon]:
        program = Program(batch, floors)
        for part in parts:
            _add(program, batch, part, bool(floors))
        if not len(program):
            return []
        model = program.model()
        self.calls += 1
        self._backend.solve(model)
        platoons = program.platoons(model)
        check_answer(batch, platoons, floors)
        if not floors:
            pairs = [pair for part in parts for pair in good_runs(batch, part, longest=2)]
            if sum(map(batch.score, platoons)) < sum(map(batch.score, pairs)) - 1e-4:
                raise SolverFailure("its answer earns less than pairing neighbours would")
        return platoons


def _add(program: Program, batch: Batch, part: list[int], has_floors: bool) -> None:
    """A component, in the form that is quickest to solve."""
    columns = all_columns(batch, part) if has_floors else useful_columns(batch, part)
    if len(part) > batch.max_size and not has_floors and not (columns and columns.are_runs):
        most = program.room_for_arcs
        most = min(most, ARCS_PER_COLUMN * len(columns.platoons)) if columns else most
        if arcs := arcs_of(batch, part, most):
            return program.add_path(arcs)
    if columns is None:
        return program.add_assignment(part)
    program.add_columns(columns.platoons, relaxed=columns.are_runs)


class CbcSolver(ReducedSolver):
    """CBC decides every instance that holds a choice, on the reduced model."""

    def __init__(self, time_limit_s: float = TIME_LIMIT_S, executable: str | None = None) -> None:
        super().__init__(CbcBackend(time_limit_s, executable))


class PyomoSolver(ReducedSolver):
    """The reduced model, solved by the solver that Pyomo knows as `backend`.

    `options` go to that solver. They should set its optimality gaps to zero.
    """

    def __init__(
        self,
        backend: str,
        time_limit_s: float = TIME_LIMIT_S,
        options: Mapping[str, object] | None = None,
    ) -> None:
        if not isinstance(backend, str):
            raise InputError(f"solver.backend must be the name of a Pyomo solver, not {backend!r}.")
        if not isinstance(options, Mapping | None):
            raise InputError(f"solver.options must map names to values, not be {options!r}.")
        exact = {"mip_rel_gap": 0, "mip_abs_gap": 0, "mip_feasibility_tolerance": 1e-9}
        defaults = exact if backend.endswith("highs") else {}
        super().__init__(PyomoBackend(backend, time_limit_s, {**defaults, **(options or {})}))
