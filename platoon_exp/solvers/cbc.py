"""Finding the CBC executable."""

import os
import re
import shutil
import subprocess
from contextlib import suppress
from functools import cache

import psutil

from platoon_exp.model.errors import InputError

# Exact optima, and a tolerance so fine that an accepted answer really meets its floors.
EXACT = {"ratioGap": "0", "allowableGap": "0", "integerTolerance": "1e-9"}


def find_cbc(executable: str | os.PathLike[str] | None) -> str:
    """`executable` if given, else `cbc` on PATH, else the binary that comes with PuLP."""
    if executable is not None:
        if not isinstance(executable, str | os.PathLike):
            raise InputError(f"solver.executable must be a path, not {executable!r}.")
        found = shutil.which(os.path.expanduser(executable))
        if found is None:
            raise InputError(
                f"solver.executable: {str(executable)!r} is not a program that can be run. "
                "Give the path of cbc, or leave the key out to use the bundled one."
            )
    else:
        found = shutil.which("cbc") or _bundled()
    if found is None:
        raise InputError(
            "CBC was not found. Install it (pip install 'pulp<4', apt install coinor-cbc or "
            "brew install cbc), or give its path as solver.executable."
        )
    found = os.path.abspath(found)
    cbc_version(found)
    return found


def _bundled() -> str | None:
    try:
        from pulp.apis.coin_api import pulp_cbc_path
    except ImportError:
        return None
    return shutil.which(os.path.normpath(pulp_cbc_path))


@cache
def cbc_version(executable: str) -> str:
    """What the executable says of itself. One that cannot start on this machine is an error."""
    try:
        banner = run_bounded([executable, "-quit"], 2).stdout
    except subprocess.TimeoutExpired:
        banner = ""
    except OSError as error:
        raise InputError(
            f"CBC at {executable} cannot run here ({error.strerror}). "
            "Install one for this machine, and put it on PATH or in solver.executable."
        ) from None
    found = re.search(r"Version:\s*(\S+)", banner)
    return f"cbc {found[1] if found else 'unknown'}"


def run_bounded(command: list[str], seconds: float) -> subprocess.CompletedProcess[str]:
    """Run a command. On a time-out or an interrupt, end it together with all that it started."""
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        try:
            output, _ = process.communicate(timeout=seconds)
        except BaseException:
            kill_tree(process.pid)
            raise
    return subprocess.CompletedProcess(command, process.returncode, output)


def kill_tree(pid: int) -> None:
    """End a process and its descendants."""
    with suppress(psutil.Error):
        root = psutil.Process(pid)
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.Error):
                process.kill()
