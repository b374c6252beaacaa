"""The paper's demand: trips between all zones alike."""

import logging
from collections.abc import Sequence
from random import Random

from platoon_exp.inputs.demand.draw import check_draw, trucks_on
from platoon_exp.inputs.demand.fleets import PAPER_SHARES
from platoon_exp.model.errors import InputError, check_flag
from platoon_exp.model.network import Network
from platoon_exp.model.routing import Pair, Router
from platoon_exp.model.truck import Truck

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
    zones = network.zones | network.cut_off_zones if skip_unreachable else network.zones
    places = sorted(zones if among == "zones" else network.hubs)
    if len(places) < 2:
        raise InputError(
            f"demand=uniform draws trips between {among}, and the network has {len(places)}. "
            "Name at least two in network.hubs, or use demand=trips or demand=od."
        )
    if among == "zones" and network.n_cut_off and zones == network.zones:
        log.info(
            "demand=uniform keeps to the %d of %d places that can all reach each other.",
            len(zones),
            len(zones) + network.n_cut_off,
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
