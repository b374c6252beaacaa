"""Compiled passes over a grid. `prices` has an entry for each use of a cell."""

from functools import partial
from typing import Any

import numpy as np
from numba import njit

from platoon_exp.search.grid import Slots
from platoon_exp.solvers.compiling import Array, compiled

F = np.float32
_NEVER = F(1e12)
# These two promises let loops run on vectors, and change no result.
_vectorised = partial(compiled, fastmath={"nnan", "nsz"})


@njit(inline="always")
def _soft_min(a: Any, b: Any, width: Any, scale: Any) -> Any:
    """Close to -T log(exp(-a / T) + exp(-b / T)) for a `width` of 2.8 T. `scale` is 1 / (4 width)."""
    near = max(width - abs(a - b), F(0))
    return min(a, b) - near * near * scale


@_vectorised
def trip_costs(
    grid: Slots,
    prices: Array,
    bonus: Array,
    width: Any,
    is_relaxed: bool,
    costs: Array,
    room: Array,
) -> None:
    """Set `costs` to that of the truck's cheapest trip through each state, softened by `width`.

    A truck with a steady delay falls one slot back where the next stop has a lower phase. Unless the
    grid `is_relaxed`, it may not, and keeps its last slot in reserve, so that the slots can be met.
    """
    scale, states = F(0.25) / width, grid.first_state
    for truck in range(len(grid.most_ms)):
        first, end = grid.first_stop[truck], grid.first_stop[truck + 1]
        base = states[first]
        for stop in range(first, end):
            own, gift = (
                costs[states[stop] : states[stop + 1]],
                bonus[states[stop] : states[stop + 1]],
            )
            for j in range(len(own)):
                own[j] = -gift[j]
            for link in range(grid.first_link[stop], grid.first_link[stop + 1]):
                paid = prices[grid.first_use[link] : grid.first_use[link + 1]]
                for j in range(len(own)):
                    own[j] += paid[j]
            if not is_relaxed and len(own) > 1:
                own[len(own) - 1] = _NEVER
        last = costs[states[end - 1] : states[end]]
        for j in range(len(last)):
            wait = max(j * grid.slot_ms - grid.phase_ms[end - 1], 0)
            last[j] += wait * (grid.linear[truck] + wait * grid.square[truck])
        # `room` gets the cost of the trip after each state, and `costs` then that up to it.
        onward = room[states[end - 1] - base : states[end] - base]
        for j in range(len(onward)):
            onward[j] = 0
        for stop in range(end - 1, first, -1):
            own, later = costs[states[stop] : states[stop + 1]], onward
            onward = room[states[stop - 1] - base : states[stop] - base]
            slip = 1 if is_relaxed and grid.phase_ms[stop] < grid.phase_ms[stop - 1] else 0
            least = _NEVER
            for j in range(len(own) + slip, len(onward)):
                onward[j] = _NEVER
            for j in range(len(own) - 1, -1, -1):
                least = _soft_min(least, own[j] + later[j], width, scale)
                if j + slip < len(onward):
                    onward[j + slip] = least
            onward[0] = least
        for stop in range(first + 1, end):
            own, before = (
                costs[states[stop] : states[stop + 1]],
                costs[states[stop - 1] : states[stop]],
            )
            slip = 1 if is_relaxed and grid.phase_ms[stop] < grid.phase_ms[stop - 1] else 0
            least = before[0] if slip else _NEVER
            for j in range(len(own)):
                if j + slip < len(before):
                    least = _soft_min(least, before[j + slip], width, scale)
                own[j] += least
        own = costs[base : states[end]]
        for j in range(len(own)):
            own[j] += room[j]


@_vectorised
def shift_prices(
    grid: Slots,
    costs: Array,
    width: Any,
    steps: Array,
    prices: Array,
    wishes: Array,
    sums: Array,
    counts: Array,
) -> None:
    """Lower each of `wishes` by its link's step times its state's excess cost. Then move those of a cell
    by their steps, until the positive ones sum to its opening. `prices` tells who paid last time.
    """
    scale = F(0.25) / width
    for stop in range(len(grid.phase_ms)):
        own = costs[grid.first_state[stop] : grid.first_state[stop + 1]]
        least = _NEVER
        for j in range(len(own)):
            if own[j] < least + width:
                least = _soft_min(least, own[j], width, scale)
        for link in range(grid.first_link[stop], grid.first_link[stop + 1]):
            wished, step = wishes[grid.first_use[link] : grid.first_use[link + 1]], steps[link]
            for j in range(len(own)):
                wished[j] -= step * min(own[j] - least, F(1e4))
    for turn in range(3):
        for cell in range(len(sums)):
            sums[cell], counts[cell] = 0, 0
        for link in range(len(grid.first_cell)):
            use, cell = slice(grid.first_use[link], grid.first_use[link + 1]), grid.first_cell[link]
            wished, payers = wishes[use], wishes[use] if turn else prices[use]
            step = steps[link]
            total, count = sums[cell : cell + len(wished)], counts[cell : cell + len(wished)]
            for j in range(len(wished)):
                pays = F(payers[j] > 0)
                total[j] += pays * wished[j]
                count[j] += pays * step
        for cell in range(len(sums)):
            opening = F(grid.opening[cell])
            if turn < 2:
                sums[cell] = (sums[cell] - opening) / max(counts[cell], F(1e-3))
            else:
                sums[cell] = opening / max(sums[cell], F(1e-20))
        for link in range(len(grid.first_cell)):
            wished = wishes[grid.first_use[link] : grid.first_use[link + 1]]
            change = sums[grid.first_cell[link] : grid.first_cell[link] + len(wished)]
            if turn < 2:
                step = steps[link]
                for j in range(len(wished)):
                    wished[j] -= step * change[j]
            else:
                for j in range(len(wished)):
                    wished[j] = max(wished[j], F(0)) * change[j]


@_vectorised
def believe(
    grid: Slots,
    costs: Array,
    width: Any,
    damping: Any,
    commitment: Any,
    prices: Array,
    bonus: Array,
    pulls: Array,
    sums: Array,
) -> None:
    """One round of belief propagation: a use costs what the other trucks would not pay to open its cell.

    A truck's *pull* on a cell is what it would pay for it. The states that it favours gain a `bonus`.
    """
    scale = F(0.25) / width
    for cell in range(len(sums)):
        sums[cell] = 0
    for stop in range(len(grid.phase_ms)):
        state = slice(grid.first_state[stop], grid.first_state[stop + 1])
        own, gift = costs[state], bonus[state]
        best, rest = 0, _NEVER
        for j in range(1, len(own)):
            if own[j] < own[best]:
                best = j
        for j in range(len(own)):
            if j != best and own[j] < rest + width:
                rest = _soft_min(rest, own[j], width, scale)
        lead, least = min(rest - own[best], F(1e4)), _soft_min(rest, own[best], width, scale)
        for j in range(len(own)):
            own[j] = least - own[j]
            near = max(F(1) + own[j] / width, F(0))
            gift[j] += commitment * near * near
        own[best] = lead
        for link in range(grid.first_link[stop], grid.first_link[stop + 1]):
            use, cell = slice(grid.first_use[link], grid.first_use[link + 1]), grid.first_cell[link]
            pull, paid, total = pulls[use], prices[use], sums[cell : cell + len(own)]
            cap = F(grid.opening[cell]) + width
            for j in range(len(own)):
                pull[j] = min(-_soft_min(-own[j] - paid[j], F(0), width, scale), cap)
                total[j] += pull[j]
    for link in range(len(grid.first_cell)):
        use, cell = slice(grid.first_use[link], grid.first_use[link + 1]), grid.first_cell[link]
        pull, paid, opening = pulls[use], prices[use], F(grid.opening[cell])
        total = sums[cell : cell + len(paid)]
        for j in range(len(paid)):
            price = min(-_soft_min(total[j] - pull[j] - opening, F(0), width, scale), opening)
            paid[j] += damping * (price - paid[j])


@compiled
def choose_slots(grid: Slots, costs: Array, chosen: Array) -> None:
    """For each stop the cheapest slot, of those from its truck's last one on."""
    for truck in range(len(grid.most_ms)):
        best = 0
        for stop in range(grid.first_stop[truck], grid.first_stop[truck + 1]):
            own = costs[grid.first_state[stop] : grid.first_state[stop + 1]]
            best = min(best, len(own) - 1)
            for j in range(best + 1, len(own)):
                if own[j] < own[best]:
                    best = j
            chosen[stop] = grid.first_slot[stop] + best


@compiled
def least_paid(grid: Slots, prices: Array, sums: Array, delays: Array, paid: Array) -> float:
    """The sum of every truck's cheapest trip at `prices`, scaled so that no cell's exceed its opening.

    This is exact in time. A truck's delay never falls, and a stop's price is the same throughout a
    slot. So it is enough to know each delay from which the trip so far is cheaper than with less.
    `delays` and `paid` have two rows, for these steps before and after a stop.
    """
    for cell in range(len(sums)):
        sums[cell] = 0
    for link in range(len(grid.first_cell)):
        for j in range(grid.first_use[link + 1] - grid.first_use[link]):
            sums[grid.first_cell[link] + j] += prices[grid.first_use[link] + j]
    total = 0.0
    for truck in range(len(grid.most_ms)):
        side, count = 0, 1
        delays[0, 0], paid[0, 0] = 0, 0.0
        for stop in range(grid.first_stop[truck], grid.first_stop[truck + 1]):
            step, n_new, phase = 0, 0, grid.phase_ms[stop]
            for j in range(grid.first_state[stop + 1] - grid.first_state[stop]):
                price = 0.0
                for link in range(grid.first_link[stop], grid.first_link[stop + 1]):
                    cell = grid.first_cell[link] + j
                    if sums[cell] > 0:
                        price += prices[grid.first_use[link] + j] * grid.opening[cell] / sums[cell]
                delay = max(j * grid.slot_ms - phase, 0)
                while delay < (j + 1) * grid.slot_ms - phase:
                    while step + 1 < count and delays[side, step + 1] <= delay:
                        step += 1
                    usd = paid[side, step] + price
                    if n_new == 0 or usd < paid[1 - side, n_new - 1]:
                        delays[1 - side, n_new], paid[1 - side, n_new] = delay, usd
                        n_new += 1
                    if step + 1 == count:
                        break
                    delay = delays[side, step + 1]
            side, count = 1 - side, n_new
        least = np.inf
        for step in range(count):
            wait = delays[side, step]
            least = min(
                least, paid[side, step] + wait * (grid.linear[truck] + wait * grid.square[truck])
            )
        total += least
    return total
