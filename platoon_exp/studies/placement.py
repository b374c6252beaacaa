"""Choosing where the hubs should be. docs/placement.md has the method."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from heapq import nlargest

import pandas as pd

from platoon_exp.api import run
from platoon_exp.model.errors import InputError, check_whole, nearest
from platoon_exp.model.network import Network
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Progress
from platoon_exp.results.advice import ADVICE, TOO_SHORT
from platoon_exp.results.tables import EXTRA_COLUMNS, Result
from platoon_exp.simulation.adapter import AnyStrategy
from platoon_exp.solvers.base import Solver
from platoon_exp.studies.screen import Screen
from platoon_exp.studies.trials import Trials

log = logging.getLogger(__name__)

METHODS = ("greedy", "busiest")
_FIRST_TRIES = 40
"""Runs with one hub are quick, and show where the screen is wrong."""


@dataclass(frozen=True)
class Placement:
    """The chosen hubs, in the order in which they were added, and those that were there before."""

    chosen: Sequence[str]
    fixed: Sequence[str] = ()
    n_simulations: int = 0

    def applied(self, scenario: Scenario) -> Scenario:
        """The scenario with these hubs, and no others."""
        return scenario.with_hubs([*self.fixed, *self.chosen])

    def run(
        self, scenario: Scenario, strategy: AnyStrategy | None = None, solver: Solver | None = None
    ) -> Result:
        """A run with these hubs. Its table `hubs` says what each adds."""
        result = run(self.applied(scenario), strategy, solver)
        return with_hub_table(result, self, scenario, Trials(strategy, solver))


def place_hubs(
    scenarios: Scenario | Sequence[Scenario],
    count: int,
    strategy: AnyStrategy | None = None,
    solver: Solver | None = None,
    *,
    method: str = "greedy",
    fixed: Iterable[str] = (),
    progress: Progress | None = None,
) -> Placement:
    """Choose `count` of the network's hubs beside the `fixed` ones, for the mean profit of the scenarios."""
    own = list(scenarios) if isinstance(scenarios, Iterable) else [scenarios]
    if not own or not all(
        isinstance(s, Scenario)
        and (s.network.roads, s.network.hubs) == (own[0].network.roads, own[0].network.hubs)
        for s in own
    ):
        raise InputError("place_hubs needs one scenario, or several with the same roads and hubs.")
    kept = [fixed] if isinstance(fixed, str) else list(map(str, fixed or ()))
    return choose(own, count, method, kept, Trials(strategy, solver, progress))


def check_choice(network: Network, count: int, method: str, fixed: Iterable[str]) -> list[str]:
    """The candidates."""
    check_whole("placement.count", count, 1)
    if method not in METHODS:
        raise InputError(f"placement.method must be {' or '.join(METHODS)}, not {method!r}.")
    for name in fixed:
        if name not in network.graph:
            raise InputError(
                f"placement.fixed: {name!r} is no node{nearest(str(name), network.graph)}."
            )
    candidates = sorted(network.hubs.difference(fixed))
    if count > len(candidates):
        raise InputError(
            f"placement.count is {count}, and there are {len(candidates)} candidates: the network's "
            "hubs that are not fixed. network.hubs=all makes every node one."
        )
    return candidates


def choose(
    scenarios: Sequence[Scenario], count: int, method: str, fixed: Iterable[str], trials: Trials
) -> Placement:
    fixed = sorted(set(fixed))
    candidates = check_choice(scenarios[0].network, count, method, fixed)
    screen = Screen(scenarios, set(candidates))
    candidates.sort(key=lambda node: -screen.traffic[node])
    if method == "busiest":
        return Placement(tuple(candidates[:count]), tuple(fixed))
    search = _Search(
        scenarios, candidates[: max(count, len(screen.traffic))], fixed, screen, trials
    )
    return Placement(tuple(search.best(count)), tuple(fixed), trials.simulations)


class _Search:
    def __init__(
        self, scenarios: Sequence[Scenario], candidates: list[str], fixed: list[str], screen: Screen,
        trials: Trials,
    ) -> None:  # fmt: skip
        self._scenarios, self._candidates, self._fixed = scenarios, candidates, fixed
        self._screen, self._trials = screen, trials
        self._tried: dict[str, tuple[float, float]] = {}
        """What a candidate added when it was last simulated, and the screen's guess then."""

    def best(self, count: int) -> list[str]:
        # A choice then takes some 200 trials for ten hubs, and at most 8 for each of many.
        tries, rounds = min(max(250 // count, 5), 12), 2 if count <= 15 else 1
        self._trials.expected = len(self._scenarios) * count * (tries + rounds * (1 + tries // 2))
        hubs: list[str] = []
        while len(hubs) < count:
            hubs.append(self._addition(hubs, tries if hubs else _FIRST_TRIES))
            log.info("Hub %d of %d: %s, for $%.0f.", len(hubs), count, hubs[-1], self._usd(hubs))
        for _ in range(rounds):
            before = list(hubs)
            for place, hub in enumerate(before):
                rest = hubs[:place] + hubs[place + 1 :]
                other = self._addition(rest, tries // 2, hub)
                if self._usd([*rest, other]) > self._usd(hubs):
                    hubs[place] = other
                    log.info("%s replaces %s, for $%.0f.", other, hub, self._usd(hubs))
            if hubs == before:
                break
        return hubs

    def _usd(self, chosen: list[str]) -> float:
        hubs = [*self._fixed, *chosen]
        return self._trials.profit_usd(
            "hubs", hubs, lambda: [s.with_hubs(hubs) for s in self._scenarios]
        )

    def _addition(self, hubs: list[str], tries: int, but: str = "") -> str:
        """The best of the few that look best: by the screen, corrected by what they added before."""
        self._screen.set_hubs([*self._fixed, *hubs])
        gain, tried, base = self._screen.gain, self._tried, self._usd(hubs)
        squares = sum(guess**2 for _, guess in tried.values())
        scale = (
            max(sum(usd * guess for usd, guess in tried.values()) / squares, 0.1) if squares else 1
        )

        def promise(node: str) -> float:
            usd, guess = tried.get(node, (0, 0))
            return usd + scale * (gain(node) - guess)

        taken = {*hubs, but}
        best = nlargest(tries, (node for node in self._candidates if node not in taken), promise)
        for node in best:
            tried[node] = self._usd([*hubs, node]) - base, gain(node)
        return max(best, key=lambda node: tried[node][0], default=but)


def with_hub_table(
    result: Result, placement: Placement, scenario: Scenario, trials: Trials
) -> Result:
    """Add the hubs one by one, on the result's own trucks and under its own strategy."""
    fixed, chosen = list(placement.fixed), list(placement.chosen)
    trials.expected += len(chosen)

    def scenarios(hubs: list[str]) -> list[Scenario]:
        return [scenario.with_hubs(hubs)]

    sets = [fixed + chosen[:k] for k in range(len(chosen))]
    usd = [trials.profit_usd("hubs", own, partial(scenarios, own)) if own else 0.0 for own in sets]
    usd.append(result.summary["profit_total_usd"])
    rows = [(hub, 1, len(fixed), math.nan, usd[0]) for hub in fixed]
    rows += [
        (hub, 0, len(fixed) + k, usd[k] - usd[k - 1], usd[k]) for k, hub in enumerate(chosen, 1)
    ]
    summary = result.summary | {"placement_simulations": placement.n_simulations}
    if TOO_SHORT not in summary.get(ADVICE, TOO_SHORT):
        del summary[ADVICE]
    types = EXTRA_COLUMNS["hubs"]
    return replace(
        result, hubs=pd.DataFrame(rows, columns=list(types)).astype(types), summary=summary
    )
