"""What a run records about itself: its settings, inputs, code and versions."""

import hashlib
import json
import platform
import subprocess
import sys
import uuid
from dataclasses import asdict
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from platoon_exp.experiment.config import Config, Setup
from platoon_exp.redaction import without_secrets
from platoon_exp.results.settings import flat_settings

_PACKAGE = Path(__file__).parents[1]
_LIBRARIES = (
    "platoon_exp", "hydra-core", "omegaconf", "networkx", "pyomo", "mlflow", "pandas", "numpy",
    "scipy",
)  # fmt: skip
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
    settings, versions = flat_settings(config), _versions()
    trucks = [(t.name, t.fleet, t.route, t.start_ms, t.budget_ms) for t in setup.scenario.trucks]
    return {
        "uid": uuid.uuid4().hex,
        "key": digest([settings, sources, versions["code_sha256"]]),
        "name": _name(settings, len(trucks), overrides),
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
        "trucks_sha256": digest(trucks),
        "versions": versions | {"solver": setup.solver.version()},
        "git": {"working_directory": _git(Path.cwd()), "platoon_exp": _own_commit()},
    }


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def _name(settings: dict[str, Any], n_trucks: int, overrides: list[str]) -> str:
    name = f"{settings['strategy']}, {n_trucks} trucks, seed {settings['seed']}"
    keys = {override: override.lstrip("+~").partition("=")[0] for override in overrides}
    others = [o for o, key in keys.items() if key in settings and key not in _ALWAYS_NAMED]
    return ", ".join([name, *others])[:200]


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def _plugin_sources(config: Config) -> dict[str, str]:
    """For each group that names a user's class, the hash of the file that defines it."""
    hashes = {}
    for group, node in (config | {"placement": config["placement"].get("strategy")}).items():
        target = node.get("_target_", "") if isinstance(node, dict) else ""
        if target and not target.startswith("platoon_exp."):
            owner, _, name = target.rpartition(".")
            module = getattr(getattr(sys.modules.get(owner), name, None), "__module__", owner)
            if path := getattr(sys.modules.get(module), "__file__", None):
                hashes[group] = _file_hash(Path(path))
    return hashes


@cache  # The code that runs is the code that was there when the process loaded it.
def _file_hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


@cache
def _versions() -> dict[str, str]:
    versions = {"python": platform.python_version(), "platform": platform.platform()}
    for library in _LIBRARIES:
        try:
            versions[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            versions[library] = "not installed"
    return versions | {"code_sha256": digest(sorted(map(_file_hash, _PACKAGE.rglob("*.py"))))}


def _own_commit() -> dict[str, Any] | None:
    if (_PACKAGE.parent / ".git").exists():
        return _git(_PACKAGE.parent)
    try:
        origin = metadata.distribution("platoon_exp").read_text("direct_url.json") or "{}"
        return {"commit": json.loads(origin)["vcs_info"]["commit_id"], "modified": False}
    except (metadata.PackageNotFoundError, KeyError):
        return None


@cache
def _git(folder: Path) -> dict[str, Any] | None:
    def ask(*words: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(folder), *words]
        return subprocess.run(command, capture_output=True, check=True, timeout=20).stdout.decode(
            errors="replace"
        )

    try:
        commit = ask("rev-parse", "HEAD").strip()
        return {"commit": commit, "modified": bool(ask("status", "--porcelain", "-uno"))}
    except (OSError, subprocess.SubprocessError):
        return None
