"""When a run was made, and with which code: the time, the versions and the git commits."""

import hashlib
import json
import platform
import subprocess
from datetime import UTC, datetime, timedelta
from functools import cache
from importlib import metadata
from pathlib import Path
from threading import Lock
from typing import Any

_PACKAGE = Path(__file__).parents[1]
_LIBRARIES = (
    "platoon_exp",
    "hydra-core",
    "omegaconf",
    "networkx",
    "pyomo",
    "mlflow",
    "pandas",
    "numpy",
    "scipy",
)

_clock_lock = Lock()
_last_time = datetime.min.replace(tzinfo=UTC)


def now() -> str:
    """The time in UTC, as ISO text.

    Runs are ordered by these times, so each is later than the last that this process gave, even if
    the clock is coarse or was set back.
    """
    global _last_time
    with _clock_lock:
        _last_time = max(datetime.now(UTC), _last_time + timedelta(microseconds=1))
        return _last_time.isoformat(timespec="microseconds")


def digest(value: object) -> str:
    """The SHA-256 of a value's JSON."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


@cache  # The code that runs is the code that was there when the process loaded it.
def file_hash(path: Path) -> str:
    """The SHA-256 of a source file, whichever line endings it has."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


@cache
def versions_here() -> dict[str, str]:
    """The versions of Python and the libraries, and a digest of this package's source files."""
    versions = {"python": platform.python_version(), "platform": platform.platform()}
    for library in _LIBRARIES:
        try:
            versions[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            versions[library] = "not installed"
    return versions | {"code_sha256": digest(sorted(map(file_hash, _PACKAGE.rglob("*.py"))))}


def commits() -> dict[str, Any]:
    """The git commits of the user's working directory and of this package. None where there is none."""
    return {"working_directory": _checked_out(Path.cwd()), "platoon_exp": _package_commit()}


@cache
def _package_commit() -> dict[str, Any] | None:
    if (_PACKAGE.parent / ".git").exists():
        return _checked_out(_PACKAGE.parent)
    try:  # pip notes the commit of a package that it installs from a git URL.
        origin = metadata.distribution("platoon_exp").read_text("direct_url.json") or "{}"
        return {"commit": json.loads(origin)["vcs_info"]["commit_id"], "modified": False}
    except (metadata.PackageNotFoundError, KeyError):
        return None


@cache
def _checked_out(folder: Path) -> dict[str, Any] | None:
    def git(*arguments: str) -> str:
        command = ["git", "--no-optional-locks", "-C", str(folder), *arguments]
        process = subprocess.run(command, capture_output=True, check=True, timeout=20)
        return process.stdout.decode(errors="replace")

    try:
        commit = git("rev-parse", "HEAD").strip()
        return {"commit": commit, "modified": bool(git("status", "--porcelain", "-uno"))}
    except (OSError, subprocess.SubprocessError):
        return None
