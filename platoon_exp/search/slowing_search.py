"""What `global` and `live` call under slowing. The plan is made by local search alone."""

from functools import cache

from platoon_exp.model.network import MS_PER_MIN, Network, Road
from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.slowing import Slowing
from platoon_exp.model.truck import Truck
from platoon_exp.search import moves
from platoon_exp.search.base import BaseSearch, MoveSize
from platoon_exp.search.pricing import Tick
from platoon_exp.solvers.compiling import Array

# These were tuned on seed 100 of the Dutch motorways, and of the Swedish and German flows.
_SMALL_MOVE, _LARGE_MOVE = MoveSize(16, 10 * MS_PER_MIN), MoveSize(30, 20 * MS_PER_MIN)
_HEAT = 0.01
"""The annealing temperature of the first sweep, as a fraction of the most that a typical truck could earn."""
_MOVES_PER_ROUND = 10
"""See `BaseSearch._improve`."""


class SlowingSearch(BaseSearch):
    """The search where trucks can slow as well as wait."""

    def __init__(self, rules: PlatoonRules, is_live: bool = False) -> None:
        super().__init__(rules, True, is_live)

    def anneal(self, sweeps: int, tick: Tick) -> None:
        """Improve a plan whose trucks have not started."""
        if n_trucks := len(self._roster):
            self._anneal(_HEAT * self._plan.stretches["most_usd"].sum() / n_trucks, sweeps, tick)

    def _sweep_with_heat(self, rows: Array, heat_usd: float) -> None:
        self._sweep(rows, heat_usd, 2 * heat_usd, _LARGE_MOVE)
        # A truck whose partner has been moved away may be left slowing for nobody.
        self._sweep(self._roster.planned_rows(), 0.0, 0.0, MoveSize(1, 0))

    def _welcome(self, rows: Array) -> None:
        for row in rows.tolist():
            moves.invite(self._plan, self._roster.work, row, self._roster.longest_wait_for_ms(row))

    def plan_round(self, effort: float) -> bool:
        self._improve(effort * _MOVES_PER_ROUND, _SMALL_MOVE)
        return True


@cache
def load_kernels() -> None:
    """Run each compiled function once, so that no run's timing includes compiling."""
    trucks = [Truck(str(k), "", ("a", "b"), k, MS_PER_MIN) for k in range(2)]
    scenario = Scenario(Network([Road("a", "b", 100)]), trucks, slowing=Slowing())
    search, trips = SlowingSearch(scenario.platoon_rules), scenario.trips()
    for trip in trips:
        search.add(trip, trip.budget_ms)
    search.anneal(1, lambda: None)
    moves.invite(search._plan, search._roster.work, 0, 0)
