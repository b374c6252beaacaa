"""Who should cooperate with whom: groups of fleets, each run on its own. See docs/guides/partners.md.

A group of fleets is a bit mask: bit k is set if the k-th fleet is in it. A group's worth is its profit
when it is run without the other fleets.
"""

import logging
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import pandas as pd

from platoon_exp.api import run
from platoon_exp.model.batch import mask_of, members
from platoon_exp.model.errors import InputError
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Progress
from platoon_exp.model.text import counted, money
from platoon_exp.results.tables import Result, table_of_rows
from platoon_exp.simulation.adapter import AnyStrategy
from platoon_exp.solvers.base import Solver
from platoon_exp.studies import shapley
from platoon_exp.studies.alone import ROUNDING_USD, Worths, transfers
from platoon_exp.studies.trials import Trials

log = logging.getLogger(__name__)

_MOST_EXACT = 9
"""Up to this many fleets, every group is run. With more, the Shapley values are sampled."""
_MOST_SIMULATIONS = 500
_FEWEST_ORDERS = 5
"""Sampling takes this many orders of the fleets, even if that needs more than `_MOST_SIMULATIONS`."""
_MOST_PAIRS = 200
_MOST_FLEETS = 200
"""With more, only each fleet alone is run."""
_NO_PARTNER = {"best_partner": None, "best_partner_gain_usd": 0.0}


def study_partners(
    scenario: Scenario,
    strategy: AnyStrategy | None = None,
    solver: Solver | None = None,
    *,
    progress: Progress | None = None,
) -> Result:
    """Run a scenario, and then groups of its fleets on their own, to see who gains from whom.

    Up to 9 fleets, every group is run. With more, the Shapley values are estimated from random
    orders of the fleets, in up to 500 runs. Above 40 fleets it can take about 10 runs for each.
    Above 200, only each fleet alone is run, which gives `alone_usd` and `transfer_usd`.

    Parameters
    ----------
    scenario : Scenario
        The network, trucks and rules. A fleet without equipped trucks is in no group.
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
          negative if the fleet pays, and None if no payments can achieve that. It comes on top of
          what followers pay their leaders, so that a platoon's members save equally;
        - `best_partner`, and `best_partner_gain_usd`, what the two gain over each being alone.

    Raises
    ------
    InputError
        If the solver fails in a group's run.

    Examples
    --------
    >>> result = px.study_partners(scenario, px.Pareto(), px.FastSolver())
    >>> result.summary["fleets"]["f1"]["best_partner"]
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f"study_partners needs one Scenario, not a {type(scenario).__name__}.")
    trials = Trials(strategy, solver, progress)
    return with_partners(run(scenario, strategy, solver), scenario, trials)


class _Study(NamedTuple):
    """What the groups' runs add to a result."""

    by_fleet: dict[str, dict[str, Any]]
    rows: list[tuple[str, int, float, float, float]]
    """Those of the table `coalitions`. The last is all fleets together."""
    is_exact: bool
    """Whether every group was run."""


def with_partners(result: Result, scenario: Scenario, trials: Trials) -> Result:
    """Add the study to the `result` of all fleets together, as `study_partners` describes it."""
    in_run, worths, summary = result.summary["fleets"], Worths(scenario, trials), {**result.summary}
    fleets = [fleet for fleet in in_run if fleet in worths.trucks_by_fleet]
    taking_no_part: dict[str, Any] = {"alone_usd": 0.0}
    if len(fleets) > _MOST_FLEETS:
        study = _each_alone(result, fleets, worths)
        summary["no_shapley_reason"] = (
            f"they take several runs for each fleet, so they are worked out for at most "
            f"{_MOST_FLEETS} fleets, and this run has {len(fleets):,}. The payments are still exact"
        )
        log.warning(
            "Shapley values and best partners are left out: %s.", summary["no_shapley_reason"]
        )
    else:
        study = _in_groups(result, fleets, worths) if fleets else _Study({}, [], is_exact=True)
        taking_no_part |= {"shapley_usd": 0.0, "shapley_margin_usd": 0.0, **_NO_PARTNER}
    by_fleet = {
        fleet: in_run[fleet] | study.by_fleet.get(fleet, taking_no_part) for fleet in in_run
    }
    profits, alone = (
        [each[key] for each in by_fleet.values()] for key in ("profit_usd", "alone_usd")
    )
    payments = transfers(profits, alone)
    for k, figures in enumerate(by_fleet.values()):
        figures["transfer_usd"] = payments[k] if payments else None
    table = table_of_rows("coalitions", study.rows)
    summary |= {"alone_total_usd": sum(alone), "n_coalitions": len(table)}
    summary |= _leavers(table.iloc[:-1], study.is_exact)
    if not payments:
        shortfall = money(sum(alone) - sum(profits), scenario.currency)
        summary["no_transfer_reason"] = (
            f"together the fleets earn {shortfall} less than the sum of what they earn on their own"
        )
        log.warning(
            "No payments can give every fleet what it would earn on its own: %s.",
            summary["no_transfer_reason"],
        )
    return replace(result, coalitions=table, summary=summary | {"fleets": by_fleet})


def _each_alone(result: Result, fleets: list[str], worths: Worths) -> _Study:
    """The study of very many fleets, which has only what the payments need."""
    log.info("Working out what each of %d fleets earns on its own.", len(fleets))
    alone = dict(zip(fleets, worths.of([[fleet] for fleet in fleets]), strict=True))
    in_run, total_usd = result.summary["fleets"], result.summary["profit_total_usd"]
    rows = [(_named([f]), 1, usd, in_run[f]["profit_usd"], math.nan) for f, usd in alone.items()]
    rows.append((_named(fleets), len(fleets), total_usd, total_usd, math.nan))
    return _Study({fleet: {"alone_usd": usd} for fleet, usd in alone.items()}, rows, is_exact=False)


def _in_groups(result: Result, fleets: list[str], worths: Worths) -> _Study:
    """The whole study, with Shapley values and best partners."""
    in_run, n = result.summary["fleets"], len(fleets)
    groups, orders = _groups_to_run(result, fleets)
    log.info(
        "Simulating %s of fleets, each without the other fleets.", counted(len(groups), "group")
    )
    masks = sorted(groups, key=lambda group: (group.bit_count(), members(group)))
    group_usd = worths.of([[fleets[k] for k in members(group)] for group in masks])
    usd_by_group = dict(zip(masks, group_usd, strict=True))
    usd_by_group[mask_of(range(n))] = result.summary["profit_total_usd"]
    if orders:
        sizes_km = [in_run[fleet]["equipped_km"] for fleet in fleets]
        shapley_usd, margins_usd = shapley.sampled(usd_by_group, orders, sizes_km)
    else:
        shapley_usd = shapley.exact(({0: 0.0} | usd_by_group).__getitem__, n)
        margins_usd = [0.0] * n
    by_fleet = {
        fleet: {
            "alone_usd": usd_by_group[1 << k],
            "shapley_usd": shapley_usd[k],
            "shapley_margin_usd": margins_usd[k],
            **_best_partner(k, fleets, usd_by_group),
        }
        for k, fleet in enumerate(fleets)
    }
    rows = [
        (
            _named(fleets[k] for k in members(group)),
            group.bit_count(),
            usd,
            sum(in_run[fleets[k]]["profit_usd"] for k in members(group)),
            sum(shapley_usd[k] for k in members(group)),
        )
        for group, usd in usd_by_group.items()
    ]
    return _Study(by_fleet, rows, is_exact=not orders)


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


def _pairs(result: Result, fleets: list[str]) -> set[int]:
    """The pairs to run: all, or if those are too many, each fleet with its most frequent partners."""
    n = len(fleets)
    if n * (n - 1) // 2 <= _MOST_PAIRS:
        return set(map(mask_of, combinations(range(n), 2)))
    numbers = {fleet: k for k, fleet in enumerate(fleets)}
    fleet_index = result.trucks.set_index("truck")["fleet"].map(numbers).astype("Int64")
    platoons_with = [Counter[int]() for _ in fleets]
    # The visits lack the platoons that form on the move.
    in_platoons = result.visits if result.members is None else result.members
    for inside in in_platoons["truck"].map(fleet_index).groupby(in_platoons["platoon"]).unique():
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
    if best is None or gains[best] <= ROUNDING_USD:
        return _NO_PARTNER
    return {"best_partner": best, "best_partner_gain_usd": gains[best]}


def _named(names: Iterable[str]) -> str:
    """The group's fleets, joined by +. A name that holds a + or a quote is quoted, as in CSV."""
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
