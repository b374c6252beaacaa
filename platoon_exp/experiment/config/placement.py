"""The settings under `placement`, checked."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from platoon_exp.experiment.config.targets import make
from platoon_exp.inputs.networks.hubs import named_hubs
from platoon_exp.inputs.tables.columns import Renames
from platoon_exp.model.errors import InputError, check_whole
from platoon_exp.model.network import Network
from platoon_exp.model.scenario import Scenario
from platoon_exp.results.settings import shipped
from platoon_exp.studies.placement import check_choice

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Placing:
    """How the hubs are to be chosen, and on which scenarios. `basis` says so in words."""

    method: str
    count: int
    fixed: list[str]
    strategy: Any
    scenarios: Callable[[], list[Scenario]]
    basis: str


class Judged(NamedTuple):
    """The run that the hubs are for."""

    config: Mapping[str, Any]
    network: Network
    is_drawn: bool
    """Whether its trips depend on the seed."""
    seeded: bool
    """Whether anything does."""
    redrawn: Callable[[int], Scenario]
    """Its scenario for another seed."""


def placing_of(
    run: Judged,
    method: str,
    count: int,
    fixed: Any,
    seed: int,
    n_seeds: int,
    strategy: Any = "pareto",
) -> Placing:
    network, seeded, own_seed = run.network, run.seeded, run.config["seed"]
    check_whole("placement.seed", seed)
    check_whole("placement.n_seeds", n_seeds, 1)
    seeds = range(seed, seed + (n_seeds if seeded else 1))
    if seeded and own_seed in seeds:
        raise InputError(
            f"The hubs would be chosen and judged on seed {own_seed}. Change placement.seed."
        )
    if not seeded and (seed, n_seeds) != (1_000_000, 2):
        log.warning("placement.seed and placement.n_seeds have no effect: nothing is random.")
    try:
        kept = sorted(named_hubs(fixed, set(network.graph), Renames("", None, ())) or ())
    except InputError as error:
        raise InputError(str(error).replace("network.hubs", "placement.fixed")) from None
    check_choice(network, count, method, kept)
    if method == "busiest" and strategy != "pareto":
        log.warning("placement.strategy has no effect: the busiest hubs are the same for all.")
    node = strategy if isinstance(strategy, dict) else shipped("strategy", str(strategy))
    if node is None:
        raise InputError(
            f"placement.strategy is {strategy!r}, which is not built in. For one of your own, write "
            '"placement.strategy={_target_:module.Class}".'
        )
    if strategy == run.config["choices"]["strategy"] and (own := run.config["strategy"]) != node:
        log.warning(
            "The hubs are chosen for the default settings of %s. For others, write "
            '"placement.strategy={_target_:%s,KEY:VALUE}".', strategy, own["_target_"],
        )  # fmt: skip
    why = f"chosen for {node.get('_target_') if node is strategy else strategy}"
    on = (
        f"on other trips than these (seed{'s' * (n_seeds > 1)} {seed}"
        + f" to {seeds[-1]}" * (n_seeds > 1)
        + ")"
        if run.is_drawn
        else "on these very trips, so the profit may be lower on others"
    )
    basis = f"The hubs were {why if method == 'greedy' else 'picked by traffic'}, {on}."
    chooser = make("placement.strategy", node)
    return Placing(method, count, kept, chooser, lambda: list(map(run.redrawn, seeds)), basis)
