"""What tells one run from another: its trucks, its code and its time."""

import hashlib
import json
import platform
import subprocess
from collections.abc import Iterable
from datetime import UTC, datetime
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from platoon_exp.model.truck import Truck

_PACKAGE = Path(__file__).parents[1]
_LIBRARIES = (
    "platoon_exp", "hydra-core", "omegaconf", "networkx", "pyomo", "mlflow", "pandas", "numpy",
    "scipy",
)  # fmt: skip


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def trucks_digest(trucks: Iterable[Truck]) -> str:
    return digest([(t.name, t.fleet, t.route, t.start_ms, t.budget_ms) for t in trucks])


def commits() -> dict[str, Any]:
    return {"working_directory": _git(Path.cwd()), "platoon_exp": _own_commit()}


@cache  # The code that runs is the code that was there when the process loaded it.
def file_hash(path: Path) -> str:
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


@cache
def versions_here() -> dict[str, str]:
    versions = {"python": platform.python_version(), "platform": platform.platform()}
    for library in _LIBRARIES:
        try:
            versions[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            versions[library] = "not installed"
    return versions | {"code_sha256": digest(sorted(map(file_hash, _PACKAGE.rglob("*.py"))))}


@cache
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
