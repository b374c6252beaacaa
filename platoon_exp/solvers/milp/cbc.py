"""Finding a CBC executable that works."""

import logging
import os
import re
import shutil
import subprocess
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from platoon_exp.model.errors import InputError

log = logging.getLogger(__name__)

# Exact optima, and a tolerance so fine that an accepted answer really meets its floors.
EXACT = {"ratioGap": "0", "allowableGap": "0", "integerTolerance": "1e-9"}
# Its optimum is -8, and that of its relaxation -9.
_TRIAL = "min\nobj: -5 a -4 b -4 c\ns.t.\nr: 3 a + 2 b + 2 c <= 4.6\nbinary\na\nb\nc\nend\n"
_TRIAL_S = 20


def find_cbc(executable: str | os.PathLike[str] | None) -> str:
    """`executable` if given, else `cbc` on PATH, else PuLP's. It has solved a tiny model."""
    if executable is not None:
        if not isinstance(executable, str | os.PathLike):
            raise InputError(f"solver.executable must be a path, not {executable!r}.")
        found = shutil.which(os.path.expanduser(executable))
        if found is None:
            raise InputError(
                f"solver.executable: {str(executable)!r} is not a program that can be run. "
                "Give the path of cbc, or leave the key out to use the bundled one."
            )
        found = os.path.abspath(found)
        if fault := _trial(found, os.stat(found).st_mtime_ns):
            raise InputError(
                f"solver.executable: {found} fails on a tiny model ({fault}). Mend it, or leave "
                "the key out to use the bundled CBC."
            )
        return found
    faults: list[str] = []
    for found in filter(None, (look() for look in (lambda: shutil.which("cbc"), _bundled))):
        found = os.path.abspath(found)
        if not (fault := _trial(found, os.stat(found).st_mtime_ns)):
            if faults:
                log.warning("%s Using the bundled CBC instead.", faults[0])
            return found
        faults.append(f"{found} fails on a tiny model ({fault}).")
    raise InputError(
        f"{' '.join(faults) or 'CBC was not found.'} Install a CBC for this machine (pip install "
        "'pulp<4', apt install coinor-cbc or brew install cbc), or give its path as solver.executable."
    )


def scratch_folder() -> str:
    """For CBC's files. It leaves no answer if their path holds a %, and Pyomo splits one at a space."""
    for folder in (tempfile.gettempdir(), "/tmp", "/var/tmp", os.getcwd()):
        if not re.search(r"[%\s]", folder) and os.access(folder, os.W_OK):
            return folder
    return tempfile.gettempdir()


@cache
def _trial(executable: str, _changed_ns: int) -> str | None:
    """Why the executable does not solve a tiny model, or None if it does."""
    with tempfile.TemporaryDirectory(prefix="platoon_exp_", dir=scratch_folder()) as folder:
        problem, solution = Path(folder, "trial.lp"), Path(folder, "trial.soln")
        problem.write_text(_TRIAL)
        command = [executable, "-import", str(problem), "-solve", "-solu", str(solution)]
        try:
            done = run_bounded(command, _TRIAL_S)
        except subprocess.TimeoutExpired:
            return f"no answer within {_TRIAL_S} s"
        except OSError as error:
            return f"it cannot run here: {error.strerror}"
        if done.returncode:
            return f"exit code {done.returncode} {done.stdout.strip()[-200:]}".strip()
        answer = solution.read_text(errors="replace") if solution.exists() else ""
    return None if re.match(r"Optimal - objective value -8\.?0*\s", answer) else "no right answer"


def _bundled() -> str | None:
    try:
        from pulp import PULP_CBC_CMD
    except ImportError:
        return None
    return shutil.which(os.path.normpath(PULP_CBC_CMD.pulp_cbc_path))


@cache
def cbc_version(executable: str) -> str:
    """What the executable says of itself."""
    try:
        banner = run_bounded([executable, "-quit"], 2).stdout
    except (subprocess.TimeoutExpired, OSError):
        banner = ""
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
