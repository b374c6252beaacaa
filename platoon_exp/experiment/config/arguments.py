"""Mending and checking the command line before Hydra reads it."""

import os
import re
import sys
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from platoon_exp.experiment.config.name_settings import (
    COLUMNS,
    EXPERIMENT,
    FLEET_PRICES,
    NODES,
    PATHS,
)
from platoon_exp.model.errors import InputError
from platoon_exp.results import redaction
from platoon_exp.results.settings import CONF, group_of

_PATHS = (*PATHS, "hydra.run.dir", "hydra.sweep.dir")
_QUOTES = "'\""
_QUOTED = r"'(?:\\.|[^'])*'"
# A user's column name, as in {truck:Lorry,ignore:[Colour,Notes]}. It may hold a unit: Length [km].
_COLUMN_NAME = re.compile(rf"""\s*({_QUOTED}|"[^"]*"|[^\[\]{{}},\s](?:\[\w*\]|[^\[\]{{}},])*)""")
# One entry of that mapping, such as truck:Lorry or ignore:[Colour,Notes].
_COLUMN_ENTRY = re.compile(
    rf"""([{{,]\s*\w+)\s*:\s*(\[(?:{_QUOTED}|"[^"]*"|\[\w*\]|[^\[\]])*\]|{_COLUMN_NAME.pattern})"""
)
# One item of a list, or one of a sweep's values.
_ITEM = re.compile(rf"""\s*({_QUOTED}|"[^"]*"|[^\[\],\s][^\[\],]*)""")
# A value that Hydra reads as something other than text.
_NOT_TEXT = re.compile(r"(?i)true|false|null|[-+]?(inf|nan|\.?\d[\d_.e+-]*)")
# One entry of {fleet:price,fleet:price}.
_FLEET_AND_PRICE = re.compile(
    rf"""[{{,]\s*({_QUOTED}|"[^"]*"|[^{{}}]+?)\s*:\s*([^:,{{}}]+?)\s*(?=[,}}])"""
)
# A fleet's name in [[fleet,price],[fleet,price]].
_FLEET_IN_PAIR = re.compile(rf"""(?<=\[)\s*({_QUOTED}|"[^"]*"|[^\[\],\s][^\[\],]*)(?=,)""")


def prepared(arguments: list[str]) -> list[str]:
    """The arguments as Hydra can take them, and can save them without giving a secret away."""
    words = _with_repeats_joined([quoted(_without_secret(argument)) for argument in arguments])
    # Hydra checks a key against its group's default option, though the sweep chooses others.
    # With ++ it does not check, and grid.py checks the key against the swept options.
    swept = {
        key for key, _, value in (w.partition("=") for w in words) if "," in value or "(" in value
    }
    words = [
        f"++{w}" if re.match(r"\w+\.[\w.]+=", w) and group_of(w) in swept else w for w in words
    ]
    # Hydra refuses overrides on both sides of -m, so -m goes first.
    return sorted(words, key=lambda word: word not in ("-m", "--multirun"))


def _without_secret(argument: str) -> str:
    """The argument without its secret, since Hydra saves every override.

    A password or token goes to an environment variable, which the override then refers to. An
    address is masked.
    """
    key, _, value = argument.partition("=")
    bare = value[1:-1] if re.fullmatch(r"""(['"]).*\1""", value) else value
    if redaction.is_secret_key(key) and bare and "${" not in bare and not key.startswith("-"):
        name = "PLATOON_EXP_" + re.sub(r"\W", "_", key).upper()
        os.environ[name] = bare
        return f"{key}=${{oc.env:{name}}}"
    if value.startswith(("choice(", "'", '"')) and re.search(r"['\"],|\(", value):
        return re.sub(r"""(['"])(.*?)\1""", lambda m: m[1] + redaction.hide(m[2]) + m[1], argument)
    addresses = re.split(r",(?=[\w+]+://)", bare)
    masks = list(map(redaction.hide, addresses))
    return argument if masks == addresses else f"{key}={','.join(map(_quote, masks))}"


def _with_repeats_joined(words: list[str]) -> list[str]:
    """Warn of a key that is given twice, since Hydra keeps the last value. Ignored columns add up."""
    seen: dict[str, str] = {}
    ignored: dict[str, list[str]] = {}
    for word in words:
        key, equals, value = word.lstrip("+").partition("=")
        if key in COLUMNS:
            for entry in re.finditer(
                rf"[{{,]\s*ignore:(?:({_QUOTED})|\[((?:{_QUOTED}|,)*)\])", value
            ):
                ignored.setdefault(key, []).append(entry[1] or entry[2])
        elif equals and key[0] != "-" and value[:1] != "{" and seen.setdefault(key, value) != value:
            print(
                f"WARNING: {key} is given twice, and only its last value is used.", file=sys.stderr
            )
    return words + [
        f"++{key}.ignore=[{','.join(names)}]" for key, names in ignored.items() if len(names) > 1
    ]


def quoted(argument: str) -> str:
    """Quote a value that Hydra's grammar would refuse or misread, such as Göteborg or 007."""
    key, equals, value = argument.partition("=")
    if not equals or not re.fullmatch(r"\+*[\w./@][\w./@-]*", key):
        return argument
    if (CONF / key.lstrip("+")).is_dir() and not re.search(r"[\[{(]", value):
        # Hydra lists a group's options only if the unknown one is text, which slowing=true is not.
        value = ",".join(_quote(v) if _NOT_TEXT.fullmatch(v) else v for v in value.split(","))
        argument = f"{key}={value}"
    if value in ("", "null") or "${" in value:
        return argument
    setting, parent = key.lstrip("+"), key.lstrip("+").rpartition(".")[0]
    is_path = setting in _PATHS
    holds_names = is_path or setting in (*NODES, EXPERIMENT)
    if listed := re.fullmatch(r"choice\((.*)\)", value):
        choices = f"{key}=choice({_quote_items(listed[1])})"
        return choices if holds_names and _parses(choices) else argument
    if value[0] in _QUOTES and not holds_names:
        return argument
    if setting == "network.credit":  # A sentence, whose commas are no sweep.
        return f"{key}={_quote(value)}"
    if (is_path or setting in NODES) and os.path.exists(os.path.expanduser(value)):
        return f"{key}={_quote(os.path.expanduser(value))}"
    if is_path and value[0] not in _QUOTES:
        # Hydra's own folders cannot be swept, so there a comma is text.
        parts = [value] if key.startswith("hydra.") else value.split(",")
        return f"{key}={','.join(_quote(os.path.expanduser(part)) for part in parts)}"
    if setting in COLUMNS:
        names = _COLUMN_ENTRY.sub(
            lambda entry: f"{entry[1]}:{_COLUMN_NAME.sub(_quote_item, entry[2])}", value
        )
        quoted_names = f"{key}={names}"
        # With ++, a second such argument may add keys to the first.
        return f"++{quoted_names.lstrip('+')}" if _parses(quoted_names) else argument
    if setting == FLEET_PRICES:
        prices = _FLEET_IN_PAIR.sub(_quote_item, value) if value[0] == "[" else value
        prices = re.sub(r"\{.*?\}", _quote_fleets, prices)
        return f"{key}={prices}" if _parses(f"{key}={prices}") else argument
    if parent == FLEET_PRICES:
        return f"++{argument.lstrip('+')}"
    if parent in COLUMNS:  # One entry, which Hydra would refuse as a new key.
        return f"++{setting}={_quote_items(value) if value[0] == '[' else _quote(value)}"
    is_function = re.fullmatch(r"\w+\(.*\)", value)  # Such as range(3).
    if (is_function or not holds_names) and _parses(argument):
        return argument
    return f"{key}={_quote_items(value)}" if _parses(f"{key}={_quote_items(value)}") else argument


def _quote_items(value: str) -> str:
    return _ITEM.sub(_quote_item, value)


def _quote_item(match: re.Match[str]) -> str:
    """The matched name in quotes. null is quoted only in a list: elsewhere it means no name."""
    text = match[1].strip()
    if text == "null":
        before = re.sub(rf'{_QUOTED}|"[^"]*"', "", match.string[: match.start(1)])
        return _quote(text) if before.count("[") > before.count("]") else text
    return text if text[0] in _QUOTES else _quote(text)


def _quote_fleets(match: re.Match[str]) -> str:
    """{fleet:price} as [[fleet,price]] if a name needs quotes, which the keys of a dict cannot have."""
    pairs = _FLEET_AND_PRICE.findall(match[0])
    fleets = [fleet for fleet, _ in pairs]
    if _parses(f"key={match[0]}") and list(map(str, parsed(f"key={match[0]}"))) == fleets:
        return match[0]
    if _FLEET_AND_PRICE.sub("", match[0]) != "}":
        return match[0]
    items = (f"[{fleet if fleet[0] in _QUOTES else _quote(fleet)},{usd}]" for fleet, usd in pairs)
    return f"[{','.join(items)}]"


def _quote(text: str) -> str:
    escaped = re.sub(r"(\\*)('|$)", lambda m: m[1] * 2 + ("\\'" if m[2] else ""), text)
    return f"'{escaped}'"


def parsed(argument: str) -> Any:
    """The value of one `key=value`, as Hydra reads it."""
    (override,) = OverridesParser.create().parse_overrides([argument])
    if override.is_sweep_override():
        raise InputError(f"{argument!r} gives several values, and only one can be used here.")
    return override.value()


def _parses(argument: str) -> bool:
    try:
        OverridesParser.create().parse_overrides([argument])
    except HydraException:
        return False
    return True


def check_config_dir(arguments: list[str], built_in: Path) -> None:
    """Hydra would silently ignore a user's file that has a built-in's name."""
    for flag, following in zip(arguments, [*arguments[1:], ""], strict=False):
        name, _, value = flag.partition("=")
        if name in ("--config-dir", "-cd") and (folder := Path(value or following)).is_dir():
            for path in sorted([*folder.glob("*/*.yaml"), *folder.glob("config.yaml")]):
                twin = built_in / path.relative_to(folder)
                if twin.exists() and not twin.samefile(path):
                    raise InputError(
                        f"{path} has the name of a built-in option, and would be ignored. Rename it."
                    )
