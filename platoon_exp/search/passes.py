"""The compiled loops of `pricing`, each over a whole grid. `grid` explains the words.

`prices` has an entry for each use, and `costs` and `bonus` have one for each state. `j` counts a stop's
slots from its first. The loops run over slices and in single precision, so that they compile to vector
instructions.

Most minima here are *soft*: where two costs are closer than `width`, the result is a little below both.
A truck's second-best slots then count too, so the prices change smoothly from one round to the next.
"""

from functools import partial
from typing import Any

import numpy as np
from numba import njit

from platoon_exp.search.grid import Slots
from platoon_exp.solvers.compiling import Array, compiled

Float = np.float32
IMPOSSIBLE = Float(1e12)
"""The cost of a state that a truck cannot be in. It is finite, since inf - inf would give nan."""
_MAX_GAP = Float(1e4)
"""A difference between two states' costs counts up to this, so an impossible state swamps no sum."""
# Promising that there is no nan, and that the sign of zero does not matter, changes no result.
vectorised = partial(compiled, fastmath={"nnan", "nsz"})


@njit(inline="always")
def soft_min(a: Any, b: Any, width: Any, scale: Any) -> Any:
    """Close to -T log(exp(-a / T) + exp(-b / T)) for a `width` of 2.8 T. `scale` is 1 / (4 width)."""
    near = max(width - abs(a - b), Float(0))
    return min(a, b) - near * near * scale


@vectorised
def trip_costs(
    grid: Slots,
    prices: Array,
    bonus: Array,
    width: Any,
    is_relaxed: bool,
    costs: Array,
    room: Array,
) -> None:
    """Set each state's entry in `costs` to the cost of its truck's cheapest trip through that state.

    A trip costs the prices of its uses and its waiting, less the `bonus` of its states. `room` has space for
    the states of one truck.

    Delays never fall, so `j` normally does not either. But with slots of 20 s, a delay of 10 s is j = 1 at a
    stop with a phase of 15 s, and j = 0 at a next stop with a phase of 5 s. A grid that `is_relaxed` allows
    this *slip*, as a bound must. Otherwise it is forbidden and each stop's last slot is kept in reserve, so
    that real times can be found for the chosen slots.
    """
    scale, states = Float(0.25) / width, grid.first_state
    for truck in range(len(grid.most_ms)):
        first, end = grid.first_stop[truck], grid.first_stop[truck + 1]
        base = states[first]
        # What each state costs by itself. The last stop's states also bear all of the waiting.
        for stop in range(first, end):
            stop_costs = costs[states[stop] : states[stop + 1]]
            stop_bonus = bonus[states[stop] : states[stop + 1]]
            for j in range(len(stop_costs)):
                stop_costs[j] = -stop_bonus[j]
            for link in range(grid.first_link[stop], grid.first_link[stop + 1]):
                paid = prices[grid.first_use[link] : grid.first_use[link + 1]]
                for j in range(len(stop_costs)):
                    stop_costs[j] += paid[j]
            if not is_relaxed and len(stop_costs) > 1:
                stop_costs[len(stop_costs) - 1] = IMPOSSIBLE
        last = costs[states[end - 1] : states[end]]
        for j in range(len(last)):
            wait = max(j * grid.slot_ms - grid.phase_ms[end - 1], 0)
            last[j] += wait * (grid.linear[truck] + wait * grid.square[truck])
        # Backwards: `room` gets the least cost of the rest of the trip after each state.
        onward = room[states[end - 1] - base : states[end] - base]
        for j in range(len(onward)):
            onward[j] = 0
        for stop in range(end - 1, first, -1):
            stop_costs, later = costs[states[stop] : states[stop + 1]], onward
            onward = room[states[stop - 1] - base : states[stop] - base]
            slip = 1 if is_relaxed and grid.phase_ms[stop] < grid.phase_ms[stop - 1] else 0
            least = IMPOSSIBLE
            for j in range(len(stop_costs) + slip, len(onward)):
                onward[j] = IMPOSSIBLE
            for j in range(len(stop_costs) - 1, -1, -1):
                least = soft_min(least, stop_costs[j] + later[j], width, scale)
                if j + slip < len(onward):
                    onward[j + slip] = least
            onward[0] = least
        # Forwards: `costs` gets the least cost of the trip up to and including each state.
        for stop in range(first + 1, end):
            stop_costs = costs[states[stop] : states[stop + 1]]
            before = costs[states[stop - 1] : states[stop]]
            slip = 1 if is_relaxed and grid.phase_ms[stop] < grid.phase_ms[stop - 1] else 0
            least = before[0] if slip else IMPOSSIBLE
            for j in range(len(stop_costs)):
                if j + slip < len(before):
                    least = soft_min(least, before[j + slip], width, scale)
                stop_costs[j] += least
        truck_costs = costs[base : states[end]]
        for j in range(len(truck_costs)):
            truck_costs[j] += room[j]


@vectorised
def shift_prices(
    grid: Slots,
    costs: Array,
    slowing_costs: Array,
    width: Any,
    steps: Array,
    prices: Array,
    new_prices: Array,
    sums: Array,
    step_sums: Array,
) -> None:
    """One gradient step on `new_prices`, which moves each opening to the trucks that want its cell.

    A use's price falls by its link's entry in `steps`, times what its state costs above the stop's best.
    That best may be to use no cell, at the stop's entry in `slowing_costs`.
    Three turns then bring each cell's prices back to a sum of its opening. The first two shift them, each
    in proportion to its step, and the last cuts off negative ones and scales the rest. Only positive prices
    are summed, which the first turn judges by the old `prices`. `sums` and `step_sums` are room, with an
    entry for each cell.
    """
    scale = Float(0.25) / width
    for stop in range(len(grid.phase_ms)):
        stop_costs = costs[grid.first_state[stop] : grid.first_state[stop + 1]]
        least = slowing_costs[stop]
        for j in range(len(stop_costs)):
            if stop_costs[j] < least + width:
                least = soft_min(least, stop_costs[j], width, scale)
        for link in range(grid.first_link[stop], grid.first_link[stop + 1]):
            link_prices = new_prices[grid.first_use[link] : grid.first_use[link + 1]]
            step = steps[link]
            for j in range(len(stop_costs)):
                link_prices[j] -= step * min(stop_costs[j] - least, _MAX_GAP)
    for turn in range(3):
        for cell in range(len(sums)):
            sums[cell], step_sums[cell] = 0, 0
        for link in range(len(grid.first_cell)):
            uses = slice(grid.first_use[link], grid.first_use[link + 1])
            cell = grid.first_cell[link]
            link_prices = new_prices[uses]
            paid_before = new_prices[uses] if turn else prices[uses]
            step = steps[link]
            total = sums[cell : cell + len(link_prices)]
            step_total = step_sums[cell : cell + len(link_prices)]
            for j in range(len(link_prices)):
                pays = Float(paid_before[j] > 0)
                total[j] += pays * link_prices[j]
                step_total[j] += pays * step
        for cell in range(len(sums)):
            opening = Float(grid.opening[cell])
            if turn < 2:
                sums[cell] = (sums[cell] - opening) / max(step_sums[cell], Float(1e-3))
            else:
                sums[cell] = opening / max(sums[cell], Float(1e-20))
        for link in range(len(grid.first_cell)):
            link_prices = new_prices[grid.first_use[link] : grid.first_use[link + 1]]
            change = sums[grid.first_cell[link] : grid.first_cell[link] + len(link_prices)]
            if turn < 2:
                step = steps[link]
                for j in range(len(link_prices)):
                    link_prices[j] -= step * change[j]
            else:
                for j in range(len(link_prices)):
                    link_prices[j] = max(link_prices[j], Float(0)) * change[j]


@vectorised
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

    A truck's *pull* on a cell is the most that it would pay for the cell before it prefers another slot. If a
    cell opens for $5 and the others pull with $3 in all, the truck's price moves towards $2, by the fraction
    `damping`. The states that a truck favours gain up to `commitment` in `bonus`. This overwrites `costs`.
    `pulls` and `sums` are room, with an entry for each use and for each cell.
    """
    scale = Float(0.25) / width
    for cell in range(len(sums)):
        sums[cell] = 0
    for stop in range(len(grid.phase_ms)):
        states = slice(grid.first_state[stop], grid.first_state[stop + 1])
        stop_costs, stop_bonus = costs[states], bonus[states]
        best, runner_up = 0, IMPOSSIBLE
        for j in range(1, len(stop_costs)):
            if stop_costs[j] < stop_costs[best]:
                best = j
        for j in range(len(stop_costs)):
            if j != best and stop_costs[j] < runner_up + width:
                runner_up = soft_min(runner_up, stop_costs[j], width, scale)
        lead = min(runner_up - stop_costs[best], _MAX_GAP)
        least = soft_min(runner_up, stop_costs[best], width, scale)
        # Each cost becomes the state's advantage over the other states, which is negative for most.
        for j in range(len(stop_costs)):
            stop_costs[j] = least - stop_costs[j]
            near = max(Float(1) + stop_costs[j] / width, Float(0))
            stop_bonus[j] += commitment * near * near
        stop_costs[best] = lead
        for link in range(grid.first_link[stop], grid.first_link[stop + 1]):
            uses = slice(grid.first_use[link], grid.first_use[link + 1])
            cell = grid.first_cell[link]
            pull, paid, total = pulls[uses], prices[uses], sums[cell : cell + len(stop_costs)]
            cap = Float(grid.opening[cell]) + width
            for j in range(len(stop_costs)):
                pull[j] = min(-soft_min(-stop_costs[j] - paid[j], Float(0), width, scale), cap)
                total[j] += pull[j]
    for link in range(len(grid.first_cell)):
        uses, cell = slice(grid.first_use[link], grid.first_use[link + 1]), grid.first_cell[link]
        pull, paid, opening = pulls[uses], prices[uses], Float(grid.opening[cell])
        total = sums[cell : cell + len(paid)]
        for j in range(len(paid)):
            price = min(-soft_min(total[j] - pull[j] - opening, Float(0), width, scale), opening)
            paid[j] += damping * (price - paid[j])


@compiled
def choose_slots(grid: Slots, costs: Array, chosen: Array) -> None:
    """Write each stop's cheapest slot into `chosen`, such that `j` never falls along a trip."""
    for truck in range(len(grid.most_ms)):
        best = 0
        for stop in range(grid.first_stop[truck], grid.first_stop[truck + 1]):
            stop_costs = costs[grid.first_state[stop] : grid.first_state[stop + 1]]
            best = min(best, len(stop_costs) - 1)
            for j in range(best + 1, len(stop_costs)):
                if stop_costs[j] < stop_costs[best]:
                    best = j
            chosen[stop] = grid.first_slot[stop] + best


@compiled
def sum_prices(grid: Slots, prices: Array, sums: Array) -> None:
    """Add each use's price to its cell's entry in `sums`."""
    for link in range(len(grid.first_cell)):
        for j in range(grid.first_use[link + 1] - grid.first_use[link]):
            sums[grid.first_cell[link] + j] += prices[grid.first_use[link] + j]


@compiled
def least_paid(grid: Slots, prices: Array, scales: Array, delays: Array, paid: Array) -> float:
    """The sum of every truck's cheapest trip, at the `prices` times their cells' `scales`.

    The bound rests on this sum, so it uses true minima, double precision and delays exact to the millisecond.
    A truck's delay never falls, and a stop's price is the same throughout a slot. So the least cost of a trip
    so far is a falling step function of its delay. `delays` and `paid` hold these steps, in two rows for
    before and after a stop.
    """
    total = 0.0
    for truck in range(len(grid.most_ms)):
        side, n_steps = 0, 1
        delays[0, 0], paid[0, 0] = 0, 0.0
        for stop in range(grid.first_stop[truck], grid.first_stop[truck + 1]):
            step, n_new, phase = 0, 0, grid.phase_ms[stop]
            for j in range(grid.first_state[stop + 1] - grid.first_state[stop]):
                price = 0.0
                for link in range(grid.first_link[stop], grid.first_link[stop + 1]):
                    price += prices[grid.first_use[link] + j] * scales[grid.first_cell[link] + j]
                delay = max(j * grid.slot_ms - phase, 0)
                while delay < (j + 1) * grid.slot_ms - phase:
                    while step + 1 < n_steps and delays[side, step + 1] <= delay:
                        step += 1
                    usd = paid[side, step] + price
                    if n_new == 0 or usd < paid[1 - side, n_new - 1]:
                        delays[1 - side, n_new], paid[1 - side, n_new] = delay, usd
                        n_new += 1
                    if step + 1 == n_steps:
                        break
                    delay = delays[side, step + 1]
            side, n_steps = 1 - side, n_new
        least = np.inf
        for step in range(n_steps):
            wait = delays[side, step]
            least = min(
                least, paid[side, step] + wait * (grid.linear[truck] + wait * grid.square[truck])
            )
        total += least
    return total
