"""The jobs of a sweep: every combination, with each key given only to the options that have it.

`strategy=single,timetable strategy.period_min=2,5` is three jobs, since `single` has no period.
"""

from collections import defaultdict
from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

from hydra.core.config_loader import ConfigLoader
from hydra.core.override_parser.overrides_parser import OverridesParser
from omegaconf import DictConfig, OmegaConf

from platoon_exp.experiment.config.arguments import quoted
from platoon_exp.experiment.config.hints import option_needed
from platoon_exp.experiment.config.setup import GROUPS
from platoon_exp.experiment.config.targets import keywords_of
from platoon_exp.model.errors import InputError, similar
from platoon_exp.results.settings import group_of, shipped

_Choice = tuple[str, ...]
"""One option for each group that the command names, as overrides: ("strategy=single", "solver=fast")."""


class Grid(NamedTuple):
    jobs: list[list[str]]
    """The overrides of each job."""
    notes: list[str]
    """For each key that only some of the swept options have, a sentence that names them."""


class _Axis(NamedTuple):
    """One key of the command, with an override for each of its values."""

    key: str
    overrides: list[str]
    chooses_option: bool


class _Option(NamedTuple):
    """What a job has in one group, before the command sets any key of it."""

    name: str
    settings: Mapping[str, Any]


def grid_of(config: DictConfig, loader: ConfigLoader) -> Grid:
    """The sweep that hydra.sweeper.params and the command line give together."""
    axes = _axes(config, loader)
    choices = list(product(*(axis.overrides for axis in axes if axis.chooses_option)))
    lacking, notes = _lacking_keys(config, loader, axes, choices) if choices[1:] else ({}, [])
    jobs = []
    shortened = set()  # Jobs that lost a key, and so come up once for each of its values.
    for combination in product(*(axis.overrides for axis in axes)):
        pairs = list(zip(axes, combination, strict=True))
        left_out = lacking.get(tuple(word for axis, word in pairs if axis.chooses_option), {})
        job = [word for axis, word in pairs if _setting(axis.key) not in left_out]
        job += [f"~{key}" for key, is_in_files in left_out.items() if is_in_files]
        if tuple(job) not in shortened:
            jobs.append(job)
        if left_out:
            shortened.add(tuple(job))
    return Grid(jobs, notes)


def _axes(config: DictConfig, loader: ConfigLoader) -> list[_Axis]:
    """The axes of hydra.sweeper.params and the command line. Where both have a key, the command wins."""
    params = [
        quoted(f"{key}={value}") for key, value in (config.hydra.sweeper.params or {}).items()
    ]
    given: Any = OmegaConf.to_container(config.hydra.overrides.task)
    axes = {}
    for override in OverridesParser.create(loader).parse_overrides([*params, *given]):
        key, written = override.key_or_group, override.get_key_element()
        if not override.is_sweep_override():
            values = [override.get_value_element_as_str()]
        elif override.is_discrete_sweep():
            values = list(override.sweep_string_iterator())
        else:
            raise InputError(
                f"{override.input_line} works only with a sweeper that samples values, such as "
                "Optuna in experiment=tune. For an ordinary sweep, list the values or use range()."
            )
        is_group = "." not in key and bool(loader.get_group_options(key))
        chooses_option = is_group and not isinstance(override.value(), dict)
        overrides = [f"{written}={value}" for value in values]
        axes[written.removeprefix("++")] = _Axis(key, overrides, chooses_option)
    return list(axes.values())


def _setting(key: str) -> str:
    """The group and its setting, without deeper levels: solver.options for solver.options.presolve."""
    return ".".join(key.split(".")[:2])


def _lacking_keys(
    config: DictConfig, loader: ConfigLoader, axes: list[_Axis], choices: list[_Choice]
) -> tuple[dict[_Choice, dict[str, bool]], list[str]]:
    """For each choice of options, the keys that it lacks and others have, and the notes on them.

    Each lacking key maps to whether a file, such as an experiment's, sets it all the same. The job
    must then delete the key, and not just leave out the override.
    """
    chosen = {choice: _options(config, loader, choice) for choice in choices}
    lacking: dict[_Choice, dict[str, bool]] = defaultdict(dict)
    notes = []
    for group in GROUPS:
        options = {choice: groups[group] for choice, groups in chosen.items() if group in groups}
        declared = {
            name: _declared(config, loader, group, name)
            for name in dict.fromkeys(option.name for option in options.values())
        }
        if len(declared) < 2:
            continue
        typed = [a.key.split(".")[1] for a in axes if "." in a.key and group_of(a.key) == group]
        added = [k for o in options.values() for k in o.settings if k not in declared[o.name]]
        for name in dict.fromkeys([*typed, *added]):
            key = f"{group}.{name}"
            takers = _takers(group, name, options, declared)
            others = {c: option for c, option in options.items() if c not in takers}
            for choice, option in others.items():
                lacking[choice][key] = name in option.settings
            if not takers:
                needed = option_needed(key)
                guess = "" if needed else similar(name, set().union(*declared.values()))
                raise InputError(
                    f"{key} is not a setting of {_named(group, others)}{guess}.{needed}"
                )
            if others:
                notes.append(
                    f"{key} applies to {_named(group, takers)}. The runs of "
                    f"{_named(group, others)} do not have this key, so they are not repeated for "
                    "each of its values."
                )
    return lacking, notes


def _takers(
    group: str,
    name: str,
    options: Mapping[_Choice, _Option],
    declared: Mapping[str, set[str]],
) -> dict[_Choice, _Option]:
    """The options whose file or class has the key `name`. If none does, those that take **kwargs."""
    named, open_to_any = {}, {}
    for choice, option in options.items():
        if name in declared[option.name] or name in (
            keywords := keywords_of(group, option.settings)
        ):
            named[choice] = option
        elif "**" in keywords:
            open_to_any[choice] = option
    return named or open_to_any


def _options(config: DictConfig, loader: ConfigLoader, choice: _Choice) -> dict[str, _Option]:
    """The option in each group, in a job that has only the overrides of `choice`."""
    composed = loader.load_sweep_config(config, list(choice))
    names = composed.hydra.runtime.choices
    settings: dict[str, Any] = {
        group: OmegaConf.to_container(composed[group])
        for group in GROUPS
        if names.get(group) and isinstance(composed.get(group), DictConfig)
    }
    return {group: _Option(names[group], keys) for group, keys in settings.items()}


def _declared(config: DictConfig, loader: ConfigLoader, group: str, option: str) -> set[str]:
    """The keys in an option's file, without those that an experiment adds."""
    if (built_in := shipped(group, option)) is not None:
        return set(built_in)
    return set(loader.load_sweep_config(config, [f"{group}={option}"]).get(group) or ())


def _named(group: str, options: Mapping[_Choice, _Option]) -> str:
    """The options as a command would sweep them, such as strategy=single,pareto."""
    return f"{group}={','.join(dict.fromkeys(option.name for option in options.values()))}"
