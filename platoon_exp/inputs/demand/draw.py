"""What all drawn demand has in common.

Only `random.Random.random` is used, whose sequence Python keeps the same in every version. Places,
starts and fleets each have a stream of their own, so changing one leaves the others as they were.
"""

import logging
from collections.abc import Sequence
from random import Random

from platoon_exp.inputs.demand.fleets import fleet_sizes, given_shares
from platoon_exp.inputs.demand.starts import Starts
from platoon_exp.inputs.files import MAX_TRUCKS
from platoon_exp.model.errors import check_number, check_whole
from platoon_exp.model.network import MS_PER_MIN
from platoon_exp.model.truck import Truck

log = logging.getLogger(__name__)


def check_draw(n_trucks: int, seed: int, shares: Sequence[float], budget_min: float) -> None:
    """Check the settings that all generated demand has."""
    check_whole("n_trucks", n_trucks, 1, MAX_TRUCKS)
    check_whole("seed", seed)
    given_shares(shares)
    check_number("waiting.budget_min", budget_min)


def trucks_on(
    routes: Sequence[tuple[str, ...]],
    seed: int,
    shares: Sequence[float],
    starts: Starts,
    budget_min: float,
) -> list[Truck]:
    """One truck for each route, with a random start and fleet. The fleets' sizes are not random."""
    sizes = fleet_sizes(shares, len(routes))
    if empty := sizes.count(0):
        log.warning(
            "No truck goes to %d of the %d fleets, because the trucks are too few for such small "
            "shares. Raise n_trucks, or use fewer fleets.",
            empty,
            len(sizes),
        )
    start, shuffle = Random(f"starts {seed}").random, Random(f"fleets {seed}").random
    fleets = [f"f{k}" for k, size in enumerate(sizes, 1) for _ in range(size)]
    fleets.sort(key=lambda _: shuffle())
    budget_ms = round(budget_min * MS_PER_MIN)
    return [
        Truck(f"t{k}", fleet, route, starts.start_ms(start()), budget_ms)
        for k, (fleet, route) in enumerate(zip(fleets, routes, strict=True), 1)
    ]
