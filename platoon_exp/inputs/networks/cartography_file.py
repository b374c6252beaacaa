"""cartography.json, beside a table of roads: what is known of the network as a whole."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.files import check_size, decode
from platoon_exp.inputs.networks.coordinates import Point
from platoon_exp.inputs.networks.draft import Draft
from platoon_exp.inputs.networks.shapes import from_wkt, to_wkt
from platoon_exp.model.cartography import LeftOut
from platoon_exp.model.errors import InputError, similar
from platoon_exp.model.network import Network

CARTOGRAPHY = "cartography.json"
_TYPES = {"name": str, "credit": str, "crs": str, "towns": dict, "left_out": list}


def cartography_text(network: Network) -> str:
    """The content of the file for this network."""
    cartography = network.cartography
    content = {
        "name": cartography.name,
        "credit": cartography.credit,
        "crs": network.crs,
        "towns": {town: list(map(float, point)) for town, point in cartography.towns.items()},
        "left_out": [
            {
                "reason": part.reason,
                "length_km": float(part.length_km),
                "lines": list(map(to_wkt, part.lines)),
            }
            for part in cartography.left_out
        ],
    }
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def read_cartography(path: Path, draft: Draft) -> str:
    """Put the file's content into the draft, and return the coordinate system of x and y."""
    content = _content(path)
    try:
        towns = {town: _point(*point) for town, point in content.get("towns", {}).items()}
        left_out = tuple(
            LeftOut(
                str(part["reason"]),
                float(part["length_km"]),
                [line for line in from_wkt(part["lines"]) if line is not None],
            )
            for part in content.get("left_out", ())
        )
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f'{path}: a town must read "NAME": [x, y], and each part of left_out needs a reason, '
            "a length_km and a list of lines in WKT."
        ) from None
    draft.cartography = replace(
        draft.cartography,
        name=content.get("name") or draft.cartography.name,
        credit=content.get("credit", ""),
        towns=towns,
        left_out=left_out,
    )
    return content.get("crs", "")


def _point(x: float, y: float) -> Point:
    if not (math.isfinite(x) and math.isfinite(y)):
        raise ValueError
    return float(x), float(y)


def _content(path: Path) -> dict[str, Any]:
    check_size(path, path.stat().st_size)
    reading_log.record_hash(path, data := path.read_bytes())
    try:
        content = json.loads(decode(data, path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: bad JSON: {error.msg}.") from None
    if not isinstance(content, dict):
        raise InputError(f'{path} must hold one object, such as {{"name": "My roads"}}.')
    for key, value in content.items():
        if key not in _TYPES:
            raise InputError(f"{path}: {key!r} is not one of its keys{similar(key, _TYPES)}.")
        if not isinstance(value, _TYPES[key]):
            raise InputError(f"{path}: {key} cannot be {json.dumps(value)[:60]}.")
    return content
