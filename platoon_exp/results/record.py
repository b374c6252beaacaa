"""The record of a run that was made in Python, in the form that the command gives its own."""

import inspect
import math
import re
import uuid
from dataclasses import asdict
from functools import cache
from numbers import Integral, Real
from typing import Any

from platoon_exp.inputs.networks.load import sweden
from platoon_exp.model.errors import InputError, check_whole
from platoon_exp.model.network import Network
from platoon_exp.model.scenario import Scenario
from platoon_exp.results.identity import commits, digest, now, trucks_digest, versions_here
from platoon_exp.results.redaction import without_secrets
from platoon_exp.results.settings import options_by_class

IN_PYTHON = "python"


def described(scenario: Scenario, strategy: object, solver: object) -> dict[str, Any]:
    parts = {
        "reward": scenario.reward, "waiting": scenario.waiting, "travel": scenario.travel,
        "strategy": strategy, "solver": solver,
    }  # fmt: skip
    network, trucks = scenario.network, scenario.trucks
    roads = _roads_digest(network)
    choices = {group: _option(group, part) for group, part in parts.items()}
    choices |= {
        "network": "sweden" if roads == _swedish_roads() else IN_PYTHON,
        "demand": IN_PYTHON,
    }
    config = {
        "choices": choices, "n_trucks": len(trucks), "seed": 0, "speed_kmh": scenario.speed_kmh,
        "network": {"n_hubs": len(network.hubs)}, "demand": {}, "tracking": {},
        "coordination": asdict(scenario.coordination), "fuel": asdict(scenario.fuel),
        "batch": asdict(scenario.batch), "drivers": asdict(scenario.drivers) if scenario.drivers else {},
        "fleet_usd_per_hour": sorted(scenario.fleet_usd_per_hour.items()) or None,
        **{group: {} if group == "solver" else arguments_of(part) for group, part in parts.items()},
    }  # fmt: skip
    sources = {group: _code_digest(part) for group, part in parts.items() if not _is_ours(part)}
    own = trucks_digest(trucks)
    sources |= {
        "network": digest([roads, sorted(network.hubs)]),
        "demand": demand_digest(scenario, own),
    }
    return {
        "sweep": IN_PYTHON, "job": 0, "started": now(), "overrides": [], "seeded": False,
        "config": without_secrets(_plain(config)), "sources": sources, "trucks_sha256": own,
        "versions": versions_here(),
    }  # fmt: skip


def demand_digest(scenario: Scenario, trucks_sha256: str = "") -> str:
    limits = [(t.vehicle, t.deadline_ms, t.usd_per_hour) for t in scenario.trucks]
    return digest([trucks_sha256 or trucks_digest(scenario.trucks), limits])


def labelled(
    record: dict[str, Any], name: str | None, seed: int | None, family: str = ""
) -> dict[str, Any]:
    """The record as it is saved. With a seed, `name` and `family` stand for the trips and the delays."""
    if "uid" in record and name is None and seed is None:
        return record
    config, sources = dict(record["config"]), dict(record["sources"])
    if name is not None:
        config["scenario"] = str(name)
    if seed is not None:
        check_whole("seed", seed)
        if name is None and not family:
            raise InputError("A seed needs a name too: that of the scenario which it is a draw of.")
        config["seed"] = int(seed)
        config["travel"] = {key: value for key, value in config["travel"].items() if key != "seed"}
        sources["demand"] = family
    words = [config["choices"]["strategy"], name, None if seed is None else f"seed {seed}"]
    return record | {
        "uid": uuid.uuid4().hex, "key": digest([config, sources, record["trucks_sha256"]]),
        "name": ", ".join(str(word) for word in words if word)[:200], "config": config,
        "sources": sources, "seeded": record["seeded"] or seed is not None, "git": commits(),
    }  # fmt: skip


def _roads_digest(network: Network) -> str:
    return digest(
        sorted((*pair, r.length_km, r.reward_factor) for pair, r in network.roads.items())
    )


@cache
def _swedish_roads() -> str:
    return _roads_digest(sweden())


def _is_ours(part: object) -> bool:
    return type(part).__module__.startswith("platoon_exp.")


def _option(group: str, part: object) -> str:
    """The name of the built-in option, or else of the class."""
    name = type(part).__name__
    return options_by_class(group).get(f"platoon_exp.{name}", name) if _is_ours(part) else name


def arguments_of(part: object) -> dict[str, Any]:
    """What it was built with, as far as it keeps that under the same names."""
    try:
        names = inspect.signature(type(part)).parameters
    except (TypeError, ValueError):
        return {}
    return {name: _plain(getattr(part, name, getattr(part, f"_{name}", None))) for name in names}


def _content(code: Any) -> object:
    if not inspect.iscode(code):
        return sorted(map(repr, code)) if isinstance(code, frozenset) else repr(code)
    return [code.co_code.hex(), code.co_names, list(map(_content, code.co_consts))]


def _code_digest(part: object) -> str:
    """A class of a notebook has no file, and may be edited between two runs."""
    own = [value for kind in type(part).__mro__ for value in vars(kind).values()]
    numbers = [value for value in own if isinstance(value, int | float)]
    return digest([numbers, [_content(f.__code__) for f in own if inspect.isfunction(f)]])


def _plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, dict):
        return {str(key): _plain(own) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Real) and math.isfinite(value):
        return int(value) if isinstance(value, Integral) else float(value)
    if inspect.isfunction(value):
        cells = [repr(cell.cell_contents) for cell in value.__closure__ or ()]
        return f"{value.__name__} {digest([_content(value.__code__), cells])[:4]}"
    return re.sub(" at 0x[0-9a-f]+", "", repr(value))[:200]
