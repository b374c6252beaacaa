"""Which scenario and seed each run belongs to.

The command's settings say all about a run. The settings of a run from Python do not: they cannot say
how its trucks were drawn, or what a user's class reads. So such runs are checked against their content,
the digests of their network, trucks and rules, in two ways:

- Runs with the same settings are set apart if their content or their result shows that they differ.
- A scenario from Python that is the same as one of the command's takes that scenario's settings.
"""

import json
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from platoon_exp.model.assumptions import ASSUMED, ASSUMPTIONS, PAPER
from platoon_exp.model.errors import InputError
from platoon_exp.results.content import Content
from platoon_exp.results.identity import digest
from platoon_exp.results.saved import SavedRun
from platoon_exp.results.settings import group_of, plain, with_sources

Settings = Mapping[str, Any]
Key = TypeVar("Key", bound=Hashable)

_DIGITS = 8
"""Of a digest that stands as a setting, and so may be shown in a label."""


@dataclass(eq=False)
class Entry:
    """A run, with the settings and the seed under which it is compared."""

    run: SavedRun
    settings: dict[str, Any]
    """All that makes its scenario and its strategy. The seed is not among them."""
    seed: int | None
    """None if nothing in the run is random."""


def fingerprint(settings: Settings, *free: str) -> str:
    """Equal for settings that differ only in the `free` keys or groups. An absent key is null."""
    kept = {
        key: plain(value)
        for key, value in settings.items()
        if value is not None and key not in free and group_of(key) not in free
    }
    return json.dumps(kept, sort_keys=True)


def entries_of(runs: Sequence[SavedRun]) -> list[Entry]:
    """An entry for each run. Of runs that repeat each other, only the newest sound one gets one."""
    entries = []
    for run in sorted(runs, key=lambda run: (not run.is_degraded, run.record["started"])):
        settings = with_sources(run.record, _DIGITS)
        seed = settings.pop("seed")
        entries.append(Entry(run, settings, seed if run.record["seeded"] else None))
    _refuse_one_name_for_different_trips(entries)
    with_content = [entry for entry in entries if entry.run.content]
    from_python = [entry for entry in with_content if entry.run.is_from_python]
    from_command = [entry for entry in with_content if not entry.run.is_from_python]
    _set_scenarios_apart(from_python)
    _set_strategies_apart(from_python)
    _join_the_commands_scenarios(from_python, from_command)
    _keep_assumptions_if_telling(entries)
    return [repeats[-1] for repeats in _grouped(entries, _settings_and_seed).values()]


def keys_of_assumptions(all_settings: Sequence[Settings]) -> list[str]:
    """The keys that have, in every run, the value that the name of its assumptions stands for."""
    named = [(s, ASSUMED.get(s.get(ASSUMPTIONS, PAPER))) for s in all_settings]
    return [
        key
        for key in ASSUMED[PAPER]
        if all(values and settings.get(key) == values[key] for settings, values in named)
    ]


def _keep_assumptions_if_telling(entries: Sequence[Entry]) -> None:
    """Let the name of the assumptions count as a setting only where it explains how the runs differ.

    Realistic values may also have been typed, set in Python, or saved by a release without the name.
    The name must not set such runs apart from those that have the same values under it.
    """
    all_settings = [entry.settings for entry in entries]
    names = [settings.get(ASSUMPTIONS, PAPER) for settings in all_settings]
    is_telling = len(set(names)) > 1 and keys_of_assumptions(all_settings)
    for settings, name in zip(all_settings, names, strict=True):
        if is_telling:
            settings[ASSUMPTIONS] = name
        else:
            settings.pop(ASSUMPTIONS, None)


def _grouped(entries: Iterable[Entry], key: Callable[[Entry], Key]) -> dict[Key, list[Entry]]:
    groups: dict[Key, list[Entry]] = {}
    for entry in entries:
        groups.setdefault(key(entry), []).append(entry)
    return groups


def _settings_and_seed(entry: Entry) -> Hashable:
    return fingerprint(entry.settings), entry.seed


def _scenario(entry: Entry) -> str:
    return fingerprint(entry.settings, "strategy")


def _content(entry: Entry) -> Content:
    assert entry.run.content
    return entry.run.content


def _differ_on_a_seed(entries: Iterable[Entry], value: Callable[[Entry], Hashable]) -> bool:
    by_seed = _grouped(entries, lambda entry: entry.seed)
    return any(len(set(map(value, same_seed))) > 1 for same_seed in by_seed.values())


def _refuse_one_name_for_different_trips(entries: Iterable[Entry]) -> None:
    named = (entry for entry in entries if "scenario" in entry.settings)
    for first, *others in _grouped(named, _settings_and_seed).values():
        for other in others:
            if other.run.record["trucks_sha256"] != first.run.record["trucks_sha256"]:
                raise InputError(
                    f"{first.run.folder} and {other.run.folder} have the same name and seed, but "
                    "different trips. Save one of them under another name."
                )


def _set_scenarios_apart(entries: Sequence[Entry]) -> None:
    """Give a further setting to runs that have one scenario's settings and are not of one scenario."""

    def pairable(entry: Entry) -> str:
        # A gain may be over a run that differs in these settings.
        return fingerprint(entry.settings, "strategy", "solver", "partners")

    def without_draw(entry: Entry) -> Content:
        return replace(_content(entry), trucks="", delay_seed=None, equipment_seed=None)

    # A fact that only some networks have is null in the others, so that their labels name it too.
    facts = dict.fromkeys(k for e in entries for k in e.settings if group_of(k) == "network")
    for entry in entries:
        entry.settings |= {key: None for key in facts if key not in entry.settings}
    for alike in _grouped(entries, pairable).values():
        if len({_content(entry).network for entry in alike}) > 1:
            for entry in alike:
                network = _content(entry).network, _content(entry).hubs
                entry.settings["network.sha256"] = digest(network)[:_DIGITS]
    for alike in _grouped(entries, pairable).values():
        if len(set(map(without_draw, alike))) > 1:
            for entry in alike:
                entry.settings["content.sha256"] = digest(without_draw(entry))[:_DIGITS]
    for alike in _grouped(entries, pairable).values():
        # Two functions of the seed may agree on one seed and differ on another.
        if _differ_on_a_seed(alike, _content):
            for entry in alike:
                origin = entry.run.record.get("call") or _content(entry)
                mark = entry.settings.get("content.sha256")
                entry.settings["content.sha256"] = digest([mark, origin])[:_DIGITS]


def _set_strategies_apart(entries: Sequence[Entry]) -> None:
    """Keep each call's runs of a user's class apart, if they earned different sums on the same trucks.

    The class then depends on something that its digest cannot see, such as a file, or on chance.
    """
    of_users = (
        entry
        for entry in entries
        if "strategy.sha256" in entry.settings and not entry.run.is_degraded
    )
    for alike in _grouped(of_users, lambda entry: fingerprint(entry.settings)).values():
        if _differ_on_a_seed(alike, lambda entry: round(entry.run.summary["profit_total_usd"], 6)):
            for entry in alike:
                entry.settings["strategy.sha256"] = digest(entry.run.launch)[:_DIGITS]


def _join_the_commands_scenarios(
    from_python: Sequence[Entry], from_command: Sequence[Entry]
) -> None:
    """Move each scenario from Python whose every draw the command has run into the command's scenario.

    A scenario that the user has named stays as it is. Nor does any join a scenario under `placement`,
    whose runs are expected to say how their hubs were chosen.
    """
    hosts = (entry for entry in from_command if not entry.run.record["config"]["placement"])
    scenarios = [
        {_content(entry): entry for entry in members}
        for members in _grouped(hosts, _scenario).values()
    ]
    unnamed = (entry for entry in from_python if "scenario" not in entry.settings)
    for members in _grouped(unnamed, _scenario).values():
        contents = set(map(_content, members))
        if matches := [by_content for by_content in scenarios if contents <= by_content.keys()]:
            for entry in members:
                _take_scenario(entry, [by_content[_content(entry)] for by_content in matches])


def _take_scenario(entry: Entry, twins: Iterable[Entry]) -> None:
    """Give an entry the scenario and the seed of the most alike of the command's runs on its content."""
    solver = entry.settings["solver"]
    twin = min(
        twins, key=lambda twin: (twin.settings["solver"] != solver, twin.settings["partners"])
    )
    kept = ["strategy", "partners"]
    if twin.settings["solver"] != solver:
        kept.append("solver")
    settings = {key: value for key, value in twin.settings.items() if group_of(key) not in kept}
    settings |= {key: value for key, value in entry.settings.items() if group_of(key) in kept}
    entry.settings, entry.seed = settings, twin.seed
