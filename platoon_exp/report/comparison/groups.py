"""The table of runs, grouped by scenario and strategy, with each run beside those it is set against."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from statistics import fmean
from typing import Any, NamedTuple

import pandas as pd

from platoon_exp.model.errors import InputError
from platoon_exp.model.text import natural_key
from platoon_exp.report.comparison.notes import notes_on
from platoon_exp.report.comparison.pairing import (
    Counterparts,
    baseline_keys,
    bound_keys,
    draw_of,
    scenario_keys,
)
from platoon_exp.report.comparison.pairing import Row as Row
from platoon_exp.report.comparison.runs import (
    STRATEGIES,
    Words,
    keys_within_steps,
    naming_keys,
    run_table,
    varied_keys,
)
from platoon_exp.report.comparison.statistics import Estimate, Gain, estimate, percent_of
from platoon_exp.results.saved import SavedRun
from platoon_exp.results.settings import STEP_NAME, group_of

DEGRADED = " [degraded]"
HALF_A_CENT = 0.005
_IN_BATCHES = ("single", "pareto", "sysmax", "rolling", "lookahead")
_TOTALS = {"profit_usd": "profit_total_usd", "alone_usd": "alone_total_usd"}
"""The summary's names for all fleets together, where they differ from those for one fleet."""


def value_of(row: Row, metric: str, fleet: str | None = None) -> float | None:
    """A figure of the run, for all trucks or for one fleet."""
    if fleet is not None:
        return row["fleets"].get(fleet, {}).get(metric)
    if metric == "platoon_size_mean" and not row.get("n_platoons"):
        return None  # The summary has 0, which is no size.
    if metric == "lost_mean_s" and (waited_s := value_of(row, "waited_mean_s")) is not None:
        return waited_s + (
            value_of(row, "slowed_mean_s") or 0
        )  # The first releases had no slowing.
    value = row.get(_TOTALS.get(metric, metric))
    return None if pd.isna(value) else value  # The table has NaN if only other runs have it.


def _gain(profits: Iterable[tuple[float | None, float | None]]) -> Gain | None:
    """The gain, from each seed's profit before and after. None if no seed has both."""
    known = [
        (before, after) for before, after in profits if before is not None and after is not None
    ]
    return Gain([pair[0] for pair in known], [pair[1] for pair in known]) if known else None


@dataclass(eq=False)
class Group:
    """The runs of one strategy in one scenario, one for each seed."""

    case: str
    """The label of the scenario."""
    strategy: str
    rows: list[Row]
    baselines: list[tuple[Row, Row]] = field(default_factory=list)
    """Pairs of a run and the run of `single` on the same trucks, for the runs that have one."""
    bounds: list[tuple[Row, Row]] = field(default_factory=list)
    """Pairs of a run and the run that gives its upper bound, for the runs that have one."""

    @property
    def settings(self) -> dict[str, Any]:
        return self.rows[0]["settings"]

    @property
    def runs(self) -> list[SavedRun]:
        return [row["run"] for row in self.rows]

    @property
    def network_source(self) -> tuple[Any, ...]:
        """The settings that say where the network comes from: its option, its file and its hash."""
        return tuple(map(self.settings.get, ("network", "network.path", "network.sha256")))

    @property
    def degraded_runs(self) -> int:
        return sum(row["degraded"] for row in self.rows)

    @property
    def name(self) -> str:
        """The strategy, as tables and sentences give it."""
        return self.strategy + DEGRADED if self.degraded_runs else self.strategy

    @property
    def label(self) -> str:
        return f"{self.name}, {self.case}" if self.case else self.name

    @cached_property
    def fleets(self) -> list[str]:
        return sorted({fleet for row in self.rows for fleet in row["fleets"]}, key=natural_key)

    @property
    def has_several_fleets(self) -> bool:
        return any(len(row["fleets"]) > 1 for row in self.rows)

    @property
    def currency(self) -> str:
        return self.settings["currency"]

    @property
    def saves_fuel(self) -> bool:
        """False if the reward stands for something else, such as a driverless follower's wage."""
        return self.settings.get("reward.fuel_saving_pct") != 0

    @property
    def has_built_in_waiting_cost(self) -> bool:
        """If so, a wait costs only its time. A user's own waiting cost may add a fee for any wait."""
        return self.settings["waiting"] in ("linear", "quadratic")

    @property
    def is_papers_cooperation(self) -> bool:
        """Whether the strategy plans as `single` does, and differs only in that fleets share platoons."""
        return self.settings["strategy"] in ("pareto", "sysmax") and self.has_several_fleets

    @cached_property
    def decides_in_batches(self) -> bool:
        """Whether the strategy decides on a hub's batch, so that the trigger time and limits apply."""
        if self.settings["strategy"] in STRATEGIES:
            return self.settings["strategy"] in _IN_BATCHES
        run = self.runs[0]  # Of a user's strategy, only the instances show the kind.
        return run.has("instances") and bool(run.table("instances")["feasible_platoons"].any())

    @cached_property
    def can_slow(self) -> bool:
        """Whether slowing was allowed, and the strategy is one that slows."""
        return self.runs[0].has("members")

    @cached_property
    def profit_usd(self) -> float:
        """The mean total profit over the seeds."""
        return fmean(row["profit_total_usd"] for row in self.rows)

    def mean(self, metric: str, fleet: str | None = None) -> Estimate | None:
        values = [v for row in self.rows if (v := value_of(row, metric, fleet)) is not None]
        return estimate(values) if values else None

    def gain(self, fleet: str | None = None) -> Gain | None:
        """The gain over `single`, for all trucks or for one fleet."""
        return _gain(
            (value_of(single, "profit_usd", fleet), value_of(row, "profit_usd", fleet))
            for row, single in self.baselines
        )

    def planning(self, fleet: str | None = None) -> Gain | None:
        """Under `partners`, the first part of the gain: from `single` to each fleet on its own."""
        return self.cooperation(fleet) and _gain(
            (value_of(single, "profit_usd", fleet), value_of(row, "alone_usd", fleet))
            for row, single in self.baselines
        )

    def cooperation(self, fleet: str | None = None) -> Gain | None:
        """Under `partners`, the second part: from each fleet on its own to all together.

        Both parts rest on the same seeds, so that they add up to the gain over `single`.
        """
        if self.settings["strategy"] == "single" or not self.has_several_fleets:
            return None
        return _gain(
            (value_of(row, "alone_usd", fleet), value_of(row, "profit_usd", fleet))
            for row in [row for row, _ in self.baselines] or self.rows
        )

    def gain_usd(self, fleet: str | None = None) -> Estimate | None:
        return gain.usd if (gain := self.gain(fleet)) else None

    def gain_pct(self, fleet: str | None = None) -> Estimate | None:
        return gain.pct if (gain := self.gain(fleet)) else None

    def share_of_bound(self) -> Estimate | None:
        """The total profit in percent of the ceiling on any schedule's."""
        profits = [row["profit_total_usd"] for row, _ in self.bounds]
        bounds = [ceiling["upper_bound_usd"] for _, ceiling in self.bounds]
        return percent_of(profits, bounds) if profits else None


class Difference(NamedTuple):
    """Two strategies of one scenario, on the seeds that both were run on. `ahead` has the higher mean."""

    ahead: Group
    behind: Group
    pairs: list[tuple[Row, Row]]

    @property
    def usd(self) -> Estimate:
        return estimate([a["profit_total_usd"] - b["profit_total_usd"] for a, b in self.pairs])

    @property
    def pct(self) -> Estimate | None:
        bases = [b["profit_total_usd"] for _, b in self.pairs]
        return percent_of(
            [a["profit_total_usd"] - b["profit_total_usd"] for a, b in self.pairs], bases
        )

    @property
    def verdict(self) -> str:
        """What the difference shows: a `lead` only if neither chance nor a failed solver explains it."""
        if any(row["degraded"] for pair in self.pairs for row in pair):
            return "degraded"
        if all(
            abs(a["profit_total_usd"] - b["profit_total_usd"]) < HALF_A_CENT for a, b in self.pairs
        ):
            return "same"
        mean, margin, _ = self.usd
        if margin is None:
            return "lead" if self.pairs[0][0]["seed"] is None else "one seed"
        return "lead" if mean > margin else "may be chance"


def same_draws(rows: Iterable[Row], others: Iterable[Row]) -> list[tuple[Row, Row]]:
    """Pairs of one of `rows` and the one of `others` that has the same trucks and delays."""
    by_draw = {draw_of(row): row for row in others}
    return [(row, by_draw[draw_of(row)]) for row in rows if draw_of(row) in by_draw]


def difference(a: Group, b: Group) -> Difference | None:
    """The difference between two groups, or None if they share no seed."""
    pairs = same_draws(a.rows, b.rows)
    if not pairs:
        return None
    a_ahead = Difference(a, b, pairs)
    return a_ahead if a_ahead.usd.mean >= 0 else Difference(b, a, [(y, x) for x, y in pairs])


class Comparison:
    """All that can be said across some runs. Different settings are never averaged."""

    def __init__(self, runs: Sequence[SavedRun], words: Words | None = None) -> None:
        currencies = sorted({run.settings["currency"] for run in runs})
        if len(currencies) > 1:
            raise InputError(
                f"The runs are in different currencies ({', '.join(currencies)}), so their profits cannot "
                "be compared. Make a separate report for each currency."
            )
        self._given_runs, self.words = runs, words
        self.table = run_table(runs, words)
        self.currency: str = currencies[0]
        rows: dict[tuple[str, str], list[Row]] = {}
        for row in self.table.to_dict("records"):
            rows.setdefault((row["scenario"], row["strategy"]), []).append(row)
        self.groups = [Group(*labels, group_rows) for labels, group_rows in rows.items()]
        self.runs: list[SavedRun] = list(self.table["run"])
        all_settings = [group.settings for group in self.groups]
        self.varied, named = varied_keys(all_settings), naming_keys(all_settings)
        self.case_keys = [key for key in named if group_of(key) != "strategy"]
        if STEP_NAME in named and all(STEP_NAME in settings for settings in all_settings):
            self.case_keys = [STEP_NAME, *keys_within_steps(all_settings, self.case_keys)]
        self.strategy_keys = [key for key in named if group_of(key) == "strategy"]
        self.cases: dict[str, list[Group]] = {}
        """The groups of each scenario, by its label."""
        for group in self.groups:
            self.cases.setdefault(group.case, []).append(group)
        self._pair()
        self.notes = notes_on(self.groups, n_repeats=len(runs) - len(self.runs))

    def in_words(self, words: Words) -> "Comparison":
        """The same comparison, with these words in its labels."""
        return Comparison(self._given_runs, words)

    @property
    def has_unlike_strategies(self) -> bool:
        """Whether there are several strategies, and one of them does not decide on a hub's batch."""
        names = {group.settings["strategy"] for group in self.groups}
        return len(names) > 1 and not all(group.decides_in_batches for group in self.groups)

    def differences(self, case: str) -> list[Difference]:
        """Each two strategies of a scenario that share a seed."""
        return list(filter(None, (difference(*two) for two in combinations(self.cases[case], 2))))

    def single_of(self, group: Group) -> Group | None:
        """The group of `single` over which the gain of `group` is measured."""
        if not group.baselines:
            return None
        _, single = group.baselines[0]
        return next(g for g in self.cases[single["scenario"]] if g.strategy == single["strategy"])

    def in_focus(self) -> list[Group]:
        """The groups that a map or a replay shows: a rival on the same trucks if any, then the main one."""
        focus = max(
            self.groups,
            key=lambda group: (
                group.runs[0].summary["n_platoons"] > 0,
                group.runs[0].summary["n_trucks"],
                group.can_slow,
                group.settings["strategy"] == "pareto",
                group.runs[0].summary["profit_total_usd"],
            ),
        )
        beside = [
            group
            for group in (*self.cases[focus.case], *self.groups)
            if group is not focus and draw_of(group.rows[0]) == draw_of(focus.rows[0])
            if group.network_source == focus.network_source
        ]
        return [*beside[:1], focus]

    def pairs_with(self, group: Group, strategy: str) -> list[tuple[Row, Row]]:
        """Pairs of a run of `group` and the run on the same trucks whose strategy has this label."""
        if group.strategy == strategy:
            return []
        others = [row for other in self.groups if other.strategy == strategy for row in other.rows]
        return Counterparts(others, scenario_keys).pairs(group.rows)

    def _pair(self) -> None:
        """Give each group its baselines and its bounds. Sound runs and low bounds are preferred."""
        rows = [row for group in self.groups for row in group.rows]
        singles = [row for row in rows if row["settings"]["strategy"] == "single"]
        bounded = [row for row in rows if value_of(row, "upper_bound_usd") is not None]
        baselines = Counterparts(singles, baseline_keys)
        bounds = Counterparts(bounded, bound_keys, rank=lambda row: row["upper_bound_usd"])
        for group in self.groups:
            if group.settings["strategy"] != "single":
                group.baselines = baselines.pairs(group.rows)
            group.bounds = bounds.pairs(group.rows)
