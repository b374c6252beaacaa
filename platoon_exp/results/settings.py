"""A run's settings under the keys of the command line, whichever release saved them."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml

# A wheel holds conf/ inside the package, and a checkout beside it.
_PACKAGE = Path(__file__).resolve().parents[1]
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"

# These say how a run is carried out or shown, and never change its tables.
NOT_SETTINGS = ("tracking", "report", "resume", "n_seeds")


# Groups and keys that the first release did not have, with the values under which it ran.
_ADDED_GROUPS = {"drivers": "none", "placement": "none"}
_ADDED_KEYS: dict[str, object] = {"partners": False}


def upgraded(config: Mapping[str, Any]) -> dict[str, Any]:
    """A saved config as this release would have written it."""
    choices = config["choices"] | {
        g: option for g, option in _ADDED_GROUPS.items() if g not in config
    }
    added = {group: {} for group in _ADDED_GROUPS} | _ADDED_KEYS
    found = {**config, **{k: v for k, v in added.items() if k not in config}, "choices": choices}
    # A key that an option has gained has the default that it had.
    for group, option in choices.items():
        if isinstance(own := found.get(group), dict) and "_target_" in own:
            found[group] = own | {
                k: v
                for k, v in (shipped(group, str(option)) or {}).items()
                if k not in own and v != "???"
            }
    return found


def flat_settings(config: Mapping[str, Any]) -> dict[str, Any]:
    """A resolved config under keys such as strategy and reward.usd_per_100km."""
    flat: dict[str, Any] = {}

    def add(key: str, value: object) -> None:
        if isinstance(value, Mapping):
            for name, inner in value.items():
                add(f"{key}.{name}", inner)
        else:
            flat[key] = value

    for key, value in config.items():
        if key not in (*NOT_SETTINGS, "choices"):
            if key in config["choices"]:
                flat[key] = config["choices"][key]
            add(key, value)
    # A built-in option's name stands for its class. With another class, it is no longer that option.
    for group, option in config["choices"].items():
        key, usual = f"{group}._target_", shipped(group, str(option))
        if key in flat and usual is not None:
            if flat[key] == usual.get("_target_"):
                del flat[key]
            elif group == "strategy" and flat[key] in options_by_class(group):
                flat[group] = options_by_class(group)[flat.pop(key)]
            else:
                flat[group] = flat[key]
    return flat


def with_sources(record: Mapping[str, Any], digits: int | None = None) -> dict[str, Any]:
    """A run's flat settings, and so many digits of the hash of each file behind them."""
    files = {f"{group}.sha256": digest[:digits] for group, digest in record["sources"].items()}
    return flat_settings(record["config"]) | files


@cache
def shipped(group: str, option: str) -> dict[str, Any] | None:
    """What the file of a built-in option holds for its group. None for a user's own option."""
    if f"{option}.yaml" not in {path.name for path in (CONF / group).glob("*.yaml")}:
        return None
    text = (CONF / group / f"{option}.yaml").read_text(encoding="utf-8")
    content = yaml.safe_load(text) or {}
    return content[group] if text.startswith("# @package _global_") else content


@cache
def options_by_class(group: str) -> dict[str, str]:
    """A group's built-in options, by their `_target_`."""
    return {
        (shipped(group, path.stem) or {}).get("_target_", ""): path.stem
        for path in sorted((CONF / group).glob("*.yaml"))
    }


def group_of(key: str) -> str:
    return key.partition(".")[0]


def plain(value: object) -> object:
    """So that 20 and 20.0 are one setting."""
    if isinstance(value, list):
        return [plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def shown(value: object) -> str:
    """A setting's value as it is typed on the command line."""
    if isinstance(value, list):
        return f"[{','.join(map(shown, value))}]"
    return value if isinstance(value, str) else json.dumps(plain(value))


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
