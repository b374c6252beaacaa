"""Groups runs that differ in their seed alone, and pairs each with its baseline."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from platoon_exp.model.text import natural_key
from platoon_exp.report.statistics import Estimate, estimate, percent_of
from platoon_exp.results.saved import SavedRun

Settings = Mapping[str, Any]

STRATEGIES = ("single", "pareto", "sysmax", "rolling", "lookahead", "global")


def is_about(key: str, *groups: str) -> bool:
    return key.partition(".")[0] in groups


def _fingerprint(settings: Settings, *without: str) -> str:
    kept = {k: _plain(v) for k, v in settings.items() if not is_about(k, *without)}
    return json.dumps(kept, sort_keys=True)


def _plain(value: object) -> object:
    """So that 20 and 20.0 are one setting."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def shown(value: object) -> str:
    """A setting's value as it is typed on the command line."""
    if isinstance(value, list):
        return f"[{','.join(map(shown, value))}]"
    return value if isinstance(value, str) else json.dumps(_plain(value))


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _order(key: str, value: object) -> tuple[Any, ...]:
    if key == "strategy" and value in STRATEGIES:
        return (1, STRATEGIES.index(str(value)))
    return (
        (0,)
        if value is None
        else (1, value)
        if is_number(value)
        else (2, natural_key(shown(value)))
    )


def distinguishing(all_settings: Sequence[Settings], keys: Iterable[str]) -> list[str]:
    """Those of `keys` that tell the settings apart, less any that only follows earlier ones."""
    chosen: list[str] = []
    kinds = 1
    for key in keys:
        seen = {tuple(shown(s.get(k)) for k in (*chosen, key)) for s in all_settings}
        if len(seen) > kinds:
            chosen.append(key)
            kinds = len(seen)
    return chosen


def value_of(run: SavedRun, metric: str, fleet: str | None = None) -> float | None:
    """A figure of the summary, for all trucks or for one fleet."""
    if fleet is not None:
        return run.summary["fleets"].get(fleet, {}).get(metric)
    return run.summary.get("profit_total_usd" if metric == "profit_usd" else metric)


@dataclass(eq=False)
class Group:
    """Runs with the same settings, one for each seed."""

    settings: dict[str, Any]
    runs: list[SavedRun]
    case: str = ""
    """The varied settings outside the strategy, as a label."""
    strategy: str = ""
    """The strategy, with those of its own settings that vary."""
    baselines: list[tuple[SavedRun, SavedRun]] = field(default_factory=list)
    """Each run that has one, with the `single` run on the same trucks."""
    bounds: list[tuple[SavedRun, SavedRun]] = field(default_factory=list)
    """Each run that has one, with the run that gives its scenario's upper bound."""

    @property
    def label(self) -> str:
        return f"{self.strategy}, {self.case}" if self.case else self.strategy

    @cached_property
    def fleets(self) -> list[str]:
        return sorted({f for run in self.runs for f in run.summary["fleets"]}, key=natural_key)

    def mean(self, metric: str, fleet: str | None = None) -> Estimate | None:
        return self.mean_of(lambda run: value_of(run, metric, fleet))

    def mean_of(self, value: Callable[[SavedRun], float | None]) -> Estimate | None:
        values = [v for run in self.runs if (v := value(run)) is not None]
        return estimate(values) if values else None

    def paired(self, fleet: str | None) -> tuple[list[float], list[float]]:
        """For each seed, the profit over that of `single`, and that of `single`."""
        both = [[value_of(run, "profit_usd", fleet) for run in pair] for pair in self.baselines]
        known = [(own, base) for own, base in both if own is not None and base is not None]
        return [own - base for own, base in known], [base for _, base in known]

    def gain_usd(self, fleet: str | None = None) -> Estimate | None:
        gains, _ = self.paired(fleet)
        return estimate(gains) if gains else None

    def gain_pct(self, fleet: str | None = None) -> Estimate | None:
        gains, bases = self.paired(fleet)
        return percent_of(gains, bases) if gains else None

    def share_of_bound(self) -> Estimate | None:
        """The total profit in percent of the ceiling on any schedule's."""
        profits = [run.summary["profit_total_usd"] for run, _ in self.bounds]
        return (
            percent_of(profits, [r.summary["upper_bound_usd"] for _, r in self.bounds])
            if profits
            else None
        )

    def gain_text(self, fleet: str | None = None) -> str:
        """The gain in percent, or in dollars where the baseline is zero or negative."""
        if percent := self.gain_pct(fleet):
            return percent.text(1, sign=True, unit="%")
        usd = self.gain_usd(fleet)
        return usd.text(2, sign=True, unit=" USD") if usd else "–"


class Comparison:
    """All that can be said across some runs. Different settings are never averaged."""

    def __init__(self, runs: Sequence[SavedRun]) -> None:
        self.notes: list[str] = []
        by_settings: dict[str, dict[object, SavedRun]] = {}
        for run in sorted(runs, key=lambda run: run.record["started"]):
            seed = run.settings["seed"] if run.record["seeded"] else None
            by_settings.setdefault(_fingerprint(_settings(run), "seed"), {})[seed] = run
        self.groups = []
        for by_seed in by_settings.values():
            kept = sorted(by_seed.values(), key=lambda run: run.settings["seed"])
            settings = {k: v for k, v in _settings(kept[0]).items() if k != "seed"}
            self.groups.append(Group(settings, kept))
        self._label()
        self._pair()
        self.runs = [run for group in self.groups for run in group.runs]
        self._note(len(runs))

    def _label(self) -> None:
        everything = [group.settings for group in self.groups]
        keys = list(dict.fromkeys(key for settings in everything for key in settings))
        keys.sort(key=lambda key: (key.endswith("sha256"), "." in key))
        self.varied = [k for k in keys if len({shown(s.get(k)) for s in everything}) > 1]
        self.case_keys = distinguishing(
            everything, (k for k in keys if not is_about(k, "strategy"))
        )
        self.strategy_keys = distinguishing(
            everything, (k for k in keys if is_about(k, "strategy"))
        )
        for group in self.groups:
            settings = group.settings
            group.case = label(settings, self.case_keys)
            own = label(settings, [k for k in self.strategy_keys if k != "strategy"])
            name = str(settings["strategy"])
            group.strategy = f"{name} ({own.replace('strategy.', '')})" if own else name
        order = [*self.case_keys, *self.strategy_keys]
        self.groups.sort(key=lambda g: [_order(key, g.settings.get(key)) for key in order])

    def _pair(self) -> None:
        def scenario(run: SavedRun, *also_free: str) -> tuple[str, str]:
            settings = _settings(run) | ({} if _has_random_travel(run) else {"seed": None})
            return run.record["trucks_sha256"], _fingerprint(settings, "strategy", *also_free)

        singles: dict[tuple[str, str], SavedRun] = {}
        bounded: dict[tuple[str, str], SavedRun] = {}
        for run in (run for group in self.groups for run in group.runs):
            if run.settings["strategy"] == "single":
                singles[scenario(run)] = run
                singles.setdefault(scenario(run, "solver"), run)
            if (bound := run.summary.get("upper_bound_usd")) is not None:
                rival = bounded.setdefault(scenario(run, "solver", "batch"), run)
                if bound < rival.summary["upper_bound_usd"]:
                    bounded[scenario(run, "solver", "batch")] = run
        for group in self.groups:
            for run in group.runs:
                base = singles.get(scenario(run)) or singles.get(scenario(run, "solver"))
                if base and run.settings["strategy"] != "single":
                    group.baselines.append((run, base))
                if ceiling := bounded.get(scenario(run, "solver", "batch")):
                    group.bounds.append((run, ceiling))

    def _note(self, given: int) -> None:
        if repeats := given - len(self.runs):
            self.notes.append(
                f"{repeats} of the runs repeat another's settings and random draws. "
                "Only the newest of each is counted."
            )
        if len({run.record["versions"]["code_sha256"] for run in self.runs}) > 1:
            self.notes.append("The runs were made with different versions of platoon_exp's code.")
        for group in self.groups:
            if 0 < len(group.baselines) < len(group.runs):
                self.notes.append(
                    f"{group.label}: gains rest on the {len(group.baselines)} of its "
                    f"{len(group.runs)} seeds that were also run under single."
                )
            if fallbacks := sum(run.summary["fallbacks"] for run in group.runs):
                self.notes.append(
                    f"{group.label}: the solver failed in {fallbacks} instances, which got the "
                    "single-fleet decision."
                )
            for key, lead in (
                ("no_platoon", "no platoon formed"),
                ("no_bound", "there is no bound"),
            ):
                reasons = [r for run in group.runs if (r := run.summary.get(f"{key}_reason"))]
                if reasons:
                    where = f" on {len(reasons)} of {len(group.runs)} seeds" * (len(group.runs) > 1)
                    self.notes.append(f"{group.label}: {lead}{where}: {reasons[0]}.")

    @cached_property
    def cases(self) -> dict[str, list[Group]]:
        """The groups of each scenario, by its label."""
        cases: dict[str, list[Group]] = {}
        for group in self.groups:
            cases.setdefault(group.case, []).append(group)
        return cases


def label(settings: Settings, keys: Iterable[str]) -> str:
    return ", ".join(f"{key}={shown(settings[key])}" for key in keys if key in settings)


def _has_random_travel(run: SavedRun) -> bool:
    return bool(run.settings.get("travel.spread_pct"))


def _settings(run: SavedRun) -> dict[str, Any]:
    """A run's settings, and the content of the files behind them: an edited file is another setting."""
    return run.settings | {f"{group}.sha256": h[:8] for group, h in run.record["sources"].items()}
