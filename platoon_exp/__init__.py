"""Real-time coordination of truck platoons across competing fleets.

The names in __init__.pyi are the public API, which docs/api.md describes. All else may change.
Each is loaded on first use, so that a command does not wait for libraries that it never needs.
"""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

_HOMES = {
    name: module
    for module, name in re.findall(
        r"from (\S+) import \(?\s*(\w+)", Path(__file__).with_suffix(".pyi").read_text("utf-8")
    )
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'platoon_exp' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return [*globals(), *__all__]
