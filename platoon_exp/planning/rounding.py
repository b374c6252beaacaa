"""From slots on the grid to platoons that are feasible to the millisecond."""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from platoon_exp.planning.grid import Grid
from platoon_exp.planning.stops import Stop, Stops


def platoons_of(stops: Stops, grid: Grid, slots: NDArray[np.int64]) -> list[list[Stop]]:
    """Trucks in one slot and lane leave together, as far as their budgets and the size limit allow."""
    meetings: dict[tuple[int, tuple[str, str]], list[Stop]] = defaultdict(list)
    for stop, slot in zip(grid.stops, (grid.first_slot + slots).tolist(), strict=True):
        meetings[slot, stop.lane].append(stop)
    waited, left = [0] * len(stops.of_truck), [-1] * len(stops.of_truck)
    platoons = []
    for _, meeting in sorted(meetings.items(), key=lambda item: item[0]):
        # Very short segments can put two stops of one truck in the same slot.
        present = {stop.truck: stop for stop in meeting if stop.leg > left[stop.truck]}
        ready = {stop: stop.earliest_ms + waited[stop.truck] for stop in present.values()}
        while len(ready) > 1:
            by_arrival = sorted(ready, key=ready.__getitem__)
            options = (
                [s for s in by_arrival if ready[s] <= time_ms <= s.earliest_ms + s.budget_ms][
                    -stops.max_size :
                ]
                for time_ms in sorted(set(ready.values()))
            )
            platoon = max(options, key=len)
            if len(platoon) < 2:
                break
            time_ms = ready[platoon[-1]]
            for stop in platoon:
                waited[stop.truck], left[stop.truck] = time_ms - stop.earliest_ms, stop.leg
                del ready[stop]
            platoons.append(platoon)
    return platoons
