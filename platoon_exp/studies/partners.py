"""Who should cooperate with whom: groups of fleets, each run on its own. See docs/partners.md."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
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

_SIMULATIONS = 500
_MOST_EXACT = 9
_MOST_PAIRS = 200
_FEWEST_ORDERS = 5
_MOST_FLEETS = 200
_ROUNDING_USD = 1e-6


def study_partners(
    scenario: Scenario,
    strategy: AnyStrategy | None = None,
    solver: Solver | None = None,
    *,
    progress: Progress | None = None,
) -> Result:
    """A run with the table `coalitions`, and each fleet's worth alone, Shapley value and payment."""
    check_fleets(scenario)
    trials = Trials(strategy, solver, progress)
    return with_partners(run(scenario, strategy, solver), scenario, trials)


def check_fleets(scenario: Scenario) -> None:
    if not isinstance(scenario, Scenario):
        raise InputError(f"study_partners needs one Scenario, not a {type(scenario).__name__}.")
    if (count := len({truck.fleet for truck in scenario.trucks})) > _MOST_FLEETS:
        raise InputError(
            f"partners takes up to {_MOST_FLEETS} fleets, and there are {count:,}. Join the small ones."
        )


def with_partners(result: Result, scenario: Scenario, trials: Trials) -> Result:
    own = result.summary["fleets"]
    fleets, n = list(own), len(own)
    everyone, orders = 2**n - 1, list[list[int]]()
    groups = set(range(1, everyone)) if n <= _MOST_EXACT else set()
    if n > _MOST_EXACT:
        groups = (
            {1 << k for k in range(n)}
            | {everyone ^ 1 << k for k in range(n)}
            | _pairs(result, fleets)
        )
        for order in shapley.drawn_orders(n, _SIMULATIONS, seed=0):
            more = groups.union(shapley.groups_of(order)[:-1])
            if len(more) >= _SIMULATIONS and len(orders) >= _FEWEST_ORDERS:
                break
            groups = more
            orders.append(order)
    log.info("Running %d groups of fleets on their own.", len(groups))
    trials.expected += len(groups)
    worths = {
        group: _worth(scenario, [fleets[k] for k in members(group)], trials)
        for group in sorted(groups, key=lambda group: (group.bit_count(), members(group)))
    }
    worths[everyone] = result.summary["profit_total_usd"]
    if orders:
        values, margins = shapley.sampled(worths, orders, [own[f]["distance_km"] for f in fleets])
    else:
        values, margins = shapley.exact(({0: 0.0} | worths).__getitem__, n), [0.0] * n
    profits, alone = [own[f]["profit_usd"] for f in fleets], [worths[1 << k] for k in range(n)]
    paid = transfers(profits, alone)
    figures = {
        fleet: own[fleet] | {
            "alone_usd": alone[k], "shapley_usd": values[k], "shapley_margin_usd": margins[k],
            "transfer_usd": paid[k] if paid else None, **_best_partner(k, fleets, worths),
        }
        for k, fleet in enumerate(fleets)
    }  # fmt: skip
    rows = [
        (
            _named(group, fleets), group.bit_count(), usd,
            *(sum(shares[k] for k in members(group)) for shares in (profits, values)),
        )
        for group, usd in worths.items()
    ]  # fmt: skip
    types = EXTRA_COLUMNS["coalitions"]
    table = pd.DataFrame(rows, columns=list(types)).astype(types)
    summary = result.summary | {"alone_total_usd": sum(alone), "n_coalitions": len(table)}
    summary |= _leavers(table.iloc[:-1], is_exact=not orders)
    if not paid:
        summary["no_transfer_reason"] = (
            f"together the fleets earn ${sum(alone) - sum(profits):,.2f} less than each on its own"
        )
        log.warning("No payments can protect every fleet: %s.", summary["no_transfer_reason"])
    return replace(result, coalitions=table, summary=summary | {"fleets": figures})


def transfers(profits: Sequence[float], alone: Sequence[float]) -> list[float] | None:
    """What each fleet receives. Losers are made whole, and the others pay in proportion to their gains."""
    gains = [profit - own for profit, own in zip(profits, alone, strict=True)]
    won, lost = sum(g for g in gains if g > 0), -sum(g for g in gains if g < 0)
    if lost > won + _ROUNDING_USD:
        return None
    if lost <= _ROUNDING_USD or not won:
        return [0.0] * len(gains)
    return [-gain * lost / won if gain > 0 else abs(gain) for gain in gains]


def _worth(scenario: Scenario, fleets: list[str], trials: Trials) -> float:
    def scenarios() -> list[Scenario]:
        inside = set(fleets)
        trucks = [truck for truck in scenario.trucks if truck.fleet in inside]
        prices = {f: usd for f, usd in scenario.fleet_usd_per_hour.items() if f in inside}
        return [replace(scenario, trucks=trucks, fleet_usd_per_hour=prices)]

    return trials.profit_usd("fleets", fleets, scenarios)


def _pairs(result: Result, fleets: list[str]) -> set[int]:
    """All, or for each of many fleets those with which it shared most platoons."""
    n = len(fleets)
    if n * (n - 1) // 2 <= _MOST_PAIRS:
        return set(map(mask_of, combinations(range(n), 2)))
    number = result.trucks.set_index("truck")["fleet"].map({f: k for k, f in enumerate(fleets)})
    met = [Counter[int]() for _ in fleets]
    for inside in result.visits["truck"].map(number).groupby(result.visits["platoon"]).unique():
        for k in inside.tolist():
            met[k].update(other for other in inside.tolist() if other != k)
    return {mask_of((k, j)) for k in range(n) for j, _ in met[k].most_common(_MOST_PAIRS // n)}


def _best_partner(k: int, fleets: list[str], worths: dict[int, float]) -> dict[str, Any]:
    gains = {
        fleet: worths[1 << k | 1 << j] - worths[1 << k] - worths[1 << j]
        for j, fleet in enumerate(fleets)
        if j != k and 1 << k | 1 << j in worths
    }
    best = max(gains, key=gains.__getitem__, default=None)
    if best is None or gains[best] <= _ROUNDING_USD:
        return {"best_partner": None, "best_partner_gain_usd": 0.0}
    return {"best_partner": best, "best_partner_gain_usd": gains[best]}


def _named(group: int, fleets: list[str]) -> str:
    """A name that has a + or a quote is quoted, as in CSV."""
    names = (fleets[k] for k in members(group))
    return "+".join('"' + n.replace('"', '""') + '"' if {"+", '"'} & set(n) else n for n in names)


def _leavers(groups: pd.DataFrame, is_exact: bool) -> dict[str, Any]:
    """The group that gains most by leaving, if paid as in the run, and if paid its Shapley values."""
    found: dict[str, Any] = {}
    # Against sampled values, the largest of so many gains would be the sampling's error.
    for column, name in [
        ("in_run_usd", "leaving"),
        *[("shapley_usd", "leaving_shapley")] * is_exact,
    ]:
        if len(gains := groups["profit_usd"] - groups[column]):
            found |= {
                f"{name}_group": groups["fleets"][gains.idxmax()],
                f"{name}_gain_usd": float(gains.max()),
            }
    return found
