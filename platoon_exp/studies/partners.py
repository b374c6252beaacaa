"""Who should cooperate with whom: groups of fleets, each run on its own. See docs/partners.md.

A group of fleets is a bit mask: bit k is set if the k-th fleet is in it. A group's worth is its profit
when it is run without the other fleets.
"""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, compress
from typing import Any

import pandas as pd

from platoon_exp.api import run
from platoon_exp.model.batch import mask_of, members
from platoon_exp.model.errors import InputError
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Progress
from platoon_exp.results.tables import EXTRA_COLUMNS, Result
from platoon_exp.simulation.adapter import AnyStrategy
from platoon_exp.solvers.base import Solver
from platoon_exp.studies import shapley
from platoon_exp.studies.trials import Trials

log = logging.getLogger(__name__)

_MOST_EXACT = 9
"""Up to this many fleets, every group is run. With more, the Shapley values are sampled."""
_MOST_SIMULATIONS = 500
_FEWEST_ORDERS = 5
"""Sampling takes this many orders of the fleets, even if that needs more than `_MOST_SIMULATIONS`."""
_MOST_PAIRS = 200
_MOST_FLEETS = 200
_ROUNDING_USD = 1e-6


def study_partners(
    scenario: Scenario,
    strategy: AnyStrategy | None = None,
    solver: Solver | None = None,
    *,
    progress: Progress | None = None,
) -> Result:
    """Run a scenario, and then groups of its fleets on their own, to see who gains from whom.

    Up to 9 fleets, every group is run. With more, the Shapley values are estimated from random
    orders of the fleets, in up to 500 runs. Above some 40 fleets it takes up to 8 runs for each.

    Parameters
    ----------
    scenario : Scenario
        The network, trucks and rules, with at most 200 fleets.
    strategy : strategy, optional
        The strategy of every run. The default is `Pareto()`.
    solver : Solver, optional
        The solver of every run. By default, the run of all fleets uses `CbcSolver()`, and
        the groups use `FastSolver()`.
    progress : callable, optional
        Called after each group as `progress(done, expected)`, with numbers of simulations.

    Returns
    -------
    Result
        The run of all fleets together. Its table `coalitions` has a row for each group that was run.
        Each fleet in `summary["fleets"]` also has:

        - `alone_usd`, its profit without the other fleets;
        - `shapley_usd`, what it adds to the others on average, and `shapley_margin_usd`, half of
          the 95% confidence interval of that value, or 0 if the value is exact;
        - `transfer_usd`, the payment that it receives so that no fleet earns less than alone. It is
          negative if the fleet pays, and None if no payments can achieve that;
        - `best_partner`, and `best_partner_gain_usd`, what the two gain over each being alone.

    Raises
    ------
    InputError
        If there are too many fleets, or the solver fails in a group's run.

    Examples
    --------
    >>> result = px.study_partners(scenario, px.Pareto(), px.FastSolver())
    >>> result.summary["fleets"]["f1"]["best_partner"]
    """
    check_fleets(scenario)
    trials = Trials(strategy, solver, progress)
    return with_partners(run(scenario, strategy, solver), scenario, trials)


def check_fleets(scenario: Scenario) -> None:
    """Raise an InputError unless partners can be studied in this scenario."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"study_partners needs one Scenario, not a {type(scenario).__name__}.")
    if (count := len({truck.fleet for truck in scenario.trucks})) > _MOST_FLEETS:
        raise InputError(
            f"partners takes up to {_MOST_FLEETS} fleets, and there are {count:,}. Join the small ones."
        )


def with_partners(result: Result, scenario: Scenario, trials: Trials) -> Result:
    """Add the study to the `result` of all fleets together, as `study_partners` describes it."""
    in_run = result.summary["fleets"]
    fleets, n = list(in_run), len(in_run)
    everyone = mask_of(range(n))
    groups, orders = _groups_to_run(result, fleets)
    log.info("Running %d groups of fleets on their own.", len(groups))
    trials.expected += len(groups)
    worths = {
        group: _worth(scenario, [fleets[k] for k in members(group)], trials)
        for group in sorted(groups, key=lambda group: (group.bit_count(), members(group)))
    }
    worths[everyone] = result.summary["profit_total_usd"]
    if orders:
        sizes_km = [in_run[fleet]["distance_km"] for fleet in fleets]
        shapley_usd, margins_usd = shapley.sampled(worths, orders, sizes_km)
    else:
        shapley_usd, margins_usd = shapley.exact(({0: 0.0} | worths).__getitem__, n), [0.0] * n
    profits = [in_run[fleet]["profit_usd"] for fleet in fleets]
    alone = [worths[1 << k] for k in range(n)]
    payments = transfers(profits, alone)
    by_fleet = {
        fleet: {
            **in_run[fleet],
            "alone_usd": alone[k],
            "shapley_usd": shapley_usd[k],
            "shapley_margin_usd": margins_usd[k],
            "transfer_usd": payments[k] if payments else None,
            **_best_partner(k, fleets, worths),
        }
        for k, fleet in enumerate(fleets)
    }
    rows = [
        {
            "fleets": _named(group, fleets),
            "n_fleets": group.bit_count(),
            "profit_usd": usd,
            "in_run_usd": sum(profits[k] for k in members(group)),
            "shapley_usd": sum(shapley_usd[k] for k in members(group)),
        }
        for group, usd in worths.items()
    ]
    table = pd.DataFrame(rows).astype(EXTRA_COLUMNS["coalitions"])
    summary = result.summary | {"alone_total_usd": sum(alone), "n_coalitions": len(table)}
    summary |= _leavers(table.iloc[:-1], is_exact=not orders)  # The last row is all fleets.
    if not payments:
        summary["no_transfer_reason"] = (
            f"together the fleets earn ${sum(alone) - sum(profits):,.2f} less than each on its own"
        )
        log.warning("No payments can protect every fleet: %s.", summary["no_transfer_reason"])
    return replace(result, coalitions=table, summary=summary | {"fleets": by_fleet})


def _groups_to_run(result: Result, fleets: list[str]) -> tuple[set[int], list[list[int]]]:
    """The groups, and the random orders of the fleets that they cover. No orders means every group."""
    n = len(fleets)
    everyone = mask_of(range(n))
    if n <= _MOST_EXACT:
        return set(range(1, everyone)), []
    each_alone = {1 << k for k in range(n)}
    all_but_one = {everyone - fleet for fleet in each_alone}
    groups = each_alone | all_but_one | _pairs(result, fleets)
    orders: list[list[int]] = []
    for order in shapley.drawn_orders(n, _MOST_SIMULATIONS, seed=0):
        with_order = groups.union(shapley.groups_of(order)[:-1])
        if len(with_order) >= _MOST_SIMULATIONS and len(orders) >= _FEWEST_ORDERS:
            break
        groups = with_order
        orders.append(order)
    return groups, orders


def transfers(profits: Sequence[float], alone: Sequence[float]) -> list[float] | None:
    """What each fleet receives, or None if the gains cannot cover the losses.

    A fleet that earns less than alone receives the difference. The others pay in proportion to their gains.
    """
    gains = [together - apart for together, apart in zip(profits, alone, strict=True)]
    won, lost = sum(g for g in gains if g > 0), -sum(g for g in gains if g < 0)
    if lost > won + _ROUNDING_USD:
        return None
    if lost <= _ROUNDING_USD or not won:
        return [0.0] * len(gains)
    return [-gain * lost / won if gain > 0 else abs(gain) for gain in gains]


def _worth(scenario: Scenario, fleets: list[str], trials: Trials) -> float:
    """The profit of these fleets without the others."""

    def scenarios() -> list[Scenario]:
        inside = set(fleets)
        trucks = [t for t in compress(scenario.trucks, scenario.is_equipped) if t.fleet in inside]
        return [scenario.of_equipped(trucks)]

    return trials.profit_usd("fleets", fleets, scenarios)


def _pairs(result: Result, fleets: list[str]) -> set[int]:
    """The pairs to run: all, or if those are too many, each fleet with its most frequent partners."""
    n = len(fleets)
    if n * (n - 1) // 2 <= _MOST_PAIRS:
        return set(map(mask_of, combinations(range(n), 2)))
    fleet_index = result.trucks.set_index("truck")["fleet"].map(
        {f: k for k, f in enumerate(fleets)}
    )
    platoons_with = [Counter[int]() for _ in fleets]
    for inside in (
        result.visits["truck"].map(fleet_index).groupby(result.visits["platoon"]).unique()
    ):
        for k in inside.tolist():
            platoons_with[k].update(other for other in inside.tolist() if other != k)
    return {
        mask_of((k, j)) for k in range(n) for j, _ in platoons_with[k].most_common(_MOST_PAIRS // n)
    }


def _best_partner(k: int, fleets: list[str], worths: dict[int, float]) -> dict[str, Any]:
    """The fleet with which the k-th earns most above what the two earn alone, and that gain."""
    gains = {
        fleet: worths[pair] - worths[1 << k] - worths[1 << j]
        for j, fleet in enumerate(fleets)
        if j != k and (pair := mask_of((k, j))) in worths
    }
    best = max(gains, key=gains.__getitem__, default=None)
    if best is None or gains[best] <= _ROUNDING_USD:
        return {"best_partner": None, "best_partner_gain_usd": 0.0}
    return {"best_partner": best, "best_partner_gain_usd": gains[best]}


def _named(group: int, fleets: list[str]) -> str:
    """The group's fleets, joined by +. A name that holds a + or a quote is quoted, as in CSV."""
    names = (fleets[k] for k in members(group))
    return "+".join('"' + n.replace('"', '""') + '"' if {"+", '"'} & set(n) else n for n in names)


def _leavers(groups: pd.DataFrame, is_exact: bool) -> dict[str, Any]:
    """The group that gains most by leaving, if paid as in the run, and if paid its Shapley values."""
    paid_by = {"leaving": "in_run_usd"}
    # Against sampled values, the largest of so many gains would only show the sampling error.
    if is_exact:
        paid_by["leaving_shapley"] = "shapley_usd"
    summary: dict[str, Any] = {}
    for key, column in paid_by.items():
        gains = groups["profit_usd"] - groups[column]
        if not gains.empty:
            summary[f"{key}_group"] = groups["fleets"][gains.idxmax()]
            summary[f"{key}_gain_usd"] = float(gains.max())
    return summary
