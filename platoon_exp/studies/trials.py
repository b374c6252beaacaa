"""The many runs of a study, of which only the profit is wanted."""

import hashlib
import json
from collections.abc import Callable, Iterable, MutableMapping, Sequence
from statistics import fmean
from typing import Any

from platoon_exp.api import check_parts
from platoon_exp.model.errors import InputError
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Progress
from platoon_exp.results.ledger import Ledger
from platoon_exp.simulation.adapter import AnyStrategy, adapted
from platoon_exp.simulation.running import as_run_by, schedule_of
from platoon_exp.solvers.base import Solver
from platoon_exp.solvers.dynamic.fast import FastSolver
from platoon_exp.strategies.paper import Pareto


class Trials:
    """Runs each trial once. `known` may hold the profits of an interrupted study on the same inputs."""

    def __init__(
        self,
        strategy: AnyStrategy | None,
        solver: Solver | None = None,
        progress: Progress | None = None,
        known: MutableMapping[str, Any] | None = None,
    ) -> None:
        self.strategy = Pareto() if strategy is None else strategy
        self._solver = FastSolver() if solver is None else solver
        check_parts(self.strategy, self._solver)
        self._progress, self._known = progress, {} if known is None else known
        self._counted: set[str] = set()
        self.simulations = 0
        """How many the study has needed so far, whether they were run now or known."""
        self.expected = 0
        """About how many simulations the study will take."""

    def profit_usd(
        self, what: str, names: Iterable[str], scenarios: Callable[[], Sequence[Scenario]]
    ) -> float:
        """The mean profit over the `scenarios`, which `what` and the set of `names` must identify."""
        key = hashlib.sha256(json.dumps([what, sorted(names)]).encode()).hexdigest()[:32]
        if key not in self._known:
            self._known[key] = list(map(self._simulate, scenarios()))
        if key not in self._counted:
            self._counted.add(key)
            self.simulations += len(self._known[key])
        if self._progress:
            self._progress(self.simulations, max(self.expected, self.simulations))
        return fmean(self._known[key])

    def _simulate(self, scenario: Scenario) -> float:
        if (equipped := scenario.equipped) is None:
            return 0.0
        scenario, n_runs = as_run_by(equipped, adapted(self.strategy)), max(self.expected, 1)
        schedule, measured = schedule_of(scenario, self.strategy, self._solver, n_runs=n_runs)
        if measured["fallbacks"]:
            raise InputError(
                "The solver failed in one of the extra runs for placement or partners=true, so their "
                "figures would be wrong. Raise solver.time_limit_s."
            )
        return Ledger(scenario, schedule).profit_usd
