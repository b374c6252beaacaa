"""From a composed config to checked objects."""

import copy
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import yaml
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from platoon_exp.api import check_parts
from platoon_exp.experiment.config.arguments import parsed, quoted
from platoon_exp.experiment.config.hints import built_in_options, option_needed, unknown_option
from platoon_exp.experiment.config.imported_maps import network_of
from platoon_exp.experiment.config.name_settings import COLUMNS, NAME_SETTINGS
from platoon_exp.experiment.config.placement import MainRun, Placing, placing_of
from platoon_exp.experiment.config.targets import accepted, call, keywords_of, make
from platoon_exp.experiment.tracking.store import Tracking
from platoon_exp.inputs.demand.fleets import PAPER_SHARES
from platoon_exp.inputs.reading_log import ReadingLog, recording
from platoon_exp.model.assumptions import ASSUMPTIONS, PAPER
from platoon_exp.model.cautions import money_left_behind
from platoon_exp.model.equipment import Equipment
from platoon_exp.model.errors import InputError, check_flag, check_number, check_whole, similar
from platoon_exp.model.parameters import BatchLimits, Coordination, Fuel, StopCost
from platoon_exp.model.prices import ProportionalReward
from platoon_exp.model.scenario import Scenario
from platoon_exp.results.settings import STEP_NAME, is_number, shipped, upgraded
from platoon_exp.solvers.base import Solver

log = logging.getLogger(__name__)

Config = dict[str, Any]

GROUPS = (
    "network",
    "demand",
    "fleets",
    "reward",
    "waiting",
    "batch",
    "travel",
    "strategy",
    "solver",
    "drivers",
    "slowing",
    "placement",
    "tracking",
)
SECTIONS = ("coordination", "stops", "equipment", "fuel")
KEYS = (
    "n_trucks",
    "seed",
    "n_seeds",
    "speed_kmh",
    "currency",
    "partners",
    "resume",
    "report",
    *SECTIONS,
)
DEFAULT_BUDGET_MIN = 20
_OPTIONAL_PARTS = {"drivers": "_target_", "slowing": "_target_", "placement": "method"}
"""The groups that have the option `none`, each with the key that all its other options have."""
_OPTIONAL_DEMAND_KEYS = ("hourly", "zones", "max_snap_km")

OmegaConf.register_new_resolver("times", lambda a, b: round(a * b, 12), replace=True)


def resolve(composed: DictConfig, choices: Mapping[str, str]) -> Config:
    """The config as plain values, with the option chosen in each group under `choices`."""
    for key in sorted(OmegaConf.missing_keys(composed)):
        group = key.partition(".")[0]
        raise InputError(f"{group}={choices.get(group)} needs {key}. Add {key}=... to the command.")
    config: Any = OmegaConf.to_container(composed, resolve=True)
    config = upgraded({"choices": dict(choices), **config})
    choices = config.pop("choices")
    _name_assumptions(config, choices)
    for key in config:
        if key not in (*GROUPS, *KEYS, STEP_NAME, ASSUMPTIONS):
            raise InputError(f"{key} is not a setting{similar(key, (*GROUPS, *KEYS))}.")
    for key in (*GROUPS, *KEYS):
        if key not in config:
            raise InputError(f"{key} is missing from the config.")
        if key in (*GROUPS, *SECTIONS) and not isinstance(config[key], dict):
            raise InputError(
                f"{key} is a group of settings, and cannot be set to {config[key]!r}. Set a key "
                f"within it, as in {key}.KEY=VALUE."
            )
    for group, defining_key in _OPTIONAL_PARTS.items():
        if config[group] and defining_key not in config[group] and choices.get(group) == "none":
            key = f"{group}.{next(iter(config[group]))}"
            raise InputError(f"{key} is not a setting of {group}=none.{option_needed(key)}")
    check_whole("seed", config["seed"])
    check_whole("n_seeds", config["n_seeds"], 1)
    check_flag("partners", config["partners"])
    check_flag("resume", config["resume"])
    check_flag("report", config["report"])
    return {"choices": {group: choices[group] for group in GROUPS if choices.get(group)}, **config}


def _name_assumptions(config: Config, choices: Mapping[str, str]) -> None:
    """Record the option of `assumptions`. It sets the same keys as a step, so only one may be chosen."""
    name, step = choices.get(ASSUMPTIONS), choices.get("step")
    if step and name not in (None, PAPER):
        raise InputError(
            f"step={step} cannot be used with assumptions={name}, since both set the same keys. "
            "Leave one out. experiment=realistic sweeps over step, and its last step has all the "
            "realistic assumptions."
        )
    if name and not step:
        config[ASSUMPTIONS] = name
    if config.get(STEP_NAME) is None:
        config.pop(STEP_NAME, None)


def changed(saved: Config, changes: Sequence[str]) -> Config:
    """A saved config with some `key=value` changed. A group may get another built-in option."""
    config = copy.deepcopy(saved)
    # A group's option is chosen first, so that it does not undo a change to one of its keys.
    for change in sorted(changes, key=lambda change: "." in change.partition("=")[0]):
        key, equals, value = change.lstrip("+").partition("=")
        if not equals:
            raise InputError(f"{change!r} cannot be read. Write key=value.")
        if key == ASSUMPTIONS:
            raise InputError(
                f"{change} cannot be applied to a saved run, which does not say which of its settings "
                "should stay. Change single keys, or start a new run with python -m platoon_exp."
            )
        if key in GROUPS:
            if (option := shipped(key, value)) is None:
                raise InputError(
                    f"{unknown_option(key, value, built_in_options(key))} To use an option of "
                    "your own, start a new run with python -m platoon_exp."
                )
            config["choices"][key], config[key] = value, copy.deepcopy(option)
            if change == "demand=trips":  # The file lists the trucks.
                config["n_trucks"] = None
            continue
        try:
            config = OmegaConf.to_container(OmegaConf.merge(config, _as_config(key, value)))  # type: ignore[assignment]
        except (OmegaConfBaseException, HydraException, yaml.YAMLError) as error:
            raise InputError(
                f"{change!r} cannot be applied: {str(error).splitlines()[0]}"
            ) from None
    choices = config.pop("choices")
    config = resolve(OmegaConf.create(config), choices)
    _warn_of_unchanged_money(saved["reward"], config["reward"])
    return config


def _warn_of_unchanged_money(before: Config, after: Config) -> None:
    """A saved config holds its reward as a number, even if that once followed from the fuel saving."""
    usd, old_pct = before.get("usd_per_100km"), before.get("fuel_saving_pct")
    is_built_in = str(after.get("_target_")).startswith("platoon_exp.")
    # If the money is the default, the run itself warns.
    is_kept = usd == after.get("usd_per_100km") != ProportionalReward.usd_per_100km
    figures: tuple[Any, Any, Any] = usd, old_pct, after.get("fuel_saving_pct")
    if is_built_in and is_kept and all(map(is_number, figures)):
        for warning in money_left_behind(*figures):
            log.warning("%s", warning)


def _as_config(key: str, value: str) -> DictConfig:
    """A config of one setting. Names are read as on the command line, since YAML would turn 010 into 8."""
    if not value or not (key in NAME_SETTINGS or key.rpartition(".")[0] in COLUMNS):
        return OmegaConf.from_dotlist([f"{key}={value}"])
    config = OmegaConf.create()
    OmegaConf.update(config, key, parsed(quoted(f"{key}={value}")))
    return config


def tracking_of(config: Config) -> Tracking | None:
    """The checked settings under `tracking`, or None if tracking is disabled."""
    return call("tracking", Tracking, config["tracking"]) if config["tracking"] else None


@dataclass(frozen=True)
class Setup:
    """All that one run needs. `files` says what was read for each group of settings."""

    scenario: Scenario
    strategy: Any
    solver: Solver
    files: dict[str, ReadingLog]
    seeded: bool
    """Whether the seed can change the result."""
    placing: Placing | None


def build(config: Config) -> Setup:
    """Check every setting and read every input. The quick checks come first."""
    check_number("speed_kmh", config["speed_kmh"], 0.1, 10_000)
    waiting = dict(config["waiting"])
    budget_min = waiting.pop("budget_min", DEFAULT_BUDGET_MIN)
    check_number("waiting.budget_min", budget_min)
    prices = _fleet_prices(waiting.pop("fleet_usd_per_hour", None))
    travel = make("travel", config["travel"], **accepted("travel", config, seed=config["seed"]))
    if "seed" in config["equipment"]:
        raise InputError(
            "equipment.seed is not a setting. Use seed, which also decides which trucks are "
            "equipped."
        )
    equipment = call("equipment", Equipment, config["equipment"] | {"seed": config["seed"]})
    rules = {
        "equipment": equipment,
        "currency": config["currency"],
        "travel": travel,
        "fleet_usd_per_hour": prices,
        "drivers": make("drivers", config["drivers"]) if config["drivers"] else None,
        "speed_kmh": config["speed_kmh"],
        "reward": make("reward", config["reward"]),
        "waiting": make("waiting", waiting),
        "batch": call("batch", BatchLimits, config["batch"]),
        "coordination": call("coordination", Coordination, config["coordination"]),
        "slowing": make("slowing", config["slowing"]) if config["slowing"] else None,
        "stop_cost": call("stops", StopCost, config["stops"]),
        "fuel": call("fuel", Fuel, config["fuel"]),
    }
    with recording() as strategy_files:
        strategy = make("strategy", config["strategy"])
    shares = make("fleets", config["fleets"])
    # The settings for drawing trucks that this demand takes. A trips file takes none.
    draw = accepted(
        "demand", config, n_trucks=config["n_trucks"], seed=config["seed"], shares=shares
    )
    if not draw:
        _refuse_beside_trips(config, shares)
    seeded = bool(draw or getattr(travel, "spread_pct", 0) or equipment.is_random)
    network, network_files = network_of(config["network"])
    demand = _demand_settings(config)
    with recording() as demand_files:
        trucks = make("demand", demand, network, budget_min=budget_min, **draw)
    scenario = Scenario(network, trucks, **rules)
    solver = make("solver", config["solver"])  # This comes last, since loading Pyomo is slow.
    check_parts(strategy, solver)
    if config["seed"] and not seeded:
        log.warning("seed has no effect here: the trips come from a file, and nothing is random.")

    def scenario_for_seed(seed: int) -> Scenario:
        redrawn = trucks
        if "seed" in draw:
            other_draw = draw | {"seed": seed}
            redrawn = make("demand", demand, network, budget_min=budget_min, **other_draw)
        delays = make("travel", config["travel"], **accepted("travel", config, seed=seed))
        return replace(
            scenario, trucks=redrawn, travel=delays, equipment=replace(equipment, seed=seed)
        )

    placing = None
    if config["placement"]:
        with recording() as fixed_files:
            main_run = MainRun(config, network, "seed" in draw, seeded, scenario_for_seed)
            placing = call("placement", placing_of, config["placement"], main_run)
        network_files.hashes.update(fixed_files.hashes)
    files = {"network": network_files, "demand": demand_files, "strategy": strategy_files}
    return Setup(scenario, strategy, solver, files, seeded, placing)


def _demand_settings(config: Config) -> Config:
    """The keys under `demand`, and `speed_kmh` if the target takes it for its routes.

    A user's function in place of a built-in one need not take the optional keys that are not set.
    """
    demand, option = config["demand"], str(config["choices"].get("demand"))
    defaults = shipped("demand", option) or {}
    unset = {key for key in _OPTIONAL_DEMAND_KEYS if demand.get(key) == defaults.get(key)}
    unwanted = unset - keywords_of("demand", demand)
    speed = accepted("demand", config, speed_kmh=config["speed_kmh"])
    if speed and "speed_kmh" in demand and demand["_target_"].startswith("platoon_exp."):
        raise InputError(
            "demand.speed_kmh is not a setting. Use speed_kmh, which also decides the routes."
        )
    return speed | {key: value for key, value in demand.items() if key not in unwanted}


def _fleet_prices(given: Any) -> dict[str, Any]:
    """Read {fleet: price}, or [[fleet, price]] for names that Hydra does not accept as keys."""
    try:
        return {str(fleet): usd for fleet, usd in dict(given or {}).items()}
    except (TypeError, ValueError):
        raise InputError(
            "waiting.fleet_usd_per_hour must give fleets and their prices, as in {f1:30,f2:15}, "
            f"not {given!r}."
        ) from None


def _refuse_beside_trips(config: Config, shares: list[float]) -> None:
    """Refuse the settings for drawing trucks, which a trips file would leave without effect."""
    if config["n_trucks"] is not None:
        raise InputError(
            f"n_trucks={config['n_trucks']} cannot be used with demand=trips, whose file lists "
            "the trucks. Leave n_trucks out, or set it to null."
        )
    if tuple(shares) != PAPER_SHARES:
        raise InputError(
            "fleets cannot be set with demand=trips, whose file names each truck's fleet. "
            "Leave fleets out."
        )
