"""A truck's cheapest trip on the grid, where a delay is not to be had everywhere for its hourly price.

The functions here stand in for `passes.trip_costs` and `passes.least_paid` if stops have a cost or trucks
can slow. A truck's delay then rises only by a stop's fee at a hub, or by a little on a stretch where it
forgoes the member reward and uses no cell.
"""

import math
from typing import Any

from platoon_exp.search.grid import Restrictions, Slots
from platoon_exp.search.passes import IMPOSSIBLE, Float, soft_min, vectorised
from platoon_exp.search.pieces import after_slowing, after_stopping, append
from platoon_exp.solvers.compiling import Array, compiled


@vectorised
def trip_costs(
    grid: Slots,
    rules: Restrictions,
    per_slot: int,
    prices: Array,
    width: Any,
    costs: Array,
    slowing_costs: Array,
    room: Array,
) -> None:
    """Set each state's entry in `costs` to the cost of its truck's cheapest trip through that state.

    `slowing_costs` gets, for each stop, the cost of the cheapest trip that slows there. This only guides
    the prices, so it may round: a truck's delay is one of some *levels*, `per_slot` to a slot. `room` has
    a row of levels for each stop of the longest trip, and three more.
    """
    scale, step_ms = Float(0.25) / width, grid.slot_ms // per_slot
    for truck in range(len(grid.most_ms)):
        first, end = grid.first_stop[truck], grid.first_stop[truck + 1]
        n = grid.most_ms[truck] // step_ms + 1
        cost, paid, slowed = room[-1, :n], room[-2, :n], room[-3, :n]
        # Forwards: each stop's row of `room` gets the least cost of leaving there at each level.
        for level in range(n):
            cost[level] = IMPOSSIBLE if level else Float(0)
        for stop in range(first, end):
            if rules.fee_usd[stop] < math.inf:
                _stop_at_hub(cost, Float(rules.fee_usd[stop]), width)
            leaving = room[stop - first, :n]
            _prices_by_level(grid, stop, per_slot, prices, costs, paid)
            for level in range(n):
                leaving[level] = cost[level]
                cost[level] += paid[level]
            forgone = Float(rules.forgone_usd[stop])
            for rise in range(1, min(_levels_lost(rules, stop, step_ms) + 1, n)):
                higher = cost[rise:]
                for level in range(n - rise):
                    higher[level] = soft_min(higher[level], leaving[level] + forgone, width, scale)
        # Backwards: `cost` is that of the rest of the trip, with all of the delay paid at its end.
        for level in range(n):
            delay_ms = level * step_ms
            cost[level] = delay_ms * (grid.linear[truck] + delay_ms * grid.square[truck])
        for stop in range(end - 1, first - 1, -1):
            leaving, forgone = room[stop - first, :n], Float(rules.forgone_usd[stop])
            _prices_by_level(grid, stop, per_slot, prices, costs, paid)
            for level in range(n):
                paid[level] += cost[level]
                slowed[level] = IMPOSSIBLE
            for rise in range(1, min(_levels_lost(rules, stop, step_ms) + 1, n)):
                higher = cost[rise:]
                for level in range(n - rise):
                    slowed[level] = soft_min(slowed[level], higher[level] + forgone, width, scale)
            least = IMPOSSIBLE
            for level in range(n):
                cost[level] = soft_min(paid[level], slowed[level], width, scale)
                paid[level] += leaving[level]
            for level in range(n):
                least = min(least, leaving[level] + slowed[level])
            slowing_costs[stop] = least
            _least_by_slot(grid, stop, per_slot, paid, costs)
            if rules.fee_usd[stop] < math.inf:
                _stop_at_hub(cost[::-1], Float(rules.fee_usd[stop]), width)


@vectorised
def _stop_at_hub(cost: Array, fee: Any, width: Any) -> None:
    """Each level can be had from any before it, for the fee."""
    scale, least = Float(0.25) / width, IMPOSSIBLE
    for level in range(len(cost)):
        without_stop = cost[level]
        cost[level] = soft_min(without_stop, least + fee, width, scale)
        least = min(least, without_stop)


@compiled
def _levels_lost(rules: Restrictions, stop: int, step_ms: int) -> int:
    """The most levels that slowing adds here. Rounding the running total keeps the sum of many right."""
    before_ms = rules.lost_before_ms[stop]
    return (before_ms + rules.most_lost_ms[stop]) // step_ms - before_ms // step_ms


@vectorised
def _prices_by_level(
    grid: Slots, stop: int, per_slot: int, prices: Array, costs: Array, by_level: Array
) -> None:
    """What leaving this stop costs at each level. The stop's part of `costs` is used as room."""
    by_slot = costs[grid.first_state[stop] : grid.first_state[stop + 1]]
    for j in range(len(by_slot)):
        by_slot[j] = 0
    for link in range(grid.first_link[stop], grid.first_link[stop + 1]):
        paid = prices[grid.first_use[link] : grid.first_use[link + 1]]
        for j in range(len(by_slot)):
            by_slot[j] += paid[j]
    j, into_slot = 0, grid.phase_ms[stop] * per_slot // grid.slot_ms
    for level in range(len(by_level)):
        by_level[level], into_slot = by_slot[j], into_slot + 1
        if into_slot == per_slot:
            j, into_slot = j + 1, 0


@vectorised
def _least_by_slot(grid: Slots, stop: int, per_slot: int, by_level: Array, costs: Array) -> None:
    by_slot = costs[grid.first_state[stop] : grid.first_state[stop + 1]]
    j, into_slot, least = 0, grid.phase_ms[stop] * per_slot // grid.slot_ms, IMPOSSIBLE
    for level in range(len(by_level)):
        least, into_slot = min(least, by_level[level]), into_slot + 1
        by_slot[j] = least
        if into_slot == per_slot:
            j, into_slot, least = j + 1, 0, IMPOSSIBLE
    # A last slot that holds no level can still be reached by a real delay, just above the last level.
    for later in range(j + (into_slot > 0), len(by_slot)):
        by_slot[later] = by_level[len(by_level) - 1]


@compiled
def least_paid(
    grid: Slots, rules: Restrictions, prices: Array, scales: Array, room: Array
) -> float:
    """The sum of every truck's cheapest trip, at the `prices` times their cells' `scales`.

    The bound rests on this sum, so it uses true minima, double precision and delays exact to the
    millisecond. What a truck has paid so far is held in `pieces`, as a negative value. `room` has three
    rows of them.
    """
    total = 0.0
    for truck in range(len(grid.most_ms)):
        pieces, slowed, spare = room[0], room[1], room[2]
        n_pieces, reach_ms, limit_ms = append(pieces, 0, 0, 0.0, 0), 0, grid.most_ms[truck]
        for stop in range(grid.first_stop[truck], grid.first_stop[truck + 1]):
            while n_pieces > room.shape[1] // 4:
                n_pieces = _coarsen(pieces[:n_pieces])
            if rules.fee_usd[stop] < math.inf:
                fee_usd = rules.fee_usd[stop]
                n_pieces = after_stopping(pieces[:n_pieces], reach_ms, limit_ms, fee_usd, spare)
                pieces, spare, reach_ms = spare, pieces, limit_ms
            most_lost_ms = rules.most_lost_ms[stop]
            n_slowed = after_slowing(pieces[:n_pieces], reach_ms, most_lost_ms, limit_ms, slowed)
            slowed_reach_ms = min(reach_ms + most_lost_ms, limit_ms)

            # At each delay the truck either pays the price of its slot, or forgoes the member reward.
            delay_ms = count = entering = slowing = 0
            while delay_ms <= slowed_reach_ms:
                while slowing + 1 < n_slowed and slowed[slowing + 1]["from_ms"] <= delay_ms:
                    slowing += 1
                usd, next_ms = -math.inf, slowed_reach_ms + 1
                if most_lost_ms:
                    usd = slowed[slowing]["usd"] - rules.forgone_usd[stop]
                    if slowing + 1 < n_slowed:
                        next_ms = slowed[slowing + 1]["from_ms"]
                if delay_ms <= reach_ms:
                    while entering + 1 < n_pieces and pieces[entering + 1]["from_ms"] <= delay_ms:
                        entering += 1
                    j, price = (grid.phase_ms[stop] + delay_ms) // grid.slot_ms, 0.0
                    for link in range(grid.first_link[stop], grid.first_link[stop + 1]):
                        price += (
                            prices[grid.first_use[link] + j] * scales[grid.first_cell[link] + j]
                        )
                    usd = max(usd, pieces[entering]["usd"] - price)
                    next_ms = min(
                        next_ms, reach_ms + 1, (j + 1) * grid.slot_ms - grid.phase_ms[stop]
                    )
                    if entering + 1 < n_pieces:
                        next_ms = min(next_ms, pieces[entering + 1]["from_ms"])
                count, delay_ms = append(spare, count, delay_ms, usd, 0), next_ms
            pieces, spare, n_pieces, reach_ms = spare, pieces, count, slowed_reach_ms
        least = math.inf
        for piece in pieces[:n_pieces]:
            delay_ms = piece["from_ms"]
            delay_usd = delay_ms * (grid.linear[truck] + delay_ms * grid.square[truck])
            least = min(least, delay_usd - piece["usd"])
        total += least
    return total


@compiled
def _coarsen(pieces: Array) -> int:
    """Make room by joining the pieces in pairs, each at its better value. That only loosens the bound."""
    for k in range(0, len(pieces), 2):
        usd = max(pieces[k]["usd"], pieces[min(k + 1, len(pieces) - 1)]["usd"])
        pieces[k // 2]["from_ms"], pieces[k // 2]["usd"] = pieces[k]["from_ms"], usd
    return (len(pieces) + 1) // 2
