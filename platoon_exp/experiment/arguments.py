"""Mending and checking the command line before Hydra reads it."""

import os
import re
import sys
from pathlib import Path

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from platoon_exp import redaction
from platoon_exp.model.errors import InputError
from platoon_exp.results.settings import group_of

_PATHS = ("network.path", "demand.path", "solver.executable", "hydra.run.dir", "hydra.sweep.dir")
_COLUMNS = ("network.columns", "demand.columns")
_PRICES = "waiting.fleet_usd_per_hour"
_QUOTED = r"'(?:\\.|[^'])*'"
# In {ours:theirs,ignore:[theirs,theirs]}. A name may hold a unit in brackets, as in Length [km].
_THEIR_NAME = re.compile(
    r"""(?<=[:\[,])\s*('(?:\\.|[^'])*'|"[^"]*"|(?![\w ]+:)[^\[\]{},\s](?:\[\w*\]|[^\[\]{},])*)"""
)


def prepared(arguments: list[str]) -> list[str]:
    """The arguments as Hydra can take them, and can save them without giving a secret away."""
    words = _joined([quoted(_hidden(argument)) for argument in arguments])
    # Hydra checks a key against its group's default option, though the sweep chooses others.
    swept = {
        key for key, _, value in (w.partition("=") for w in words) if "," in value or "(" in value
    }
    words = [
        f"++{w}" if re.match(r"\w+\.[\w.]+=", w) and group_of(w) in swept else w for w in words
    ]
    # It also refuses overrides on both sides of -m.
    return sorted(words, key=lambda word: word not in ("-m", "--multirun"))


def _hidden(argument: str) -> str:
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


def _joined(words: list[str]) -> list[str]:
    """Hydra keeps only the last of two values for a key. The columns to ignore add up instead."""
    seen: dict[str, str] = {}
    ignored: dict[str, list[str]] = {}
    for word in words:
        key, equals, value = word.lstrip("+").partition("=")
        if key in _COLUMNS:
            for found in re.finditer(
                rf"[{{,]\s*ignore:(?:({_QUOTED})|\[((?:{_QUOTED}|,)*)\])", value
            ):
                ignored.setdefault(key, []).append(found[1] or found[2])
        elif equals and key[0] != "-" and value[:1] != "{" and seen.setdefault(key, value) != value:
            print(
                f"WARNING: {key} is given twice, and only its last value counts.", file=sys.stderr
            )
    return words + [f"++{k}.ignore=[{','.join(own)}]" for k, own in ignored.items() if own[1:]]


def quoted(argument: str) -> str:
    """Quote a value that Hydra's grammar would refuse or misread, such as Göteborg or 007."""
    key, equals, value = argument.partition("=")
    if not equals or not re.fullmatch(r"\+*[\w./@][\w./@-]*", key):
        return argument
    if value in ("", "null") or value[0] in "'\"" or "${" in value or value.startswith("choice("):
        return argument
    key_is_path = key.lstrip("+") in _PATHS
    if (key_is_path or key == "network.hubs") and os.path.exists(os.path.expanduser(value)):
        return f"{key}={_quote(os.path.expanduser(value))}"
    if key.startswith("hydra.") and key_is_path:  # These cannot be swept, so a comma is text.
        return f"{key}={_quote(os.path.expanduser(value))}"
    if key_is_path:
        return f"{key}={','.join(_quote(os.path.expanduser(part)) for part in value.split(','))}"
    if key.lstrip("+") in _COLUMNS:
        quoted_names = f"{key}={_THEIR_NAME.sub(lambda found: _item(found[1].strip()), value)}"
        # With ++, a second such argument may add keys to the first.
        return f"++{quoted_names.lstrip('+')}" if _parses(quoted_names) else argument
    if key == _PRICES and not _parses(argument):  # Hydra has no quotes for the keys of a dict.
        pairs = re.findall(r"""[{,]\s*['"]?(.+?)['"]?\s*:\s*([\d.]+)\s*(?=[,}])""", value)
        return (
            f"{key}=[{','.join(f'[{_quote(name)},{usd}]' for name, usd in pairs)}]"
            if len(pairs) == value.count(":")
            else argument
        )
    if key.rpartition(".")[0] == _PRICES:
        return f"++{argument}"
    if key.rpartition(".")[0] in _COLUMNS:  # One entry, which Hydra would refuse as a new key.
        return f"++{key}={value if value[0] == '[' else _quote(value)}"
    if key != "network.hubs" and _parses(argument):
        return argument
    item = r"""\s*('(?:\\.|[^'])*'|"[^"]*"|[^\[\],\s][^\[\],]*)"""
    items = re.sub(item, lambda found: _item(found[1].strip()), value)
    return f"{key}={items}" if _parses(f"{key}={items}") else argument


def _item(text: str) -> str:
    return text if text == "null" or text[0] in "'\"" else _quote(text)


def _quote(text: str) -> str:
    escaped = re.sub(r"(\\*)('|$)", lambda m: m[1] * 2 + ("\\'" if m[2] else ""), text)
    return f"'{escaped}'"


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
