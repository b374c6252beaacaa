"""The paper's three programs, as it writes them. This is the reference for every other solver."""

from collections.abc import Sequence
from itertools import islice

from platoon_exp.model.batch import Batch, Platoon
from platoon_exp.model.errors import InputError
from platoon_exp.solvers.base import Solver, SolverFailure, check_answer
from platoon_exp.solvers.floors import FLOOR_SLACK_USD, Floors
from platoon_exp.solvers.milp.backends import SCALE, TIME_LIMIT_S
from platoon_exp.solvers.milp.cbc import EXACT, find_cbc
from platoon_exp.solvers.milp.pyomo_backend import PyomoBackend

MAX_PLATOONS = 100_000


class PlainCbcSolver(Solver):
    """Gives CBC the paper's programs as written, with one binary variable for each feasible platoon.

    This is the slowest solver, and the easiest to compare with the paper. It refuses a batch with more
    than 100,000 feasible platoons. See `Solver` for the methods.

    Parameters
    ----------
    time_limit_s : float
        The longest that one call to CBC may take. After that, the batch gets a fallback decision.
    executable : str, optional
        The path of CBC. By default `cbc` on PATH, or else the one that comes with PuLP.
    """

    def __init__(self, time_limit_s: float = TIME_LIMIT_S, executable: str | None = None) -> None:
        super().__init__()
        self._backend = PyomoBackend("cbc", time_limit_s, EXACT, find_cbc(executable))

    def version(self) -> str:
        return self._backend.version()

    def _single(self, batch: Batch, trucks: Sequence[int]) -> list[Platoon]:
        """Program (4), once for each fleet."""
        return [
            platoon
            for fleet in dict.fromkeys(batch.fleet[i] for i in trucks)
            for platoon in self._solve(batch, [i for i in trucks if batch.fleet[i] == fleet], {})
        ]

    def _sysmax(self, batch: Batch, trucks: Sequence[int]) -> list[Platoon]:
        """Program (5)."""
        return self._solve(batch, trucks, {})

    def _with_floors(self, batch: Batch, trucks: Sequence[int], floors: Floors) -> list[Platoon]:
        """Program (3)."""
        return self._solve(batch, trucks, {batch.fleet[i]: 0.0 for i in trucks} | floors)

    def _solve(self, batch: Batch, trucks: Sequence[int], floors: Floors) -> list[Platoon]:
        import pyomo.environ as pyo

        platoons = list(islice(batch.feasible_platoons(trucks), MAX_PLATOONS + 1))  # C_h(t)
        if len(platoons) > MAX_PLATOONS:
            raise InputError(
                f"solver=cbc_plain lists every feasible platoon, and a batch of {len(batch)} trucks "
                f"has more than {MAX_PLATOONS:,}. Use solver=fast, or a lower batch.max_platoons."
            )
        r = [batch.fleet_profits([platoon]) for platoon in platoons]  # r_p^f
        columns = range(len(platoons))

        model = pyo.ConcreteModel()
        model.used = used = pyo.Var(columns, domain=pyo.Binary)  # epsilon_p
        model.profit = pyo.Objective(
            expr=sum(
                SCALE * (sum(r[p].values()) - batch.tie_usd(platoons[p])) * used[p] for p in columns
            ),
            sense=pyo.maximize,
        )
        model.one_platoon_each = pyo.ConstraintList()  # (3b), (4b), (5b)
        for i in trucks:
            model.one_platoon_each.add(sum(used[p] for p in columns if i in platoons[p]) == 1)
        model.floors = pyo.ConstraintList()  # (3c)
        for f, floor in floors.items():
            # Pyomo refuses a row without variables. Such a fleet's floor is zero, and always met.
            if terms := [r[p][f] * used[p] for p in columns if r[p].get(f)]:
                model.floors.add(sum(terms) >= floor - FLOOR_SLACK_USD)

        self.calls += 1
        self._backend.solve(model)
        chosen = [platoons[p] for p in columns if (used[p].value or 0) > 0.5]
        if {i for platoon in chosen for i in platoon} != set(trucks):
            raise SolverFailure("its answer leaves a truck out")
        check_answer(batch, chosen, floors)
        return [platoon for platoon in chosen if len(platoon) > 1]
