"""What to type instead of an option or a key that does not exist."""

import os
import shlex
from collections.abc import Sequence

import yaml

from platoon_exp.model.errors import similar
from platoon_exp.results.settings import CONF, shipped

_BUNDLES = ("assumptions", "experiment", "step")
"""Groups whose options set the keys of other groups, and have none of their own."""
_EXTENSIBLE = ("strategy", "reward", "waiting", "solver")
"""Groups to which users add options of their own."""


def built_in_options(group: str) -> list[str]:
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


def unknown_option(group: str, typed: str, options: Sequence[str]) -> str:
    """The message for `group=typed`, where `typed` is not among the group's `options`."""
    text = (
        f"{group} has no option {typed!r}{similar(typed, options)}. "
        f"Its options are: {', '.join(options)}."
    )
    if os.path.exists(typed) and (readers := _options_with(f"{group}.path")):
        text += f" To read that file, write {readers}, with {group}.path={shlex.quote(typed)}."
    return text


def own_option_hint(group: str, typed: str) -> str:
    """How to make a user's own option known, after a space. Empty where that does not apply."""
    if group not in _EXTENSIBLE or not typed.isidentifier():
        return ""
    return (
        f" For an option of your own, save it as DIR/{group}/{typed}.yaml (not .yml), and add "
        "--config-dir DIR to the command."
    )


def option_needed(key: str) -> str:
    """A sentence that names the built-in options that have `key`, after a space. Empty if none has."""
    options = _options_with(key)
    return f" It applies only with {options}." if options else ""


def similar_key(key: str) -> str:
    """As `similar`, among the settings of all built-in options. A key is matched within its group."""
    main = yaml.safe_load((CONF / "config.yaml").read_text(encoding="utf-8"))
    del main["defaults"], main["hydra"]
    names = {name: list(value) if isinstance(value, dict) else [] for name, value in main.items()}
    for group in sorted(path.name for path in CONF.iterdir() if path.is_dir()):
        names[group] = [] if group in _BUNDLES else _keys_of(group)
    group, dot, name = key.partition(".")
    if dot and group in names:
        return similar(name, names[group])
    if f"n_{key}" in names:  # `seeds` is closer to `seed`, but means `n_seeds`.
        return similar(key, [f"n_{key}"])
    return similar(key, [*names, *(f"{g}.{name}" for g in names for name in names[g])])


def _keys_of(group: str) -> list[str]:
    return [key for option in built_in_options(group) for key in shipped(group, option) or ()]


def _options_with(key: str) -> str:
    """`demand=od or demand=trips` for `demand.path`."""
    group, _, name = key.partition(".")
    options = () if group in _BUNDLES else built_in_options(group)
    return " or ".join(f"{group}={o}" for o in options if name in (shipped(group, o) or ()))
