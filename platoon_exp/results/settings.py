"""A run's settings under the keys of the command line, whichever release saved them."""

import json
from collections.abc import Mapping
from copy import copy
from functools import cache
from pathlib import Path
from typing import Any

import yaml

# A wheel holds conf/ inside the package, and a checkout beside it.
_PACKAGE = Path(__file__).resolve().parents[1]
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"

# These keys say how a run is carried out or shown, and never change its tables.
NOT_SETTINGS = ("tracking", "report", "resume", "n_seeds")

STEP_NAME = "step_name"
"""Only a run under an option of `step` has this key. Reports call its scenario by it."""


# Groups and keys that the first release did not have, with the values under which it ran.
_ADDED_GROUPS = {"drivers": "none", "placement": "none", "slowing": "none"}
_ADDED_KEYS: dict[str, object] = {
    "partners": False,
    "stops": {"usd": 0, "litres": 0},
    "equipment": {
        "share": 1,
        "usd_per_truck": None,
        "km_per_year": 120_000,
        "max_payback_years": 3,
    },
    "currency": "USD",
}


def upgraded(saved: Mapping[str, Any]) -> dict[str, Any]:
    """A saved config as this release would have written it."""
    config = {**saved, "choices": dict(saved["choices"])}
    for group, option in _ADDED_GROUPS.items():
        if group not in config:
            config[group], config["choices"][group] = {}, option
    for key, value in _ADDED_KEYS.items():
        config.setdefault(key, copy(value))
    # If an option has gained a key since, the run behaved as with that key's default.
    for group, option in config["choices"].items():
        node = config.get(group)
        if isinstance(node, dict) and "_target_" in node:
            defaults = shipped(group, str(option)) or {}
            config[group] = node | {
                key: value for key, value in defaults.items() if key not in node and value != "???"
            }
    return config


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
    # A built-in option's name implies its class, so `_target_` is dropped. If the user has replaced
    # the class, the option's name would mislead, and the class names the group instead.
    for group, option in config["choices"].items():
        key, defaults = f"{group}._target_", shipped(group, str(option))
        if key in flat and defaults is not None:
            if flat[key] == defaults.get("_target_"):
                del flat[key]
            elif group == "strategy" and flat[key] in options_by_class(group):
                flat[group] = options_by_class(group)[flat.pop(key)]
            else:
                flat[group] = flat[key]
    return flat


def with_sources(record: Mapping[str, Any], digits: int | None = None) -> dict[str, Any]:
    """A run's flat settings, with the first `digits` of each source's digest as `GROUP.sha256`."""
    digests = {f"{group}.sha256": digest[:digits] for group, digest in record["sources"].items()}
    return flat_settings(record["config"]) | digests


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
    """`reward` for `reward.usd_per_100km`."""
    return key.partition(".")[0]


def plain(value: object) -> object:
    """The value with its whole floats as integers, so that 20 and 20.0 are one setting."""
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
