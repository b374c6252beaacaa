"""Prices for the uses of cells, which prove an upper bound and lead the trucks to agree on slots.

`grid` explains cells, uses and openings. A *price* is the part of a cell's opening that one truck pays if it
uses the cell. The prices of a cell's possible uses are never negative, and sum to no more than its opening.

Why this gives a bound: whoever uses a cell, their prices come to no more than the opening that is really
due. So any schedule costs at least what its trucks would pay at these prices. And each truck would pay at
least for its cheapest trip, which is a shortest path that does not depend on the other trucks. The member
rewards less the sum of those cheapest trips are thus more than or equal to any schedule's profit. This is
a Lagrangian relaxation. It holds for any such prices, and better prices only make it tighter.

For example, the member reward and the opening are $5. A can leave in slot 1, or wait for slot 2 at a cost
of $1. B can only leave in slot 2. Cell 1 costs A the whole $5. If cell 2 costs each $2.50, the cheapest
trips cost $3.50 and $2.50, and the bound is 10 - 6 = $4. That is what their platoon earns, so it is optimal.

The constants were tuned on seed 100 of the built-in Sweden and of the Swedish and German flows.
"""

from collections.abc import Callable
from math import ceil

import numpy as np

from platoon_exp.search import passes, restricted_passes
from platoon_exp.search.grid import Grid, Restrictions
from platoon_exp.search.passes import IMPOSSIBLE, Float
from platoon_exp.search.pieces import PIECE
from platoon_exp.solvers.compiling import Array

Tick = Callable[[], None]
"""Called after each round, to report progress."""

# Widths of the soft minimum in the first and the last round, as fractions of `Grid.typical_usd`.
# Narrow ones give a tighter bound, and wide ones a better start for agreeing.
_BOUND_WIDTHS, _PLAN_WIDTHS = (0.12, 0.012), (0.17, 0.03)
_AGREEING_WIDTH = 0.035
_HARD_WIDTH_USD = 1e-9
"""So narrow that the soft minimum is the true one."""
_STEP, _MOMENTUM = 0.6, 0.94
"""The step size and momentum of the gradient method that shares out the openings."""
_DAMPING = 0.3
"""How far a price moves towards its new value in a round of agreeing."""
_COMMITMENT = 0.44
"""The bonus of a slot that is the favourite in all rounds of agreeing, as a fraction of `typical_usd`."""
_LEVELS_PER_SLOT, _SLOWING_LEVELS_PER_SLOT = 6, 2
"""How finely `restricted_passes` rounds delays while it seeks prices. Finer levels give a tighter bound,
but under slowing their cost grows with the square."""


def upper_bound_usd(grid: Grid, slot_ms: int, rounds: int, tick: Tick) -> float:
    """A profit that no schedule can beat, after `rounds` of improving the prices.

    `Grid.share_usd` is a second bound, which can be the lower one under a size limit.
    """
    if grid.restrictions:
        pricing: _Pricing = _RestrictedPricing(grid, grid.restrictions, slot_ms)
    else:
        pricing = _Pricing(grid, slot_ms, is_relaxed=True)
    pricing.share(_BOUND_WIDTHS, rounds, tick)
    return max(min(grid.member_usd - pricing.least_paid(), grid.share_usd), 0.0)


def agreed_slots(grid: Grid, slot_ms: int, rounds: int, tick: Tick) -> Array:
    """A slot for each of the grid's stops, after `rounds` of sharing and as many of agreeing."""
    pricing = _Pricing(grid, slot_ms, is_relaxed=False)
    pricing.share(_PLAN_WIDTHS, rounds, tick)
    return pricing.agree(rounds, tick)


class _Pricing:
    """The prices of one grid. At the start, each cell's opening is shared evenly among its uses."""

    def __init__(self, grid: Grid, slot_ms: int, is_relaxed: bool) -> None:
        slots = self._slots = grid.slots(slot_ms)
        self._typical_usd, self._is_relaxed = grid.typical_usd or 1.0, is_relaxed
        use_cell = np.repeat(slots.first_cell - slots.first_use[:-1], np.diff(slots.first_use))
        use_cell += np.arange(len(use_cell))
        self._prices = (slots.opening / np.bincount(use_cell)).astype(Float)[use_cell]
        self._costs, self._bonus = np.zeros((2, slots.first_state[-1]), Float)
        self._room = np.zeros(np.diff(slots.first_state[slots.first_stop]).max(), Float)
        self._sums, self._step_sums = np.zeros((2, len(slots.opening)), Float)
        self._slowing_costs = np.full(len(slots.phase_ms), IMPOSSIBLE)

    def _update_costs(self, prices: Array, width: float) -> None:
        passes.trip_costs(
            self._slots,
            prices,
            self._bonus,
            Float(width),
            self._is_relaxed,
            self._costs,
            self._room,
        )

    def least_paid(self) -> float:
        shape = 2, len(self._room) + 1
        return passes.least_paid(
            self._slots, self._prices, self._scales(), np.zeros(shape, np.int64), np.zeros(shape)
        )

    def _scales(self) -> Array:
        """For each cell: the factor that makes its prices sum to its opening, in double precision."""
        sums = np.zeros(len(self._sums))
        passes.sum_prices(self._slots, self._prices, sums)
        return np.divide(self._slots.opening, sums, out=np.zeros_like(sums), where=sums > 0)

    def share(self, widths: tuple[float, float], rounds: int, tick: Tick) -> None:
        """Shift each cell's opening towards the trucks that want it most."""
        slots, extrapolated = self._slots, self._prices.copy()
        n_links, n_stops = np.diff(slots.first_link), np.diff(slots.first_stop)
        # A trip's cost is the sum of its prices, so the step is divided among its stops and their links.
        steps = np.repeat(
            _STEP / np.maximum(n_links, 1) / np.repeat(n_stops, n_stops), n_links
        ).astype(Float)
        for width in self._typical_usd * np.geomspace(*widths, rounds):
            self._update_costs(extrapolated, width)
            passes.shift_prices(
                slots,
                self._costs,
                self._slowing_costs,
                Float(width),
                steps,
                self._prices,
                extrapolated,
                self._sums,
                self._step_sums,
            )
            # Nesterov's momentum, in place: extrapolated = new + _MOMENTUM * (new - old).
            self._prices, extrapolated = extrapolated, self._prices
            extrapolated -= self._prices
            extrapolated *= Float(-_MOMENTUM)
            extrapolated += self._prices
            tick()

    def agree(self, rounds: int, tick: Tick) -> Array:
        """Belief propagation: a cell is cheap for a truck as far as others are likely to open it anyway.

        A growing bonus for the slots that each truck already favours makes them all settle.
        """
        width, pulls = self._typical_usd * _AGREEING_WIDTH, np.zeros_like(self._prices)
        for number in range(rounds):
            self._update_costs(self._prices, width)
            commitment = Float(self._typical_usd * _COMMITMENT * 2 * number / rounds**2)
            passes.believe(
                self._slots,
                self._costs,
                Float(width),
                Float(_DAMPING),
                commitment,
                self._prices,
                self._bonus,
                pulls,
                self._sums,
            )
            tick()
        self._update_costs(self._prices, _HARD_WIDTH_USD)
        chosen = np.zeros(len(self._slots.phase_ms), np.int64)
        passes.choose_slots(self._slots, self._costs, chosen)
        return chosen


class _RestrictedPricing(_Pricing):
    """Prices for a bound that counts the cost of stops, and the limits of slowing."""

    def __init__(self, grid: Grid, restrictions: Restrictions, slot_ms: int) -> None:
        slows = restrictions.most_lost_ms.any()
        self._per_slot = _SLOWING_LEVELS_PER_SLOT if slows else _LEVELS_PER_SLOT
        super().__init__(grid, ceil(slot_ms / self._per_slot) * self._per_slot, is_relaxed=True)
        self._restrictions, slots = restrictions, self._slots
        self._most_states = int(np.diff(slots.first_state).max())
        n_rows = np.diff(slots.first_stop).max() + 3
        self._levels = np.zeros((n_rows, self._most_states * self._per_slot), Float)

    def _update_costs(self, prices: Array, width: float) -> None:
        restricted_passes.trip_costs(
            self._slots,
            self._restrictions,
            self._per_slot,
            prices,
            Float(width),
            self._costs,
            self._slowing_costs,
            self._levels,
        )

    def least_paid(self) -> float:
        room = np.zeros((3, 100 * self._most_states), PIECE)
        return restricted_passes.least_paid(
            self._slots, self._restrictions, self._prices, self._scales(), room
        )
