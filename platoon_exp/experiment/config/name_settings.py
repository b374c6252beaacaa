"""The settings that hold users' names, which must stay as they are typed.

YAML reads 010 as 8, 12:30 as 750 and no as false, and Hydra's command line reads 1e3 as 1000.0. On
the command line `arguments.quoted` puts such names in quotes. A file is read by Hydra itself, so a
name that YAML has changed is refused here.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf

from platoon_exp.model.errors import InputError

PATHS = ("network.path", "demand.path", "demand.zones", "solver.executable")
NODES = ("network.hubs", "placement.fixed")
COLUMNS = ("network.columns", "demand.columns")
FLEET_PRICES = "waiting.fleet_usd_per_hour"
EXPERIMENT = "tracking.experiment"
NAME_SETTINGS = (*PATHS, *NODES, *COLUMNS, FLEET_PRICES, EXPERIMENT)


def refuse_changed_names(config: Mapping[str, Any], folders: Iterable[Path]) -> None:
    """Stop if a name in `config` is what YAML made of other text, in a file of these `folders`."""
    paths = [path for folder in folders for path in _config_files(folder, tuple(config["choices"]))]
    for key in NAME_SETTINGS:
        group, _, setting = key.partition(".")
        names = _names(key, config[group].get(setting))
        _refuse(key, setting, {str(name) for name in names if not isinstance(name, str)}, paths)
        # hydra.sweeper.params has the whole key, and turns what YAML made of its value into text.
        _refuse(key, key, set(map(str, names)), paths)


def _refuse(key: str, key_in_files: str, suspects: set[str], paths: list[Path]) -> None:
    """Stop if one of the `suspects` is what YAML made of another word under `key_in_files`."""
    if not suspects:
        return
    for path in paths:
        for line, text, value in _changed_words(path, key_in_files):
            if str(value) in suspects:
                raise InputError(
                    f"{path}, line {line}: YAML reads {text} in {key} as "
                    f"{'no value' if value is None else value}. Put the name in quotes: '{text}'."
                )


def _names(key: str, value: Any) -> list[object]:
    """The names in a setting's value. In a list, null counts as a name. Elsewhere it means no name."""
    if key == FLEET_PRICES and isinstance(value, dict):
        return list(value)
    if key == FLEET_PRICES and isinstance(value, list):
        return [pair[0] for pair in value if isinstance(pair, list) and pair]
    if isinstance(value, dict):
        return [name for inner in value.values() for name in _names(key, inner)]
    return value if isinstance(value, list) else [] if value is None else [value]


@cache
def _config_files(folder: Path, groups: tuple[str, ...]) -> list[Path]:
    """The YAML files that Hydra may read from `folder`. Not every subfolder is searched: runs/ is huge."""
    patterns = ["*.yaml", "*/*.yaml", *(f"{group}/**/*.yaml" for group in ("experiment", *groups))]
    return sorted({path for pattern in patterns for path in folder.glob(pattern)})


@cache
def _changed_words(path: Path, key: str) -> list[tuple[int, str, object]]:
    """The line, text and value of each word under `key` that YAML does not keep as it is written."""
    try:
        content = path.read_text("utf-8")
        root = yaml.compose(content, yaml.SafeLoader) if key in content else None
        words = [
            (word.start_mark.line + 1, word.value, OmegaConf.create(f"- {word.value}")[0])
            for word in _unquoted(root, key, is_inside=False)
        ]
    except (OSError, UnicodeError, yaml.YAMLError):  # Then Hydra has not used the file either.
        return []
    return [(line, text, value) for line, text, value in words if str(value) != text]


def _unquoted(node: yaml.Node | None, key: str, is_inside: bool) -> Iterator[yaml.ScalarNode]:
    """The words without quotes at any depth under `key`. `is_inside` says that `node` is under it."""
    if isinstance(node, yaml.MappingNode):
        for name, value in node.value:
            yield from _unquoted(name, key, is_inside)
            if not value.tag.endswith(":null"):
                yield from _unquoted(value, key, is_inside or name.value == key)
    elif isinstance(node, yaml.SequenceNode):
        for item in node.value:
            yield from _unquoted(item, key, is_inside)
    elif isinstance(node, yaml.ScalarNode) and is_inside and node.style is None:
        if re.fullmatch(r"[\w.:+~-]+", node.value):  # Only such a word can become another value.
            yield node
