"""The table of runs, grouped by scenario and strategy, with each run beside those it is set against."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from statistics import fmean
from typing import Any, NamedTuple

from platoon_exp.model.text import natural_key
from platoon_exp.report.comparison.runs import (
    STRATEGIES,
    fingerprint,
    label,
    naming_keys,
    run_table,
    varied_keys,
)
from platoon_exp.report.comparison.statistics import Estimate, Gain, estimate, percent_of
from platoon_exp.results.advice import ADVICE
from platoon_exp.results.saved import SavedRun
from platoon_exp.results.settings import group_of

Row = dict[str, Any]
"""A row of the table of runs."""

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
    value = row.get(_TOTALS.get(metric, metric))
    return None if value != value else value  # NaN: only other runs have this figure.


def draw_of(row: Row) -> Hashable:
    """Runs of one scenario can be paired if this is equal: they had the same trucks and delays."""
    return row["seed"], row["run"].record["trucks_sha256"]


def _gain(profits: Iterable[tuple[float | None, float | None]]) -> Gain | None:
    """From each seed's profit before and after. None if no seed has both."""
    known = [
        (before, after) for before, after in profits if before is not None and after is not None
    ]
    return Gain([pair[0] for pair in known], [pair[1] for pair in known]) if known else None


@dataclass(eq=False)
class Group:
    """The runs of one strategy in one scenario, one for each seed."""

    case: str
    strategy: str
    rows: list[Row]
    baselines: list[tuple[Row, Row]] = field(default_factory=list)
    """Each run that has one, with the `single` run on the same trucks."""
    bounds: list[tuple[Row, Row]] = field(default_factory=list)
    """Each run that has one, with the run that gives its scenario's upper bound."""

    @property
    def settings(self) -> dict[str, Any]:
        return self.rows[0]["settings"]

    @property
    def runs(self) -> list[SavedRun]:
        return [row["run"] for row in self.rows]

    @property
    def degraded_runs(self) -> int:
        return sum(row["degraded"] for row in self.rows)

    @property
    def name(self) -> str:
        """The strategy, as tables and sentences give it."""
        return self.strategy + DEGRADED * bool(self.degraded_runs)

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
    def is_papers_cooperation(self) -> bool:
        """Whether it plans as `single` does, and differs only in that fleets share platoons."""
        return self.settings["strategy"] in ("pareto", "sysmax") and self.has_several_fleets

    @cached_property
    def decides_in_batches(self) -> bool:
        """Whether it is a hub's strategy, to which the trigger time and the batch limits apply."""
        if self.settings["strategy"] in STRATEGIES:
            return self.settings["strategy"] in _IN_BATCHES
        run = self.runs[0]  # Of a user's strategy, only the instances show the kind.
        return run.has("instances") and bool(run.table("instances")["feasible_platoons"].any())

    @cached_property
    def profit_usd(self) -> float:
        """The mean over its seeds."""
        return fmean(row["profit_total_usd"] for row in self.rows)

    def mean(self, metric: str, fleet: str | None = None) -> Estimate | None:
        values = [v for row in self.rows if (v := value_of(row, metric, fleet)) is not None]
        return estimate(values) if values else None

    def gain(self, fleet: str | None = None) -> Gain | None:
        """Over `single`, for all trucks or for one fleet."""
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

        It rests on the same seeds as the first, so that the two add up to the gain over `single`.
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
        """`lead` only if it can be neither chance nor a failed solver's doing."""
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
    """Each run that has one, with the other on the same trucks and delays."""
    theirs = {draw_of(row): row for row in others}
    return [(row, theirs[draw_of(row)]) for row in rows if draw_of(row) in theirs]


def difference(a: Group, b: Group) -> Difference | None:
    """None if they share no seed."""
    pairs = same_draws(a.rows, b.rows)
    if not pairs:
        return None
    found = Difference(a, b, pairs)
    return found if found.usd.mean >= 0 else Difference(b, a, [(y, x) for x, y in pairs])


class Comparison:
    """All that can be said across some runs. Different settings are never averaged."""

    def __init__(self, runs: Sequence[SavedRun]) -> None:
        self.table = run_table(runs)
        rows: dict[tuple[str, str], list[Row]] = {}
        for row in self.table.to_dict("records"):
            rows.setdefault((row["scenario"], row["strategy"]), []).append(row)
        self.groups = [Group(*names, own) for names, own in rows.items()]
        self.runs: list[SavedRun] = list(self.table["run"])
        everything = [group.settings for group in self.groups]
        self.varied, named = varied_keys(everything), naming_keys(everything)
        self.case_keys = [key for key in named if group_of(key) != "strategy"]
        self.strategy_keys = [key for key in named if group_of(key) == "strategy"]
        self.cases: dict[str, list[Group]] = {}
        """The groups of each scenario, by its label."""
        for group in self.groups:
            self.cases.setdefault(group.case, []).append(group)
        self._pair()
        self.notes = self._notes(len(runs))

    @property
    def has_unlike_strategies(self) -> bool:
        """Whether some strategies decide in other ways than others, and not all on a hub's batch."""
        names = {group.settings["strategy"] for group in self.groups}
        return len(names) > 1 and not all(group.decides_in_batches for group in self.groups)

    def differences(self, case: str) -> list[Difference]:
        """Each two strategies of a scenario that share a seed."""
        return list(filter(None, (difference(*two) for two in combinations(self.cases[case], 2))))

    def single_of(self, group: Group) -> Group | None:
        """The group of `single` that its gain is over."""
        if not group.baselines:
            return None
        _, single = group.baselines[0]
        return next(g for g in self.cases[single["scenario"]] if g.strategy == single["strategy"])

    def in_focus(self) -> list[Group]:
        """The group that a map or a replay shows, after one to set beside it if there is one."""
        focus = max(
            self.groups,
            key=lambda group: (
                group.runs[0].summary["n_platoons"] > 0,
                group.runs[0].summary["n_trucks"],
                group.settings["strategy"] == "pareto",
                group.runs[0].summary["profit_total_usd"],
            ),
        )
        roads = ("network", "network.path", "network.sha256")
        beside = [
            group
            for group in (*self.cases[focus.case], *self.groups)
            if group is not focus and draw_of(group.rows[0]) == draw_of(focus.rows[0])
            if all(group.settings.get(key) == focus.settings.get(key) for key in roads)
        ]
        return [*beside[:1], focus]

    def _pair(self) -> None:
        """Every solver forms the same platoons, and the bound holds whatever the batches are.

        So `single` under another solver stands in for a missing one, and the least bound serves all.
        Nor does it matter whether a study of partners followed a run.
        """

        def key(row: Row, *free: str) -> Hashable:
            return draw_of(row), free, fingerprint(row["settings"], "strategy", *free)

        singles: dict[Hashable, Row] = {}
        bounded: dict[Hashable, Row] = {}
        for row in sorted((r for g in self.groups for r in g.rows), key=lambda r: r["degraded"]):
            if row["settings"]["strategy"] == "single":
                singles.setdefault(key(row), row)
                singles.setdefault(key(row, "partners"), row)
                singles.setdefault(key(row, "partners", "solver"), row)
            if (bound := value_of(row, "upper_bound_usd")) is not None:
                if bound < bounded.setdefault(key(row, "solver", "batch"), row)["upper_bound_usd"]:
                    bounded[key(row, "solver", "batch")] = row
        for group in self.groups:
            for row in group.rows:
                base = (
                    singles.get(key(row))
                    or singles.get(key(row, "partners"))
                    or singles.get(key(row, "partners", "solver"))
                )
                if base and row["settings"]["strategy"] != "single":
                    group.baselines.append((row, base))
                if ceiling := bounded.get(key(row, "solver", "batch")):
                    group.bounds.append((row, ceiling))

    def _notes(self, given: int) -> list[str]:
        notes = []
        if repeats := given - len(self.runs):
            notes.append(
                f"{repeats} of the runs repeat another's settings and random draws. "
                "Only the newest sound one of each is counted."
            )
        if len({run.record["versions"]["code_sha256"] for run in self.runs}) > 1:
            notes.append("The runs were made with different versions of platoon_exp's code.")
        seeds = {frozenset(r["seed"] for r in g.rows) for g in self.groups} - {frozenset([None])}
        if len(seeds) > 1:
            notes.append(
                "Not all were run on the same seeds, so the means are not alike in their luck. "
                "Gains and differences use only the seeds that both sides share."
            )
        about: dict[str, list[str]] = {}
        for group in self.groups:
            for note in _notes_on(group):
                about.setdefault(note, []).append(group.label)
        return notes + [f"{'; '.join(labels)}: {note}" for note, labels in about.items()]


def _notes_on(group: Group) -> list[str]:
    notes, seeds = [], len(group.rows)
    for what, pairs, other in (
        ("gains rest", group.baselines, "were also run under single"),
        ("the share of the bound rests", group.bounds, "have a bound"),
    ):
        if 0 < len(pairs) < seeds:
            notes.append(f"{what} on the {len(pairs)} of its {seeds} seeds that {other}.")
    for base in {
        b["scenario"]: b for r, b in group.baselines if b["scenario"] != r["scenario"]
    }.values():
        keys = [
            k for k in varied_keys([group.settings, base["settings"]]) if group_of(k) == "solver"
        ]
        if keys:
            notes.append(f"gains are over single with {label(base['settings'], keys)}.")
    if any(base["degraded"] for _, base in group.baselines):
        notes.append("gains are over a degraded run of single, and may be too high.")
    if group.degraded_runs:
        fallbacks = sum(row["fallbacks"] for row in group.rows)
        notes.append(
            f"the solver failed in {fallbacks:,} instances, in {group.degraded_runs} of {seeds} runs, "
            "so the results may be too low. resume=true runs those again."
        )
    for key, lead in (("no_platoon", "no platoon formed"), ("no_bound", "there is no bound")):
        reasons = [reason for run in group.runs if (reason := run.summary.get(f"{key}_reason"))]
        for reason in dict.fromkeys(reasons):
            where = f" on {reasons.count(reason)} of {seeds} seeds" * (seeds > 1)
            notes.append(f"{lead}{where}: {reason}.")
    if advice := [text for run in group.runs if (text := run.summary.get(ADVICE))]:
        where = f"on {len(advice)} of {seeds} seeds, " * (len(advice) < seeds)
        notes.append(where + advice[0][0].lower() + advice[0][1:])
    return notes
