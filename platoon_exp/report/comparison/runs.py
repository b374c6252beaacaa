"""The tidy table of runs, from which every statistic, sentence and figure is made.

A run's *strategy* is its settings under `strategy`, its *seed* is empty if nothing in it is random,
and its *scenario* is every other setting. The content of a file behind a setting is a setting too.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, count
from typing import Any

import pandas as pd

from platoon_exp.model.assumptions import ASSUMPTIONS
from platoon_exp.model.text import natural_key
from platoon_exp.report.comparison.matching import Settings, entries_of, keys_of_assumptions
from platoon_exp.report.comparison.matching import fingerprint as fingerprint
from platoon_exp.results.saved import SavedRun
from platoon_exp.results.settings import STEP_NAME, group_of, is_number, plain, shipped, shown

STRATEGIES = (
    "single",
    "pareto",
    "sysmax",
    "rolling",
    "lookahead",
    "timetable",
    "bai",
    "nearby",
    "live",
    "global",
)
"""The built-in strategies, in the order in which a report shows them."""

Words = Mapping[str, str]
"""What a label says in place of some settings, by their `term`."""


def run_table(runs: Sequence[SavedRun], words: Words | None = None) -> pd.DataFrame:
    """One row for each run, in the order in which a report shows them.

    Of runs that repeat each other, only the newest sound one is kept.
    """
    entries = entries_of(runs)
    all_settings = [entry.settings for entry in entries]
    keys = naming_keys(all_settings)
    scenarios = _scenario_labels(all_settings, keys)
    strategies = _strategy_labels(all_settings, keys)
    if words:
        scenarios = _kept_apart(_scenario_labels(all_settings, keys, words), scenarios)
        strategies = _kept_apart(_strategy_labels(all_settings, keys, words), strategies)
    rows = [
        {
            "scenario": scenario,
            "strategy": strategy,
            "seed": entry.seed,
            "degraded": entry.run.is_degraded,
            **{key: value for key, value in entry.run.summary.items() if is_number(value)},
            "fleets": entry.run.summary["fleets"],
            "settings": entry.settings,
            "run": entry.run,
        }
        for entry, scenario, strategy in zip(entries, scenarios, strategies, strict=True)
    ]
    sort_keys = sorted(
        varied_keys(all_settings),
        key=lambda key: (key not in (STEP_NAME, ASSUMPTIONS), group_of(key) == "strategy"),
    )
    rows.sort(
        key=lambda row: ([_rank(k, row["settings"].get(k)) for k in sort_keys], row["seed"] or 0)
    )
    table = pd.DataFrame(rows).drop(columns="format_version", errors="ignore")
    return table.astype({"seed": "Int64"})


def varied_keys(all_settings: Sequence[Settings]) -> list[str]:
    """Every key whose value is not the same throughout: options first, and hashes last."""
    keys = list(dict.fromkeys(key for settings in all_settings for key in settings))
    keys.sort(key=lambda key: (key.endswith("sha256"), "." in key))
    return [key for key in keys if len({fingerprint({key: s.get(key)}) for s in all_settings}) > 1]


def naming_keys(all_settings: Sequence[Settings]) -> list[str]:
    """The varied keys that a label needs.

    A key is left out if in every run it has its option's default, or the value of the run's
    assumptions. So is a file's hash, if the path or the option already tells the files apart.
    """

    def n_labels(keys: Sequence[str]) -> int:
        return len({label(settings, keys) for settings in all_settings})

    chosen: list[str] = []
    varied = varied_keys(all_settings)
    implied = keys_of_assumptions(all_settings) if ASSUMPTIONS in varied else []
    for key in (key for key in varied if key not in implied):
        group, _, inner = key.partition(".")
        if inner == "sha256":
            of_group = [other for other in chosen if group_of(other) == group]
            if n_labels([*of_group, key]) == n_labels(of_group):
                continue
        elif inner and all(_is_default(settings, group, inner) for settings in all_settings):
            continue
        chosen.append(key)
    return chosen


def _is_default(settings: Settings, group: str, inner: str) -> bool:
    defaults = shipped(group, str(settings.get(group))) or {}
    value = settings.get(f"{group}.{inner}")
    if inner == "_target_":  # The name of a user's option stands for its class.
        return value is None or not defaults
    return plain(value) == plain(defaults.get(inner))


def term(key: str, value: object) -> str:
    """A setting as it is typed, as in "n_trucks=300"."""
    return f"{key}={shown(value)}"


def label(settings: Settings, keys: Iterable[str], words: Words | None = None) -> str:
    """As in "n_trucks=300, speed_kmh=90"."""
    terms = (term(key, settings[key]) for key in keys if key in settings)
    return ", ".join((words or {}).get(typed, typed) for typed in terms)


def _kept_apart(in_words: Sequence[str], as_typed: Sequence[str]) -> list[str]:
    """The labels in words, numbered where different ones read alike. Runs that share one are averaged."""
    chosen: dict[str, str] = {}
    for text, typed in zip(in_words, as_typed, strict=True):
        if typed not in chosen:
            candidates = chain([text], (f"{text} (variant {number})" for number in count(2)))
            chosen[typed] = next(each for each in candidates if each not in chosen.values())
    return [chosen[typed] for typed in as_typed]


def _rank(key: str, value: object) -> tuple[Any, ...]:
    """Sorts a setting's values: null, then numbers or built-in strategies, then text."""
    if key == "strategy" and value in STRATEGIES:
        return 1, STRATEGIES.index(str(value))
    if value is None:
        return (0,)
    return (1, value) if is_number(value) else (2, natural_key(shown(value)))


def _scenario_labels(
    all_settings: Sequence[Settings], keys: Sequence[str], words: Words | None = None
) -> list[str]:
    """The label of each run's scenario. Different scenarios never share one."""
    scenarios = [{k: v for k, v in s.items() if group_of(k) != "strategy"} for s in all_settings]
    keys = _keys_that_tell_apart(scenarios, keys)
    if all(STEP_NAME in settings for settings in scenarios):
        keys = keys_within_steps(scenarios, keys)
        return [
            ", ".join(filter(None, [str(s[STEP_NAME]), label(s, keys, words)])) for s in scenarios
        ]
    return _with_given_names(scenarios, [label(s, keys, words) for s in scenarios], "scenario")


def keys_within_steps(all_settings: Sequence[Settings], keys: Sequence[str]) -> list[str]:
    """Those of `keys` that differ between runs of one step. The step's name stands for the others."""
    by_step: dict[str, list[Settings]] = {}
    for settings in all_settings:
        by_step.setdefault(settings[STEP_NAME], []).append(settings)
    varied = {key for of_step in by_step.values() for key in varied_keys(of_step)}
    return [key for key in keys if key in varied]


def _strategy_labels(
    all_settings: Sequence[Settings], keys: Sequence[str], words: Words | None = None
) -> list[str]:
    """The label of each run's strategy, as in "rolling (bonus=0.5)". Different ones never share one."""
    strategies = [{k: v for k, v in s.items() if group_of(k) == "strategy"} for s in all_settings]
    inner_keys = [key for key in _keys_that_tell_apart(strategies, keys) if key != "strategy"]
    labels = []
    for settings in strategies:
        name = settings["strategy"]
        details = label(settings, inner_keys, words).replace("strategy.", "")
        labels.append(f"{name} ({details})" if details else str(name))
    return _with_given_names(strategies, labels, "strategy.label")


def _keys_that_tell_apart(all_settings: Sequence[Settings], keys: Sequence[str]) -> Sequence[str]:
    """`keys`, unless they give different settings one label. Then every key that varies."""
    labels = _first_labels(all_settings, [label(settings, keys) for settings in all_settings])
    return keys if len(set(labels.values())) == len(labels) else varied_keys(all_settings)


def _with_given_names(
    all_settings: Sequence[Settings], labels: Sequence[str], name_key: str
) -> list[str]:
    """The labels, with the names that were given in Python in their place, unless two would be alike."""
    names = [str(s.get(name_key, text)) for s, text in zip(all_settings, labels, strict=True)]
    chosen = _first_labels(all_settings, names)
    if len(set(chosen.values())) < len(chosen):
        chosen = _first_labels(all_settings, labels)
    return [chosen[fingerprint(settings)] for settings in all_settings]


def _first_labels(all_settings: Sequence[Settings], labels: Sequence[str]) -> dict[str, str]:
    """One label for each fingerprint: a key that is null in one run and absent in another reads two ways."""
    first: dict[str, str] = {}
    for settings, text in zip(all_settings, labels, strict=True):
        first.setdefault(fingerprint(settings), text)
    return first
