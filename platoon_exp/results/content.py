"""Digests of what a scenario holds, which are equal however the scenario was typed or read.

A field that is added to `Road`, `Node`, `Truck` or `Scenario`, or an attribute added to `Network`,
is covered without a change here. While it is at its default it changes no digest, so runs that
were saved before it existed still pair with later ones.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import islice
from operator import attrgetter
from typing import Any

from platoon_exp.model.equipment import Equipment
from platoon_exp.model.network import Network, Node, Road
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.travel import RandomTravel
from platoon_exp.model.truck import Truck
from platoon_exp.results.description import (
    changed_fields,
    default_of,
    is_same,
    object_digest,
)
from platoon_exp.results.identity import digest

_VALUES_AT_ONCE = 10_000

# Stored runs have digests of exactly these fields of a truck, so the two lists never change.
_TRIP_FIELDS = ("name", "fleet", "route", "start_ms", "budget_ms")
_LIMIT_FIELDS = ("vehicle", "deadline_ms", "usd_per_hour")

_DIGESTED_APART = ("graph", "roads", "nodes", "hubs")
_ONLY_FOR_DRAWING_TRIPS = ("zones", "cut_off_zones", "n_cut_off", "zone_nodes")
"""These attributes of a network act only through the trucks, which have their own digest."""
_ONLY_FOR_MAPS = ("cartography",)


@dataclass(frozen=True)
class Content:
    """All that a strategy was run on. Two runs with equal contents can be paired."""

    network: str
    """The digest of the roads and of the nodes' data, apart from which nodes are hubs."""
    hubs: str | None
    """None if `placement` chose the hubs, which happens after the record is made."""
    trucks: str
    rules: str
    """The digest of every other field of the scenario, apart from the two seeds below."""
    delay_seed: int | None
    equipment_seed: int | None = None
    """None unless the equipped trucks are drawn at random."""


def content_of(scenario: Scenario, trips_sha256: str) -> Content:
    """`trips_sha256` is the `trips_digest` of the scenario's trucks."""
    travel = scenario.travel
    return Content(
        network=_network_digest(scenario.network),
        hubs=hubs_digest(scenario.network.hubs),
        trucks=trucks_digest(scenario.trucks, trips_sha256),
        rules=_rules_digest(scenario),
        delay_seed=int(travel.seed) if type(travel) is RandomTravel else None,
        equipment_seed=int(scenario.equipment.seed) if scenario.equipment.is_random else None,
    )


def hubs_digest(hubs: Iterable[str]) -> str:
    return digest(sorted(map(str, hubs)))


def trips_digest(trucks: Iterable[Truck]) -> str:
    """The digest of who drives where and when, which run.json has as `trucks_sha256`."""
    return _text_digest(_json_list(map(attrgetter(*_TRIP_FIELDS), trucks)))


def trucks_digest(trucks: Sequence[Truck], trips_sha256: str | None = None) -> str:
    """The digest of every field of the trucks. Pass their `trips_digest` if it is at hand."""
    limits = (
        (t.vehicle, t.deadline_ms, None if t.usd_per_hour is None else float(t.usd_per_hour))
        for t in trucks
    )

    def json_text() -> Iterator[str]:
        yield f'["{trips_sha256 or trips_digest(trucks)}", '
        yield from _json_list(limits)
        if further := _column_digests(trucks, but=(*_TRIP_FIELDS, *_LIMIT_FIELDS)):
            yield f", {json.dumps(further, sort_keys=True)}"
        yield "]"

    return _text_digest(json_text())


def _network_digest(network: Network) -> str:
    roads = [network.roads[ends] for ends in sorted(network.roads, key=repr)]
    defaults = vars(Network([Road("from", "to", 0)]))
    attributes = {
        name: _value_digest(value)
        for name, value in vars(network).items()
        if name not in (*_DIGESTED_APART, *_ONLY_FOR_DRAWING_TRIPS, *_ONLY_FOR_MAPS)
        and not _is_cache(network, name)
        and not is_same(value, defaults.get(name))
    }
    # A node of which nothing is known matters only through its roads.
    blank = Node()
    names = sorted((name for name, node in network.nodes.items() if node != blank), key=repr)
    nodes = _column_digests([network.nodes[name] for name in names])
    return digest([_column_digests(roads), names if nodes else [], nodes, attributes])


def _is_cache(network: Network, name: str) -> bool:
    return name.startswith("_") or isinstance(getattr(type(network), name, None), cached_property)


def changed_rules(scenario: Scenario) -> dict[str, Any]:
    """The scenario's fields that are not at their defaults, apart from its network and trucks."""
    changed = changed_fields(scenario)
    return {name: rule for name, rule in changed.items() if name not in ("network", "trucks")}


def _rules_digest(scenario: Scenario) -> str:
    rules = changed_rules(scenario)
    if type(scenario.travel) is RandomTravel:
        rules["travel"] = replace(scenario.travel, seed=0)
    rules["equipment"] = replace(scenario.equipment, seed=0)
    if rules["equipment"] == Equipment():
        del rules["equipment"]
    return digest({name: _value_digest(rule) for name, rule in rules.items()})


def _column_digests(rows: Sequence[Any], but: Sequence[str] = ()) -> dict[str, str]:
    """For each field of some dataclasses that is not at its default in all: the digest of its values."""
    classes = set(map(type, rows))
    defaults = {
        field.name: default_of(field)
        for cls in classes
        for field in fields(cls)
        if field.compare and field.name not in but
    }
    digests = {}
    for name, default in defaults.items():
        column = [getattr(row, name, default) for row in rows]
        if not is_same(column, [default] * len(column)):
            digests[name] = _text_digest(_json_list(map(_json_value, column)))
    return digests


def _value_digest(value: object) -> str:
    """A mapping, such as the prices by fleet or the positions by node, counts in any order."""
    if not isinstance(value, Mapping):
        return object_digest(value)
    entries = ((key, value[key]) for key in sorted(value, key=repr))
    return _text_digest(_json_list(map(_json_value, entries)))


def _json_value(value: Any) -> object:
    """A value in a form that JSON can hold, in which 80 and 80.0 are the same."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    if isinstance(value, list | tuple):
        return list(map(_json_value, value))
    if isinstance(value, Mapping):
        return {"sha256": _value_digest(value)}
    if hasattr(value, "tolist"):  # A NumPy array or number.
        return _json_value(value.tolist())
    return {"sha256": object_digest(value)}


def _json_list(values: Iterable[object]) -> Iterator[str]:
    """The text of `json.dumps(list(values))` in pieces, since the whole may take hundreds of MB."""
    remaining, separator = iter(values), ""
    yield "["
    while chunk := list(islice(remaining, _VALUES_AT_ONCE)):
        yield separator + json.dumps(chunk, default=str)[1:-1]
        separator = ", "
    yield "]"


def _text_digest(pieces: Iterable[str]) -> str:
    sha256 = hashlib.sha256()
    for piece in pieces:
        sha256.update(piece.encode())
    return sha256.hexdigest()
