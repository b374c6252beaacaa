"""The tidy table of runs, from which every statistic, sentence and figure is made.

A run's *strategy* is its settings under `strategy`, its *seed* is empty if nothing in it is random,
and its *scenario* is every other setting. The content of a file behind a setting is a setting too.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from platoon_exp.model.errors import InputError
from platoon_exp.model.text import natural_key
from platoon_exp.results.saved import SavedRun
from platoon_exp.results.settings import group_of, is_number, plain, shipped, shown, with_sources

Settings = Mapping[str, Any]

STRATEGIES = (
    "single",
    "pareto",
    "sysmax",
    "rolling",
    "lookahead",
    "timetable",
    "bai",
    "live",
    "global",
)


def settings_of(run: SavedRun) -> dict[str, Any]:
    """Everything that makes its scenario and its strategy."""
    return {key: value for key, value in with_sources(run.record, 8).items() if key != "seed"}


def fingerprint(settings: Settings, *free: str) -> str:
    """Equal for settings that differ only in the `free` keys or groups. An absent key is null."""
    kept = {
        key: plain(value)
        for key, value in settings.items()
        if value is not None and key not in free and group_of(key) not in free
    }
    return json.dumps(kept, sort_keys=True)


def varied_keys(everything: Sequence[Settings]) -> list[str]:
    """Every key whose value is not the same throughout: options first, and hashes last."""
    keys = list(dict.fromkeys(key for settings in everything for key in settings))
    keys.sort(key=lambda key: (key.endswith("sha256"), "." in key))
    return [key for key in keys if len({fingerprint({key: s.get(key)}) for s in everything}) > 1]


def naming_keys(everything: Sequence[Settings]) -> list[str]:
    """The varied keys, less those that say nothing: an option's own defaults, and a file's hash
    where its path or its option already tells the files apart.
    """
    chosen: list[str] = []
    for key in varied_keys(everything):
        group, _, inner = key.partition(".")
        if inner == "sha256":
            named = [k for k in chosen if group_of(k) == group]
            if len({label(s, [*named, key]) for s in everything}) == len(
                {label(s, named) for s in everything}
            ):
                continue
        elif inner and all(_is_default(s, group, inner) for s in everything):
            continue
        chosen.append(key)
    return chosen


def _is_default(settings: Settings, group: str, inner: str) -> bool:
    defaults = shipped(group, str(settings.get(group))) or {}
    value = settings.get(f"{group}.{inner}")
    if inner == "_target_":  # The name of a user's option stands for its class.
        return value is None or not defaults
    return plain(value) == plain(defaults.get(inner))


def label(settings: Settings, keys: Iterable[str]) -> str:
    return ", ".join(f"{key}={shown(settings[key])}" for key in keys if key in settings)


def _place(key: str, value: object) -> tuple[Any, ...]:
    if key == "strategy" and value in STRATEGIES:
        return 1, STRATEGIES.index(str(value))
    if value is None:
        return (0,)
    return (1, value) if is_number(value) else (2, natural_key(shown(value)))


def _labels(everything: Sequence[Settings], keys: Sequence[str], own: bool) -> list[str]:
    """A name for each one's strategy if `own`, else for its scenario. Different ones never share it."""

    def part(settings: Settings) -> dict[str, Any]:
        return {k: v for k, v in settings.items() if (group_of(k) == "strategy") == own}

    parts = list(map(part, everything))
    first = {fingerprint(settings): settings for settings in reversed(parts)}
    varied = varied_keys(parts)
    for named in (keys, varied):
        names = {mark: label(settings, named) for mark, settings in first.items()}
        if len(set(names.values())) == len(names):
            break
    if own:
        for mark, settings in first.items():
            rest = label(settings, (k for k in named if k != "strategy")).replace("strategy.", "")
            names[mark] = f"{settings['strategy']} ({rest})" if rest else str(settings["strategy"])
    key = "strategy.label" if own else "scenario"  # A name that was given in Python.
    given = {mark: str(settings.get(key, names[mark])) for mark, settings in first.items()}
    names = given if len(set(given.values())) == len(given) else names
    return [names[fingerprint(settings)] for settings in parts]


def run_table(runs: Sequence[SavedRun]) -> pd.DataFrame:
    """One row for each run, in the order in which a report shows them.

    Of runs that repeat each other, only the newest sound one is kept.
    """
    kept: dict[tuple[str, object], SavedRun] = {}
    for run in sorted(runs, key=lambda run: (not run.is_degraded, run.record["started"])):
        other = kept.get(key := (fingerprint(settings_of(run)), _seed(run)), run)
        if (
            "scenario" in run.settings
            and other.record["trucks_sha256"] != run.record["trucks_sha256"]
        ):
            raise InputError(
                f"{other.folder} and {run.folder} have one name and one seed, and different trips. "
                "Save one under another name."
            )
        kept[key] = run
    everything = list(map(settings_of, kept.values()))
    keys = naming_keys(everything)
    scenarios, strategies = _labels(everything, keys, False), _labels(everything, keys, True)
    order = sorted(varied_keys(everything), key=lambda key: group_of(key) == "strategy")
    rows = [
        {
            "scenario": scenario,
            "strategy": strategy,
            "seed": _seed(run),
            "degraded": run.is_degraded,
            **{key: value for key, value in run.summary.items() if is_number(value)},
            "fleets": run.summary["fleets"],
            "settings": settings,
            "run": run,
        }
        for run, settings, scenario, strategy in zip(
            kept.values(), everything, scenarios, strategies, strict=True
        )
    ]
    rows.sort(
        key=lambda row: ([_place(k, row["settings"].get(k)) for k in order], row["seed"] or 0)
    )
    table = pd.DataFrame(rows).drop(columns="format_version", errors="ignore")
    return table.astype({"seed": "Int64"})


def _seed(run: SavedRun) -> int | None:
    return run.settings["seed"] if run.record["seeded"] else None
