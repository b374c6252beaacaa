"""Prices for the uses of cells: first for the bound, and then for trucks to agree on slots."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from platoon_exp.planning.grid import Floats, Grid

Tick = Callable[[], None]

# Temperatures, as parts of the opening cost that the typical stop shares with others.
_HOT, _COLD, _AGREEING = 0.06, 0.01, 0.018
_STEP, _MOMENTUM = 0.2, 0.82
_DAMPING, _COMMITMENT = 0.3, 0.002


def _typical_usd(grid: Grid) -> float:
    return float(np.mean(grid.per_use(grid.opening_usd) * grid.stretches_per_use)) or 1.0


def share_costs(grid: Grid, rounds: int, tick: Tick) -> tuple[float, Floats]:
    """An upper bound on any schedule's profit, and the prices that prove it.

    If the prices of a cell's uses sum to no more than its opening, no schedule pays less than all
    trucks would at those prices, each on its own cheapest trip. That holds for any such prices. Each
    round shifts a cell's opening towards the trucks that want it most, which tightens the bound.
    """
    prices = previous = best = grid.per_use(grid.opening_usd / grid.cell_sizes)
    paid, scale = grid.cheapest(grid.costs(prices))[0], _typical_usd(grid)
    for number, heat in enumerate(scale * np.geomspace(_HOT, _COLD, rounds), 1):
        ahead, previous = prices + _MOMENTUM * (prices - previous), prices
        wanted = grid.log_chances(grid.costs(ahead), heat).ravel()[grid.place]
        prices = _fill(grid, ahead + _STEP * heat * wanted / grid.stretches_per_use, prices > 0)
        if number % 10 == 0 or number == rounds:
            if (total := grid.cheapest(grid.costs(prices))[0]) > paid:
                paid, best = total, prices
        tick()
    return min(grid.member_usd - paid, grid.share_usd), best


def _fill(grid: Grid, wishes: Floats, paying: NDArray[np.bool_]) -> Floats:
    """Prices near `wishes` that are not negative, and sum to at most each cell's opening."""
    for _ in range(2):
        excess = grid.per_cell(wishes * paying) - grid.opening_usd
        prices = wishes - grid.per_use(excess / np.maximum(grid.per_cell(paying), 1))
        paying = prices > 0
    prices *= paying
    return prices * grid.per_use(grid.opening_usd / np.maximum(grid.per_cell(prices), 1e-100))


def agree(grid: Grid, prices: Floats, rounds: int, tick: Tick) -> NDArray[np.int64]:
    """A slot for each stop, by belief propagation from `prices`.

    A cell is cheap for a truck as far as others are likely to open it anyway. A growing bonus for
    the slots that each truck already favours makes them all settle.
    """
    scale = _typical_usd(grid)
    heat, bonus = scale * _AGREEING, np.zeros_like(grid.base)
    opening = grid.per_use(grid.opening_usd) / heat
    for number in range(rounds):
        chances = grid.log_chances(grid.costs(prices) - bonus, heat)
        used = np.minimum(chances.ravel()[grid.place], -1e-12)
        pull = np.logaddexp(0, used - np.log(-np.expm1(used)) + prices / heat)
        others = np.maximum(grid.per_use(grid.per_cell(pull)) - pull, 0)
        alone = np.exp(np.minimum(opening - others, 600)) * -np.expm1(-opening)
        prices = prices + _DAMPING * (heat * np.log1p(alone) - prices)
        bonus += scale * _COMMITMENT * number / rounds * np.exp(chances)
        tick()
    return grid.cheapest(grid.costs(prices) - bonus)[1]
