"""What a run records about itself: its settings, inputs, code and versions."""

import sys
import uuid
from dataclasses import asdict
from pathlib import Path
from typing import Any

from platoon_exp.experiment.config.setup import Config, Setup
from platoon_exp.model.scenario import Scenario
from platoon_exp.results.identity import (
    commits,
    digest,
    file_hash,
    now,
    trucks_digest,
    versions_here,
)
from platoon_exp.results.redaction import without_secrets
from platoon_exp.results.settings import flat_settings

_ALWAYS_NAMED = ("strategy", "n_trucks", "seed")


def describe(
    config: Config, setup: Setup, sweep: str, job: int, overrides: list[str]
) -> dict[str, Any]:
    """The content of run.json. Runs with one `key` give the same tables."""
    sources = {
        group: digest(sorted(read.hashes.values()))
        for group, read in setup.files.items()
        if read.hashes
    }
    sources |= _plugin_sources(config)
    config, overrides = without_secrets(config), without_secrets(overrides)
    settings, versions = flat_settings(config), versions_here()
    trucks = setup.scenario.trucks
    return {
        "uid": uuid.uuid4().hex,
        "key": digest([settings, sources, versions["code_sha256"]]),
        "name": _name(settings, setup.scenario, overrides),
        "sweep": sweep,
        "job": job,
        "started": now(),
        "overrides": overrides,
        "config": config,
        "seeded": setup.seeded,
        "input_files": {
            path: h for read in setup.files.values() for path, h in read.hashes.items()
        },
        "input_tables": [asdict(table) for read in setup.files.values() for table in read.readings],
        "input_warnings": [text for read in setup.files.values() for text in read.warnings],
        "sources": sources,
        "trucks_sha256": trucks_digest(trucks),
        "versions": versions | {"solver": setup.solver.version()},
        "git": commits(),
    }


def _name(settings: dict[str, Any], scenario: Scenario, overrides: list[str]) -> str:
    size = f"{len(scenario.trucks)} {'trips' if scenario.next_trips else 'trucks'}"
    name = f"{settings['strategy']}, {size}, seed {settings['seed']}"
    keys = {override: override.lstrip("+~").partition("=")[0] for override in overrides}
    known = {*settings, *(key.rpartition(".")[0] for key in settings)}  # A mapping has several.
    others = [o for o, key in keys.items() if key in known and key not in _ALWAYS_NAMED]
    return ", ".join([name, *others])[:200]


def _plugin_sources(config: Config) -> dict[str, str]:
    """For each group that names a user's class, the hash of the file that defines it."""
    hashes = {}
    for group, node in (config | {"placement": config["placement"].get("strategy")}).items():
        target = node.get("_target_", "") if isinstance(node, dict) else ""
        if target and not target.startswith("platoon_exp."):
            owner, _, name = target.rpartition(".")
            module = getattr(getattr(sys.modules.get(owner), name, None), "__module__", owner)
            if path := getattr(sys.modules.get(module), "__file__", None):
                hashes[group] = file_hash(Path(path))
    return hashes
