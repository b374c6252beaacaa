"""The paper's demand: trips between all zones alike."""

import logging
from collections.abc import Sequence
from random import Random

from platoon_exp.inputs.demand.draw import check_draw, trucks_on
from platoon_exp.inputs.demand.fleets import PAPER_SHARES
from platoon_exp.inputs.demand.starts import Starts
from platoon_exp.model.errors import InputError, check_flag
from platoon_exp.model.network import Network
from platoon_exp.model.routing import USUAL_SPEED_KMH, Pair, Router
from platoon_exp.model.text import counted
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
    hourly: Sequence[float] | None = None,
    speed_kmh: float = USUAL_SPEED_KMH,
) -> list[Truck]:
    """Draw the paper's demand: every pair of different zones is equally likely as a trip.

    Each truck takes the quickest route.

    Parameters
    ----------
    network : Network
    n_trucks : int, default 500
    seed : int, default 0
        The same seed gives the same trucks on every machine.
    shares : sequence of float, default (0.4, 0.3, 0.2, 0.1)
        The fraction of the trucks in each fleet. The fleets are named f1, f2 and so on.
    window_min : float, default 180
        Starts are drawn over this many minutes.
    budget_min : float, default 20
        The longest that each truck may wait in all.
    among : {"zones", "hubs"}, default "zones"
        Whether trips join the network's `zones` or its `hubs`.
    skip_unreachable : bool, default False
        Whether a pair without a route is drawn again. Otherwise it raises an InputError.
    hourly : sequence of 24 floats, optional
        The weight of each hour for the starts, from midnight. It is repeated over `window_min`,
        which is 1440 for one day. Without it, all times in the window are equally likely.
    speed_kmh : float, default 80
        The scenario's `speed_kmh`. Where roads have speeds, it decides which route is the quickest.

    Returns
    -------
    list of Truck
        Named t1, t2 and so on.
    """
    check_draw(n_trucks, seed, shares, budget_min)
    starts = Starts(window_min, hourly)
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
            "demand=uniform uses only the %d of %d places that can all reach each other.",
            len(zones),
            len(zones) + network.n_cut_off,
        )
    draw, router = Random(f"places {seed}").random, Router(network, speed_kmh)

    def draw_pair() -> Pair:
        origin, other = int(draw() * len(places)), int(draw() * (len(places) - 1))
        return places[origin], places[other + (other >= origin)]

    pairs = [draw_pair() for _ in range(n_trucks)]
    routes = router.routes(pairs)
    unrouted = [k for k, drawn in enumerate(pairs) if drawn not in routes]
    if unrouted and not skip_unreachable:
        origin, destination = pairs[unrouted[0]]
        raise InputError(
            f"The destination is unreachable for {len(unrouted):,} of the drawn trips: for example, "
            f"no route leads from {origin!r} to {destination!r}. Connect the network, or set "
            "demand.skip_unreachable=true."
        )
    if unrouted:
        log.warning(
            "Drew %s again, because the first draw had no route.", counted(len(unrouted), "trip")
        )
    for _ in range(_REDRAWS):
        for k in unrouted:
            pairs[k] = draw_pair()
        routes |= router.routes(pairs[k] for k in unrouted if pairs[k] not in routes)
        if not (unrouted := [k for k in unrouted if pairs[k] not in routes]):
            return trucks_on([routes[pair] for pair in pairs], seed, shares, starts, budget_min)
    raise InputError(
        f"demand=uniform cannot draw enough trips, because hardly any two {among} are connected by "
        "a route. Use demand=trips or demand=od."
    )
