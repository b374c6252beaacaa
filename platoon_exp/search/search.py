"""What `global` and `live` call: a plan that trips can join and leave, and the ways of improving it."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from platoon_exp.model.network import MS_PER_MIN, Network, Road
from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.trip import Stop
from platoon_exp.model.truck import Truck
from platoon_exp.search import pricing, rounding, timing, under_way
from platoon_exp.search.base import BaseSearch, MoveSize
from platoon_exp.search.grid import Grid
from platoon_exp.search.groups import NEVER_MS
from platoon_exp.solvers.compiling import Array

# These were tuned on seed 100 of the built-in Sweden, the Dutch motorways and the Swedish and German flows.
_MOVE = MoveSize(30, 20 * MS_PER_MIN)
_HEAT = 0.004
"""The annealing temperature of the first sweep, as a fraction of `Grid.typical_usd`."""
_MOVES_PER_TRIP, _MOVES_PER_ROUND = 6, 25
"""The moves around a trip that has just been published, and those of a round: see `BaseSearch._improve`."""
_MOVES_UNDER_SIZE_LIMIT = 100
"""A round's moves if platoons have a size limit. New plans ignore it, which leaves more to the moves."""
_AFRESH_MS = 15 * MS_PER_MIN
"""Each round improves the plan that it finds. It also makes a new plan if the last is this old."""
_FEW_TRUCKS = 300
"""With fewer trucks than this, a new plan is so quick that every round makes one."""
_WORTHWHILE_GAIN, _LONGEST_PAUSE_MS = 0.003, 120 * MS_PER_MIN
"""After a new plan that gains less than this fraction over the old one, the pause before the next doubles.
That is usual where hubs lie close together and stops have a cost."""
_SLOTS, _PRICING_ROUNDS, _SWEEPS = 20, 30, 3
"""The work of a new plan in real time, at an effort of 1: see `Search.plan_afresh`."""


class Search(BaseSearch):
    """The search where trucks meet only at hubs."""

    def __init__(self, rules: PlatoonRules, is_live: bool = False) -> None:
        super().__init__(rules, False, is_live)
        self._typical_usd = 0.0
        """The `Grid.typical_usd` of the last new plan."""
        self._afresh_ms, self._pause_ms = -NEVER_MS, _AFRESH_MS
        """When a round last made a new plan, and how long after that the next is due."""

    def grid(self, up_to_ms: int = NEVER_MS) -> Grid:
        """The planned trips on a grid, with total waits of `up_to_ms` at most."""
        rows = self._roster.planned_rows()
        trips, trucks = self._roster.trips_in(rows), self._plan.trucks[rows]
        ready_ms = self._plan.stops["earliest_ms"][trucks["first"]]
        delays_ms = ready_ms - [trip.stops[trip.passed].earliest_ms for trip in trips]
        budgets_ms = np.minimum(trucks["most_ms"], up_to_ms)
        return Grid(trips, delays_ms, budgets_ms, self._rules, False, self._plan.discount)

    def long_wait_ms(self) -> int:
        """A total wait that hardly any truck exceeds: 1.5 times the 90th percentile of those that wait."""
        last_stops = self._plan.stops[self._plan.trucks["end"][self._roster.planned_rows()] - 1]
        waits_ms = self._plan.groups["time_ms"][last_stops["group"]] - last_stops["earliest_ms"]
        return int(1.5 * np.quantile(waits_ms[waits_ms > 0], 0.9)) if waits_ms.any() else 0

    def _welcome(self, rows: Array) -> None:
        self._sweep(np.tile(rows, _MOVES_PER_TRIP), 0.0, 0.0, _MOVE)

    def plan_round(self, effort: float) -> bool:
        under_way.catch_up(self._plan, self._roster.work, self._roster.planned_rows())
        n_moves = _MOVES_UNDER_SIZE_LIMIT if self._rules.max_size else _MOVES_PER_ROUND
        self._improve(effort * n_moves, _MOVE)
        now_ms = int(self._plan.discount[0])
        if len(self._roster) >= _FEW_TRUCKS and now_ms < self._afresh_ms + self._pause_ms:
            return self._pause_ms > _AFRESH_MS
        rounds, sweeps = (max(round(effort * n), 1) for n in (_PRICING_ROUNDS, _SWEEPS))
        gain_usd = self.plan_afresh(self.grid(), _SLOTS, rounds, sweeps, lambda: None)
        has_paid = gain_usd >= _WORTHWHILE_GAIN * self.profit_usd()
        is_few = len(self._roster) < _FEW_TRUCKS
        self._pause_ms = (
            _AFRESH_MS if has_paid or is_few else min(2 * self._pause_ms, _LONGEST_PAUSE_MS)
        )
        self._afresh_ms = now_ms
        return True

    def plan_afresh(
        self, grid: Grid, slots: int, rounds: int, sweeps: int, tick: pricing.Tick
    ) -> float:
        """Make a new plan from the grid, keep it if it is better, and return how much more it earns.

        The grid's typical wait is cut into `slots`. The trucks choose among those in twice `rounds` rounds
        of pricing, and `sweeps` sweeps of local search follow. `tick` is called after each round and sweep.
        """
        if not grid.stops:
            return 0.0
        before, before_usd = self._roster.copy_of_plan(), self.profit_usd()
        slot_ms = grid.slot_ms(slots)
        self._follow_slots(grid.stops, pricing.agreed_slots(grid, slot_ms, rounds, tick), slot_ms)
        self._typical_usd = grid.typical_usd
        self._anneal(_HEAT * grid.typical_usd, sweeps, tick)
        if (gain_usd := self.profit_usd() - before_usd) <= 0:
            self._roster.plan = before
        return gain_usd

    def _follow_slots(self, stops: Sequence[Stop], slots: Array, slot_ms: int) -> None:
        """Replace the plan by one in which those of `stops` that have one slot and lane leave together."""
        plan, trucks = self._plan, self._roster.planned_rows()
        all_stops, rows = self._roster.planned_stops()
        row_of = dict(zip(all_stops, rows.tolist(), strict=True))
        keys = np.full(len(plan.stops), rounding.NO_SLOT)
        keys[[row_of[stop] for stop in stops]] = slots
        rounding.slots_to_keys(plan, trucks, keys, slot_ms)
        rows = rows[np.lexsort((plan.stops["lane"][rows], keys[rows]))]
        rounding.form_groups(plan, rows, keys[rows], np.zeros(len(plan.trucks), np.int64))
        plan.trucks["is_planned"][trucks] = True

    def _sweep_with_heat(self, rows: Array, heat_usd: float) -> None:
        plan = self._plan
        self._sweep(rows, heat_usd, 2 * heat_usd, _MOVE)
        # Where waits are spread over hubs or have a fee, a truck's second-best trip may let others share
        # its waits. So such trucks get a second move, in which a strong noise varies their choices. In real
        # time, that does not repay its work for a fee alone.
        is_simple = plan.trucks["has_one_fee" if plan.is_live else "is_linear"]
        self._sweep(rows[~is_simple[rows]], heat_usd, self._typical_usd, _MOVE)
        in_use = np.flatnonzero(plan.groups["size"] > 0)
        timing.retime(plan, in_use[np.argsort(plan.groups["time_ms"][in_use], kind="stable")])


@cache
def load_kernels() -> None:
    """Run each compiled function once, so that no run's timing includes compiling.

    That takes about a minute after installing, and under one second once the code is cached.
    """
    trucks = [Truck(str(k), "", ("a", "b", "c"), k, MS_PER_MIN) for k in range(2)]
    scenario = Scenario(Network([Road("a", "b", 100), Road("b", "c", 100)]), trucks)
    search, trips = Search(scenario.platoon_rules), scenario.trips()
    for trip in trips:
        search.add(trip, trip.budget_ms)
    pricing.upper_bound_usd(grid := search.grid(), 1000, 1, lambda: None)
    search.plan_afresh(grid, 4, 1, 1, lambda: None)
    search.take_in([], {}, 0)
    search.plan_round(1)
    search.set_out([], stands=False)
    search.pass_stop(trips[0], 0)
