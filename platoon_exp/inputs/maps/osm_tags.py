"""What OpenStreetMap's tags say of a road: its class, and where and how fast a truck may drive on it."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache

from platoon_exp.inputs.networks.access import ACCESS_KEYS, tags_admit_trucks
from platoon_exp.inputs.tables.roles import KM_PER_UNIT
from platoon_exp.model.errors import InputError
from platoon_exp.model.network import SPEED_RANGE_KMH

Tags = Mapping[str, str]

DEFAULT_CLASSES = ("motorway", "motorway_link", "trunk", "trunk_link")
ROAD_KEYS = ("highway", "oneway", "junction", "maxspeed", "maxspeed:hgv", *ACCESS_KEYS)
"""The tags of a road that are read."""

# The reasons for leaving a road out.
OTHER_CLASS = "they are of other classes than network.road_classes"
CLOSED = "they are closed to trucks"
BLOCKED = "a barrier or a deleted node stops trucks there"
DELETED = "the file marks them as deleted"
UNDER_CONSTRUCTION = "they are under construction"
REVERSIBLE = "their direction changes during the day"

DEFAULT_SPEEDS_KMH = {
    "motorway": 100.0,
    "trunk": 80.0,
    "primary": 70.0,
    "secondary": 60.0,
    "tertiary": 50.0,
    "motorway_link": 60.0,
    "trunk_link": 50.0,
}
OTHER_SPEED_KMH = 30.0

_SPEED = re.compile(r"(\d+(?:\.\d+)?) ?(mph|km/h|kmh|kph)?")
_FIXED_BARRIERS = set(
    "block bollard bus_trap chain cycle_barrier debris fence guard_rail jersey_barrier log "
    "sump_buster wall".split()
)
_STATED_DIRECTIONS = {
    **dict.fromkeys(("yes", "true", "1"), 1),
    **dict.fromkeys(("-1", "reverse"), -1),
    **dict.fromkeys(("no", "false", "0", "alternating"), 0),
}


def chosen_classes(given: object) -> tuple[str, ...] | None:
    """The setting network.road_classes, checked. None if it is not set."""
    if given is None:
        return None
    classes = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not classes or not all(isinstance(name, str | int) and str(name) for name in classes):
        raise InputError(
            "network.road_classes must list values of `highway`, such as "
            f"[motorway,motorway_link], not {given!r}."
        )
    return tuple(sorted({str(name).strip().casefold() for name in classes}))


def is_slip(road_class: str) -> bool:
    return road_class.endswith("_link")


def direction(tags: Tags) -> int | None:
    """1 along the way, -1 against it, 0 for both, and None if it changes during the day."""
    if (oneway := tags.get("oneway", "")) == "reversible":
        return None
    is_motorway = tags.get("highway") in ("motorway", "motorway_link")
    is_roundabout = tags.get("junction") in ("roundabout", "circular")
    return _STATED_DIRECTIONS.get(oneway, int(is_motorway or is_roundabout))


def open_direction(for_all: int | None, is_open: Callable[[str], bool]) -> tuple[int | None, str]:
    """What is left for trucks of a road's `direction`. If nothing is, None and the reason.

    `is_open` says whether they may drive `forward`, and whether `backward`.
    """
    ahead, back = for_all != -1 and is_open("forward"), for_all != 1 and is_open("backward")
    if not (ahead or back):
        return None, CLOSED
    return (None, REVERSIBLE) if for_all is None else (ahead - back, "")


def stops_trucks(barrier: Tags) -> bool:
    """Whether trucks cannot pass a node. Without access tags, only a fixed or locked barrier stops them."""
    opens = barrier["barrier"] not in _FIXED_BARRIERS and barrier.get("locked") != "yes"
    return not tags_admit_trucks(barrier, "forward", opens)


def stated_speed_kmh(tags: Tags) -> float | None:
    """The lower of the limits for trucks and for all. `none`, `signals` and `DE:urban` give no number."""
    limits = (_limit_kmh(tags.get(key, "")) for key in ("maxspeed:hgv", "maxspeed"))
    return min(filter(None, limits), default=None)


@lru_cache(maxsize=1000)
def _limit_kmh(value: str) -> float | None:
    limits = [
        float(match[1]) * (KM_PER_UNIT["mi"] if match[2] == "mph" else 1)
        for text in value.split(";")
        if (match := _SPEED.fullmatch(text.strip().lower()))
    ]
    return (
        min(limits) if limits and SPEED_RANGE_KMH[0] <= min(limits) <= SPEED_RANGE_KMH[1] else None
    )


def default_speed_kmh(road_class: str) -> float:
    return DEFAULT_SPEEDS_KMH.get(road_class, OTHER_SPEED_KMH)


def whole_number(tags: Tags, *keys: str) -> int | None:
    """The first of these tags that holds a count. Some hold `yes` instead."""
    return next((int(tags[key]) for key in keys if tags.get(key, "").isdecimal()), None)
