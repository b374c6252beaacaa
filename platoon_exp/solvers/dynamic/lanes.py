"""The paper's three programs in compiled code, for the batches that the paper's own settings give.

In such a batch the reward is proportional, waiting has a price per hour and no fee, and the size limit
cannot bind. Trucks that share a road share their whole segment, and are said to be in one *lane*.

Take three trucks in a lane where a follower earns $5. If all were followers, they would earn $15. As one
platoon with $2 of waiting they earn $8, which is $7 less: $5 for having a leader, and $2 for the waits.
That shortfall, with the tie charges, is a partition's *cost*, and the best partition is the cheapest.

This module decides whether a batch qualifies, and copies it into a table for `lane_kernel.py`.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from platoon_exp.model.batch import Batch, Platoon
from platoon_exp.solvers.dynamic.lane_kernel import PARETO, SINGLE, SYSMAX, TRUCK, WORK, solve

_MAX_TRUCKS = 64


class Lanes:
    """The kernel's tables, which are reused from batch to batch. Each thread needs its own.

    Each method returns None if the batch does not qualify, or the search runs out of steps.
    """

    def __init__(self) -> None:
        self._trucks = np.zeros(_MAX_TRUCKS, TRUCK)
        self._work = np.zeros(_MAX_TRUCKS + 1, WORK)
        self._answer = self._work["answer"]

    def single(self, batch: Batch, among: Sequence[int]) -> list[Platoon] | None:
        return self._solve(SINGLE, batch, among)

    def sysmax(self, batch: Batch, among: Sequence[int]) -> list[Platoon] | None:
        return self._solve(SYSMAX, batch, among)

    def pareto(self, batch: Batch, among: Sequence[int]) -> list[Platoon] | None:
        return self._solve(PARETO, batch, among)

    def _solve(self, program: int, batch: Batch, among: Sequence[int]) -> list[Platoon] | None:
        positions = self._fill_table(batch, among)
        if positions is None:
            return None
        if not positions:
            return []
        if not solve(program, self._trucks, len(positions), self._work):
            return None
        waiting_for: dict[int, list[int]] = {}
        for row, last in enumerate(self._answer[: len(positions)].tolist()):
            if row != last:
                waiting_for.setdefault(last, []).append(positions[row])
        return [(*waiting, positions[last]) for last, waiting in waiting_for.items()]

    def _fill_table(self, batch: Batch, among: Sequence[int]) -> list[int] | None:
        """Give a row to each truck that is not alone in its lane. Returns their positions in the batch."""
        if batch.roads.rules.even_from != 1 or not batch.has_real_prices or batch.tangled:
            return None
        lanes: dict[str, list[int]] = {}
        for i in among:
            lanes.setdefault(batch.family[i], []).append(i)
        trucks, tie = batch.trucks, batch.tie
        priced_lanes = []
        for lane in lanes.values():
            if len(lane) > 1:
                if len(lane) > batch.max_size:
                    return None
                priced_lanes.append((batch.roads.whole(trucks[lane[0]].segment).pair_usd, lane))
        # The search starts at the last row. The lane with the highest reward goes there, since it
        # matters most to the floors.
        priced_lanes.sort()
        table, row = self._trucks, 0
        positions: list[int] = []
        fleet_numbers: dict[str, int] = {}
        for lane_number, (follower_usd, lane) in enumerate(priced_lanes):
            positions += lane
            if len(positions) > _MAX_TRUCKS:
                return None
            segment = trucks[lane[0]].segment
            for i in lane:
                truck = trucks[i]
                usd_per_ms = truck.price.usd_per_ms
                if truck.segment is not segment or usd_per_ms is None:
                    return None
                table[row] = (
                    lane_number,
                    i,
                    fleet_numbers.setdefault(truck.fleet, len(fleet_numbers)),
                    truck.arrival_ms,
                    truck.latest_ms,
                    usd_per_ms,
                    tie[i],
                    follower_usd,
                )
                row += 1
        return positions


@cache
def load_kernel() -> None:
    """Compile the kernel, or load it from Numba's cache, so that no batch's time includes that."""
    solve(PARETO, np.zeros(1, TRUCK), 1, np.zeros(2, WORK))
