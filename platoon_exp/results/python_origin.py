"""The settings of a run that is made in Python, read from its objects and put under the command's keys."""

import inspect
import math
import re
from dataclasses import asdict, is_dataclass, replace
from functools import cache
from numbers import Integral, Real
from statistics import fmean
from typing import Any

from platoon_exp.inputs.networks.load import sweden
from platoon_exp.model.network import Network
from platoon_exp.model.scenario import Scenario
from platoon_exp.results.content import changed_rules
from platoon_exp.results.description import code_description, is_built_in, object_digest
from platoon_exp.results.identity import digest
from platoon_exp.results.record import IN_PYTHON, Origin, RunRecord, new_record
from platoon_exp.results.settings import options_by_class

_LONGEST_VALUE = 200


def record_in_python(scenario: Scenario, strategy: object, solver: object) -> RunRecord:
    """The record of a run of these objects. Make it before the run, which may change them."""
    parts = {
        "reward": scenario.reward,
        "waiting": scenario.waiting,
        "travel": scenario.travel,
        "strategy": strategy,
        "solver": solver,
    }
    roads = _roads_digest(scenario.network)
    choices = {group: _option(group, part) for group, part in parts.items()}
    choices["network"] = "sweden" if roads == _swedish_roads_digest() else IN_PYTHON
    choices["demand"] = IN_PYTHON
    choices["slowing"] = "allowed" if scenario.slowing else "none"
    config = {"choices": choices, **_settings(scenario, strategy)}
    sources = {
        # A solver's attributes count its calls, so only its class is described.
        group: object_digest(type(part) if group == "solver" else part)
        for group, part in parts.items()
        if not is_built_in(part)
    }
    sources["network"] = digest([roads, sorted(scenario.network.hubs)])
    record = new_record(scenario, Origin(config=_json_value(config), sources=sources))
    assert record.content
    return replace(record, sources=sources | {"demand": record.content.trucks})


def _settings(scenario: Scenario, strategy: object) -> dict[str, Any]:
    settings = {
        "n_trucks": len(scenario.trucks),
        "seed": 0,
        "speed_kmh": scenario.speed_kmh,
        "network": _network_settings(scenario.network),
        "demand": {},
        "tracking": {},
        "coordination": asdict(scenario.coordination),
        "fuel": asdict(scenario.fuel),
        "batch": asdict(scenario.batch),
        "drivers": asdict(scenario.drivers) if scenario.drivers else {},
        "slowing": asdict(scenario.slowing) if scenario.slowing else {},
        "stops": asdict(scenario.stop_cost),
        "equipment": {k: v for k, v in asdict(scenario.equipment).items() if k != "seed" or v},
        "currency": scenario.currency,
        "fleet_usd_per_hour": sorted(scenario.fleet_usd_per_hour.items()) or None,
        "reward": arguments_of(scenario.reward),
        "waiting": arguments_of(scenario.waiting),
        "travel": arguments_of(scenario.travel),
        "strategy": arguments_of(strategy),
        "solver": {},
    }
    for name, rule in changed_rules(scenario).items():  # Any further field of Scenario.
        if name not in (*settings, "stop_cost"):
            settings[name] = arguments_of(rule) if is_dataclass(rule) else rule
    return settings


def _network_settings(network: Network) -> dict[str, Any]:
    """Figures by which a label can say how two networks differ. Those that do not apply are left out."""
    roads = network.roads.values()
    speeds_kmh = [road.truck_speed_kmh for road in roads if road.truck_speed_kmh]
    figures = {
        "n_barred_roads": sum(not road.platooning for road in roads),
        "mean_truck_speed_kmh": round(fmean(speeds_kmh or [0]), 1),
        "n_spaces": sum(node.spaces or 0 for node in network.nodes.values()),
    }
    return {"n_hubs": len(network.hubs)} | {key: value for key, value in figures.items() if value}


def arguments_of(part: object) -> dict[str, Any]:
    """The arguments that an object was made with. None for one that it keeps under another name."""
    try:
        names = inspect.signature(type(part)).parameters
    except (TypeError, ValueError):
        return {}
    return {
        name: _json_value(getattr(part, name, getattr(part, f"_{name}", None))) for name in names
    }


def _option(group: str, part: object) -> str:
    """The name of the built-in option that makes such an object, or else the name of its class."""
    class_name = type(part).__name__
    if not is_built_in(part):
        return class_name
    return options_by_class(group).get(f"platoon_exp.{class_name}", class_name)


def _roads_digest(network: Network) -> str:
    """The digest that stored runs have. The record's `content` covers a road's other fields."""
    roads = network.roads.items()
    return digest(sorted((*ends, road.length_km, road.reward_factor) for ends, road in roads))


@cache
def _swedish_roads_digest() -> str:
    return _roads_digest(sweden())


def _json_value(value: Any) -> Any:
    """A setting in a form that JSON can hold. What is not a number, text or a list is put into words."""
    if isinstance(value, dict):
        return {str(key): _json_value(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_json_value, value))
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Real) and math.isfinite(value):
        return int(value) if isinstance(value, Integral) else float(value)
    if inspect.isfunction(value):  # The digits tell two lambdas apart in a label.
        enclosed = [repr(cell.cell_contents) for cell in value.__closure__ or ()]
        return f"{value.__name__} {digest([code_description(value.__code__), enclosed])[:4]}"
    return re.sub(" at 0x[0-9a-f]+", "", repr(value))[:_LONGEST_VALUE]
