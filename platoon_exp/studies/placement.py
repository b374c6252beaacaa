"""Choosing where the hubs should be. docs/guides/placement.md has the method."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from heapq import nlargest
from typing import NamedTuple

import pandas as pd

from platoon_exp.api import run
from platoon_exp.model.errors import InputError, check_whole, nearest
from platoon_exp.model.network import Network
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Progress
from platoon_exp.model.text import counted, money
from platoon_exp.results.advice import ADVICE, CHOOSE_HUBS
from platoon_exp.results.tables import EXTRA_COLUMNS, Result
from platoon_exp.simulation.adapter import AnyStrategy, adapted
from platoon_exp.solvers.base import Solver
from platoon_exp.studies.screen import Screen
from platoon_exp.studies.trials import Trials

log = logging.getLogger(__name__)

METHODS = ("greedy", "busiest")
_FIRST_TRIES = 40
"""How many candidates are simulated for the first hub. Such runs are quick, and calibrate the screen."""


@dataclass(frozen=True)
class Placement:
    """A choice of hubs, as `place_hubs` returns it.

    Parameters
    ----------
    chosen : sequence of str
        The nodes that were chosen, in the order in which they were added.
    fixed : sequence of str, optional
        The nodes that were to be hubs in any case.
    n_simulations : int, optional
        How many simulations the choice took.
    """

    chosen: Sequence[str]
    fixed: Sequence[str] = ()
    n_simulations: int = 0

    def applied(self, scenario: Scenario) -> Scenario:
        """Give a scenario these hubs.

        Parameters
        ----------
        scenario : Scenario
            Any scenario whose network has these nodes.

        Returns
        -------
        Scenario
            A copy in which the fixed and the chosen nodes are the only hubs.
        """
        return scenario.with_hubs([*self.fixed, *self.chosen])

    def run(
        self, scenario: Scenario, strategy: AnyStrategy | None = None, solver: Solver | None = None
    ) -> Result:
        """Run a scenario with these hubs, and measure what each of them adds.

        That takes up to one more simulation for each chosen hub.

        Parameters
        ----------
        scenario : Scenario
            For a fair estimate, use other trucks than those on which the hubs were chosen.
        strategy : strategy, optional
            The default is `Pareto()`.
        solver : Solver, optional
            The solver of every run. By default, the run with all hubs uses `CbcSolver()`,
            and the others use `FastSolver()`.

        Returns
        -------
        Result
            The run with all the hubs. Its table `hubs` has a row for each: `adds_usd` is what the
            hub adds to those before it, and `profit_usd` is the profit so far.
        """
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
    """Choose the few nodes at which hubs earn most.

    The candidates are the network's hubs. The search is a heuristic, so a better set may exist.

    Parameters
    ----------
    scenarios : Scenario or sequence of Scenario
        Several scenarios must have the same roads and hubs, and the choice is for their mean profit.
        Trucks from several seeds keep the choice from fitting one random draw.
    count : int
        How many hubs to choose, besides the fixed ones.
    strategy : strategy, optional
        The strategy whose profit counts. The default is `Pareto()`.
    solver : Solver, optional
        The default is `FastSolver()`.
    method : {"greedy", "busiest"}, optional
        "greedy" adds the hub that earns most in simulations, one at a time, and then tries to swap
        each for a better one. "busiest" takes the candidates at which most trucks could wait, and
        simulates nothing.
    fixed : iterable of str, optional
        Nodes that are hubs in any case.
    progress : callable, optional
        Called during the search as `progress(done, expected)`, with numbers of simulations.

    Returns
    -------
    Placement
        The hubs. Its method `run` simulates a scenario with them.

    Raises
    ------
    InputError
        If there are fewer than `count` candidates, a fixed hub is no node, the scenarios' networks
        differ, or the solver fails in a simulation.

    Examples
    --------
    >>> placement = px.place_hubs(scenario, 5, fixed=["Stockholm"])
    >>> placement.run(other_scenario).hubs
    """
    samples = list(scenarios) if isinstance(scenarios, Iterable) else [scenarios]
    if not samples or not all(
        isinstance(s, Scenario)
        and (s.network.roads, s.network.hubs) == (samples[0].network.roads, samples[0].network.hubs)
        for s in samples
    ):
        raise InputError("place_hubs needs one scenario, or several with the same roads and hubs.")
    fixed_hubs = [fixed] if isinstance(fixed, str) else list(map(str, fixed or ()))
    return choose(samples, count, method, fixed_hubs, Trials(strategy, solver, progress))


def check_choice(network: Network, count: int, method: str, fixed: Iterable[str]) -> list[str]:
    """Raise an InputError if this choice cannot be made. Otherwise return the candidates."""
    check_whole("placement.count", count, 1)
    if method not in METHODS:
        raise InputError(f"placement.method must be {' or '.join(METHODS)}, not {method!r}.")
    for name in fixed:
        if name not in network.graph:
            raise InputError(
                f"placement.fixed: {name!r} is not a node of the network{nearest(str(name), network.graph)}."
            )
    candidates = sorted(network.hubs.difference(fixed))
    if count > len(candidates):
        raise InputError(
            f"placement.count is {count}, but the network has only {counted(len(candidates), 'hub')} to "
            "choose from, not counting those in placement.fixed. Lower placement.count, or set "
            "network.hubs=all to choose among all nodes."
        )
    return candidates


def choose(
    scenarios: Sequence[Scenario], count: int, method: str, fixed: Iterable[str], trials: Trials
) -> Placement:
    """`place_hubs`, with `trials` that may hold the results of an interrupted search."""
    fixed = sorted(set(fixed))
    candidates = check_choice(scenarios[0].network, count, method, fixed)
    # Only equipped trucks earn anything. Without any, every choice is as good as another.
    scenarios = [equipped for s in scenarios if (equipped := s.equipped)] or scenarios
    screen = Screen(scenarios, set(candidates))
    candidates.sort(key=lambda node: -screen.traffic[node])
    if method == "busiest":
        return Placement(tuple(candidates[:count]), tuple(fixed))
    # A candidate that no truck passes is considered only if there are too few others.
    search = _Search(
        scenarios, candidates[: max(count, len(screen.traffic))], fixed, screen, trials
    )
    return Placement(tuple(search.best(count)), tuple(fixed), trials.simulations)


class _Estimate(NamedTuple):
    """What a candidate added when it was last simulated, and what the screen guessed at that time."""

    simulated_usd: float = 0.0
    guessed_usd: float = 0.0


class _Search:
    """Adds hubs greedily, and then tries to replace each. Only promising candidates are simulated."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        candidates: list[str],
        fixed: list[str],
        screen: Screen,
        trials: Trials,
    ) -> None:
        self._scenarios, self._candidates, self._fixed = scenarios, candidates, fixed
        self._screen, self._trials = screen, trials
        self._tried: dict[str, _Estimate] = {}

    def best(self, count: int) -> list[str]:
        # With these numbers, ten hubs take some 200 trials, and a large count up to 8 for each hub.
        tries = min(max(250 // count, 5), 12)
        rounds = 2 if count <= 15 else 1
        self._trials.expected = len(self._scenarios) * count * (tries + rounds * (1 + tries // 2))
        hubs: list[str] = []
        while len(hubs) < count:
            hubs.append(self._addition(hubs, tries if hubs else _FIRST_TRIES))
            log.info(
                "Chose hub %d of %d: %s. The hubs so far earn %s on the trips used for choosing.",
                len(hubs),
                count,
                hubs[-1],
                self._shown(hubs),
            )
        for _ in range(rounds):
            before = list(hubs)
            for place, hub in enumerate(before):
                rest = hubs[:place] + hubs[place + 1 :]
                other = self._addition(rest, tries // 2, instead_of=hub)
                if self._usd([*rest, other]) > self._usd(hubs):
                    hubs[place] = other
                    log.info(
                        "Chose %s in place of %s, which raises the profit to %s.",
                        other,
                        hub,
                        self._shown(hubs),
                    )
            if hubs == before:
                break
        return hubs

    def _shown(self, chosen: list[str]) -> str:
        return money(self._usd(chosen), self._scenarios[0].currency, digits=0)

    def _usd(self, chosen: list[str]) -> float:
        hubs = [*self._fixed, *chosen]
        return self._trials.profit_usd(
            "hubs", hubs, lambda: [s.with_hubs(hubs) for s in self._scenarios]
        )

    def _addition(self, hubs: list[str], tries: int, instead_of: str = "") -> str:
        """Simulate `hubs` with each of the `tries` most promising candidates, and return the best.

        `instead_of` is not tried, and is returned if no other candidate is left.
        """
        self._screen.set_hubs([*self._fixed, *hubs])
        guess_usd, tried, base_usd = self._screen.gain, self._tried, self._usd(hubs)
        # The least-squares factor from the screen's guesses to the simulated gains.
        squares = sum(last.guessed_usd**2 for last in tried.values())
        products = sum(last.simulated_usd * last.guessed_usd for last in tried.values())
        scale = max(products / squares, 0.1) if squares else 1

        def promise_usd(node: str) -> float:
            """What the node added last time, plus the change in the screen's guess since then."""
            last = tried.get(node, _Estimate())
            return last.simulated_usd + scale * (guess_usd(node) - last.guessed_usd)

        taken = {*hubs, instead_of}
        free = (node for node in self._candidates if node not in taken)
        promising = nlargest(tries, free, promise_usd)
        for node in promising:
            tried[node] = _Estimate(self._usd([*hubs, node]) - base_usd, guess_usd(node))
        return max(promising, key=lambda node: tried[node].simulated_usd, default=instead_of)


def with_hub_table(
    result: Result, placement: Placement, scenario: Scenario, trials: Trials
) -> Result:
    """Add the table `hubs` to the result, by simulating its trucks with one more hub at a time."""
    fixed, chosen = list(placement.fixed), list(placement.chosen)
    trials.expected += len(chosen)
    strategy = adapted(trials.strategy)
    # Under drivers' hours, hubs are also where drivers take their breaks and rests.
    if scenario.slowing and not (strategy.waits_at_hubs or scenario.drivers):
        log.warning(
            "placement has no effect under the strategy %s, which never lets a truck wait at a hub.",
            strategy.class_name(),
        )

    def scenarios(hubs: list[str]) -> list[Scenario]:
        return [(scenario.equipped or scenario).with_hubs(hubs)]

    # usd[k] is the profit with the first k chosen hubs.
    hub_sets = [fixed + chosen[:k] for k in range(len(chosen))]
    # Without any hub, only trucks that slow can meet.
    usd = [
        trials.profit_usd("hubs", hubs, partial(scenarios, hubs))
        if hubs or scenario.slowing
        else 0.0
        for hubs in hub_sets
    ]
    usd.append(result.summary["profit_total_usd"])
    rows = [(hub, 1, len(fixed), math.nan, usd[0]) for hub in fixed]
    rows += [
        (hub, 0, len(fixed) + k, usd[k] - usd[k - 1], usd[k]) for k, hub in enumerate(chosen, 1)
    ]
    summary = result.summary | {"placement_simulations": placement.n_simulations}
    # Advice on which hubs to use is of no help once they have been chosen.
    if CHOOSE_HUBS in summary.get(ADVICE, ""):
        del summary[ADVICE]
    types = EXTRA_COLUMNS["hubs"]
    return replace(
        result, hubs=pd.DataFrame(rows, columns=list(types)).astype(types), summary=summary
    )
