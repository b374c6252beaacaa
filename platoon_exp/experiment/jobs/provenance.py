"""What the command adds to a run's record: its config, its input files and the user's code."""

import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from platoon_exp.experiment.config.setup import Config, Setup
from platoon_exp.model.scenario import Scenario
from platoon_exp.results.identity import digest, file_hash
from platoon_exp.results.record import Origin, RunRecord, new_record
from platoon_exp.results.settings import flat_settings

_ALWAYS_NAMED = ("strategy", "n_trucks", "seed")


def describe(
    config: Config, setup: Setup, sweep: str, job: int, overrides: list[str]
) -> dict[str, Any]:
    """The content of run.json for a job's run that starts now."""
    logs = setup.files.values()
    sources = {
        group: digest(sorted(log.hashes.values()))
        for group, log in setup.files.items()
        if log.hashes
    }
    for group, code in _user_code_sources(config).items():
        # A trained policy is its code and its weights together.
        is_trained = group == "strategy" and group in sources
        sources[group] = digest([code, sources[group]]) if is_trained else code
    origin = Origin(
        config=config,
        sources=sources,
        seeded=setup.seeded,
        sweep=sweep,
        job=job,
        overrides=overrides,
        input_files={path: sha256 for log in logs for path, sha256 in log.hashes.items()},
        input_tables=[asdict(reading) for log in logs for reading in log.readings],
        input_warnings=[warning for log in logs for warning in log.warnings],
    )
    record = new_record(setup.scenario, origin)
    record = replace(record, versions=record.versions | {"solver": setup.solver.version()})
    return record.identified(_name(record, setup.scenario)).as_json()


def _name(record: RunRecord, scenario: Scenario) -> str:
    """As in "pareto, 500 trucks, seed 0", followed by the other settings that were typed."""
    settings = flat_settings(record.config)
    n_trips, unit = len(scenario.trucks), "trip" if scenario.next_trips else "truck"
    size = f"{n_trips} {unit}{'s' if n_trips > 1 else ''}"
    words = [str(settings["strategy"]), size, f"seed {settings['seed']}"]
    # A mapping such as demand.columns is typed under one key, and has a setting for each entry.
    setting_keys = {*settings, *(key.rpartition(".")[0] for key in settings)}
    for override in dict.fromkeys(record.overrides):
        key = override.lstrip("+~").partition("=")[0]
        if key in setting_keys and key not in _ALWAYS_NAMED:
            words.append(override)
    return ", ".join(words)


def _user_code_sources(config: Config) -> dict[str, str]:
    """For each group that names a user's class, the hash of the file that defines the class."""
    hashes = {}
    for group, node in (config | {"placement": config["placement"].get("strategy")}).items():
        target = node.get("_target_", "") if isinstance(node, dict) else ""
        if target and not target.startswith("platoon_exp."):
            named_module, _, name = target.rpartition(".")
            # The module that the target names may have imported the class from another.
            definition = getattr(sys.modules.get(named_module), name, None)
            module = sys.modules.get(getattr(definition, "__module__", named_module))
            if path := getattr(module, "__file__", None):
                hashes[group] = file_hash(Path(path))
    return hashes
