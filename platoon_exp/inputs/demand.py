"""Generated trucks.

Only `random.Random.random` is used, whose sequence Python keeps the same in every version. Places,
starts and fleets each have a stream of their own, so changing one leaves the others as they were.
"""

import logging
from collections.abc import Sequence
from random import Random

from platoon_exp.inputs.files import MAX_TRUCKS
from platoon_exp.inputs.fleets import PAPER_SHARES, fleet_sizes, given_shares
from platoon_exp.model.errors import InputError, check_flag, check_number, check_whole
from platoon_exp.model.network import MS_PER_MIN, Network
from platoon_exp.model.routing import Pair, Router
from platoon_exp.model.scenario import Truck

log = logging.getLogger(__name__)

_REDRAWS = 1000


def uniform_trucks(
    network: Network,
    n_trucks: int = 500,
    *,
    seed: int = 0,
    shares: Sequence[float] = PAPER_SHARES,
    window_min: float = 180,
    budget_min: float = 20,
    among: str = "zones",
    skip_unreachable: bool = False,
) -> list[Truck]:
    """The paper's demand: origin and destination are two different zones (or hubs), all alike."""
    check_draw(n_trucks, seed, shares, window_min, budget_min)
    check_flag("demand.skip_unreachable", skip_unreachable)
    if among not in ("zones", "hubs"):
        raise InputError(f"demand.among must be zones or hubs, not {among!r}.")
    places = sorted(network.zones if among == "zones" else network.hubs)
    if len(places) < 2:
        raise InputError(
            f"demand=uniform draws trips between {among}, and the network has {len(places)}. "
            "Name at least two in network.hubs, or use demand=trips or demand=od."
        )
    draw, router = Random(f"places {seed}").random, Router(network)

    def pair() -> Pair:
        origin, other = int(draw() * len(places)), int(draw() * (len(places) - 1))
        return places[origin], places[other + (other >= origin)]

    pairs = [pair() for _ in range(n_trucks)]
    routes = router.routes(pairs)
    lost = [k for k, drawn in enumerate(pairs) if drawn not in routes]
    if lost and not skip_unreachable:
        origin, destination = pairs[lost[0]]
        raise InputError(
            f"{len(lost):,} of the drawn trips are unreachable: no route leads from {origin!r} to "
            f"{destination!r}, for one. Connect the network, or set demand.skip_unreachable=true."
        )
    if lost:
        log.warning("%s drawn trips had no route, and were drawn again.", f"{len(lost):,}")
    for _ in range(_REDRAWS):
        for k in lost:
            pairs[k] = pair()
        routes |= router.routes(pairs[k] for k in lost if pairs[k] not in routes)
        if not (lost := [k for k in lost if pairs[k] not in routes]):
            return trucks_on([routes[p] for p in pairs], seed, shares, window_min, budget_min)
    raise InputError(f"Hardly any two {among} are connected. Use demand=trips or demand=od.")


def check_draw(
    n_trucks: int, seed: int, shares: Sequence[float], window_min: float, budget_min: float
) -> None:
    """Check the settings that all generated demand has."""
    check_whole("n_trucks", n_trucks, 1, MAX_TRUCKS)
    check_whole("seed", seed)
    given_shares(shares)
    check_number("demand.window_min", window_min)
    check_number("waiting.budget_min", budget_min)


def trucks_on(
    routes: Sequence[tuple[str, ...]],
    seed: int,
    shares: Sequence[float],
    window_min: float,
    budget_min: float,
) -> list[Truck]:
    """One truck for each route, with a random start and a random fleet of an exact size."""
    sizes = fleet_sizes(shares, len(routes))
    if empty := sizes.count(0):
        log.warning("%d of the %d fleets are too small to get a truck.", empty, len(sizes))
    start, shuffle = Random(f"starts {seed}").random, Random(f"fleets {seed}").random
    fleets = [f"f{k}" for k, size in enumerate(sizes, 1) for _ in range(size)]
    fleets.sort(key=lambda _: shuffle())
    window_ms, budget_ms = window_min * MS_PER_MIN, round(budget_min * MS_PER_MIN)
    return [
        Truck(f"t{k}", fleet, route, int(start() * window_ms), budget_ms)
        for k, (fleet, route) in enumerate(zip(fleets, routes, strict=True), 1)
    ]
