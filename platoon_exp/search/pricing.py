"""Prices for the uses of cells, which prove a bound, and lead the trucks to agree on slots.

The constants were chosen on seed 100 of the built-in Sweden and of the Swedish and German flows. A
width is that of the soft minimum, as a part of the typical stop's opening.
"""

from collections.abc import Callable

import numpy as np

from platoon_exp.search import passes
from platoon_exp.search.grid import Grid
from platoon_exp.search.passes import F
from platoon_exp.solvers.compiling import Array

Tick = Callable[[], None]

# From the first round to the last. Colder prices prove more, and warmer ones are a better start.
_BOUND_WIDTHS, _PLAN_WIDTHS, _AGREEING_WIDTH = (0.12, 0.012), (0.17, 0.03), 0.035
_STEP, _MOMENTUM, _DAMPING = 0.6, 0.94, 0.3
_COMMITMENT = 0.44
"""The bonus that a slot collects over all rounds of agreeing, if it is always the favourite."""


def upper_bound_usd(grid: Grid, slot_ms: int, rounds: int, tick: Tick) -> float:
    """No schedule earns more.

    If the prices of a cell's uses sum to no more than its opening, a schedule pays at least what its
    trucks would at those prices, and each of them at least its own cheapest trip. That holds for
    any such prices, so the rounds only make the bound tighter.
    """
    pricing = _Pricing(grid, slot_ms, is_relaxed=True)
    pricing.share(_BOUND_WIDTHS, rounds, tick)
    return max(min(grid.member_usd - pricing.least_paid(), grid.share_usd), 0.0)


def agreed_slots(grid: Grid, slot_ms: int, rounds: int, tick: Tick) -> Array:
    """A slot for each of the grid's stops, after `rounds` of sharing and as many of agreeing."""
    pricing = _Pricing(grid, slot_ms, is_relaxed=False)
    pricing.share(_PLAN_WIDTHS, rounds, tick)
    return pricing.agree(rounds, tick)


class _Pricing:
    """Starts with each cell's opening shared evenly among its uses."""

    def __init__(self, grid: Grid, slot_ms: int, is_relaxed: bool) -> None:
        slots = self._slots = grid.slots(slot_ms)
        self._scale, self._is_relaxed = grid.typical_usd or 1.0, is_relaxed
        cell = np.repeat(slots.first_cell - slots.first_use[:-1], np.diff(slots.first_use))
        cell += np.arange(len(cell))
        self._prices = (slots.opening / np.bincount(cell)).astype(F)[cell]
        self._costs, self._bonus = np.zeros((2, slots.first_state[-1]), F)
        self._room = np.zeros(np.diff(slots.first_state[slots.first_stop]).max(), F)
        self._sums, self._counts = np.zeros((2, len(slots.opening)), F)

    def _update_costs(self, prices: Array, width: float) -> None:
        passes.trip_costs(
            self._slots, prices, self._bonus, F(width), self._is_relaxed, self._costs, self._room
        )

    def least_paid(self) -> float:
        steps, sums = (2, len(self._room) + 1), np.zeros(len(self._sums))
        return passes.least_paid(
            self._slots, self._prices, sums, np.zeros(steps, np.int64), np.zeros(steps)
        )

    def share(self, widths: tuple[float, float], rounds: int, tick: Tick) -> None:
        """Shift each cell's opening towards the trucks that want it most."""
        slots, ahead = self._slots, self._prices.copy()
        links, stops = np.diff(slots.first_link), np.diff(slots.first_stop)
        # All of a trip's prices answer to the same excess, so each takes only its part of the step.
        steps = np.repeat(_STEP / links / np.repeat(stops, stops), links).astype(F)
        for width in self._scale * np.geomspace(*widths, rounds):
            self._update_costs(ahead, width)
            passes.shift_prices(
                slots, self._costs, F(width), steps, self._prices, ahead, self._sums, self._counts
            )
            self._prices, ahead = ahead, self._prices
            ahead -= self._prices
            ahead *= F(-_MOMENTUM)
            ahead += self._prices
            tick()

    def agree(self, rounds: int, tick: Tick) -> Array:
        """Belief propagation: a cell is cheap for a truck as far as others are likely to open it anyway.

        A growing bonus for the slots that each truck already favours makes them all settle.
        """
        width, pulls = self._scale * _AGREEING_WIDTH, np.zeros_like(self._prices)
        for number in range(rounds):
            self._update_costs(self._prices, width)
            commitment = F(self._scale * _COMMITMENT * 2 * number / rounds**2)
            passes.believe(
                self._slots, self._costs, F(width), F(_DAMPING), commitment, self._prices, self._bonus,
                pulls, self._sums,
            )  # fmt: skip
            tick()
        self._update_costs(self._prices, 1e-9)
        chosen = np.zeros(len(self._slots.phase_ms), np.int64)
        passes.choose_slots(self._slots, self._costs, chosen)
        return chosen
