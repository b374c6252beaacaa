"""Ways to get a Pyomo model solved. Pyomo is slow to import, so it is loaded with a backend."""

import copy
import io
import logging
import math
import subprocess
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, Self

import psutil

from platoon_exp.model.errors import InputError, check_number, similar
from platoon_exp.solvers.base import SolverFailure
from platoon_exp.solvers.milp.cbc import (
    EXACT,
    cbc_version,
    find_cbc,
    kill_tree,
    run_bounded,
    scratch_folder,
)
from platoon_exp.solvers.milp.session import Session, can_hold_session

TIME_LIMIT_S = 120
# Objectives are in units of 1/SCALE dollars, so that solvers can tell the tie charges apart.
SCALE = 1e5
# CBC can overrun its own limit. After this much more, it is killed.
_GRACE_S = 0.5
# Pyomo's solver interface keeps its temporary files and its captured output in global state.
_PYOMO_LOCK = threading.Lock()


class Backend(Protocol):
    """Solves a model to proven optimality and sets its variables, or raises SolverFailure."""

    def solve(self, model: Any) -> None: ...

    def version(self) -> str: ...

    def close(self) -> None: ...

    def fresh_copy(self) -> Self:
        """A backend with the same settings, which another thread can use at the same time."""


def _limit(time_limit_s: float) -> float:
    check_number("solver.time_limit_s", time_limit_s, high=1e6, above=True)
    return time_limit_s


@contextmanager
def _quiet_pyomo() -> Iterator[None]:
    """Pyomo logs a failure at length. It is reported in one line instead."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


@contextmanager
def _pyomo_scratch() -> Iterator[None]:
    from pyomo.common.tempfiles import TempfileManager

    before, TempfileManager.tempdir = TempfileManager.tempdir, scratch_folder()
    own = TempfileManager.push()
    try:
        yield
    finally:
        while TempfileManager.pop() is not own:  # An interrupted solver leaves its files.
            pass
        TempfileManager.tempdir = before


def _check_highs_options(options: Mapping[str, Any]) -> None:
    """HiGHS passes over an option that it does not know, or whose value it does not take."""
    import highspy

    highs = highspy.Highs()
    highs.silent()
    for name, value in options.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            known = [option for option in dir(highs.getOptions()) if option[0] != "_"]
            why = f"cannot be {value!r}" if name in known else f"is unknown{similar(name, known)}"
            raise InputError(f"solver.options.{name} {why} in HiGHS.")


class PyomoBackend:
    """Any solver that Pyomo's SolverFactory knows, through its standard interface."""

    def __init__(
        self,
        name: str,
        time_limit_s: float,
        options: Mapping[str, object],
        executable: str | None = None,
    ) -> None:
        import pyomo.environ as pyo

        self._name, self._limit_s, self._options = name, _limit(time_limit_s), dict(options)
        self._arguments = {"executable": executable} if executable else {}
        if not executable:
            with _quiet_pyomo():
                available = pyo.SolverFactory(name).available(exception_flag=False)
            if not available:
                cure = "pip install highspy" if "highs" in name else "see `pyomo help --solvers`"
                raise InputError(f"solver: Pyomo cannot find the solver {name!r} ({cure}).")
            if name.endswith("highs"):
                _check_highs_options(options)
            self._try_out()

    def close(self) -> None:
        pass

    def fresh_copy(self) -> Self:
        return self  # It keeps nothing from one model to the next.

    def _try_out(self) -> None:
        import pyomo.environ as pyo

        model = pyo.ConcreteModel()
        model.x = pyo.Var([0, 1], domain=pyo.Binary)
        model.profit = pyo.Objective(expr=2 * model.x[0] + 3 * model.x[1], sense=pyo.maximize)
        model.one = pyo.Constraint(expr=model.x[0] + model.x[1] <= 1)
        limit_s, self._limit_s = self._limit_s, TIME_LIMIT_S
        try:
            self.solve(model)
            if (model.x[1].value or 0) < 0.5:
                raise SolverFailure("its answer is wrong")
        except SolverFailure as failure:
            raise InputError(f"solver: {self._name} fails on a tiny model ({failure}).") from None
        self._limit_s = limit_s

    def version(self) -> str:
        import pyomo.environ as pyo

        if self._arguments:
            return cbc_version(self._arguments["executable"])
        numbers = pyo.SolverFactory(self._name).version() or ("unknown",)
        return f"{self._name} {'.'.join(map(str, numbers))}"

    def solve(self, model: Any) -> None:
        import pyomo.environ as pyo

        try:
            with _PYOMO_LOCK, _quiet_pyomo(), _pyomo_scratch(), self._watched():
                solver = pyo.SolverFactory(self._name, **self._arguments)
                solver.options.update(self._options)
                results = solver.solve(model, timelimit=self._limit_s, load_solutions=False)
                outcome = results.solver.termination_condition
                if outcome == pyo.TerminationCondition.optimal:
                    model.solutions.load_from(results)
                    return
        except Exception as error:
            raise SolverFailure(f"{type(error).__name__}: {str(error)[:200]}") from error
        raise SolverFailure(f"it ended as {outcome}")

    @contextmanager
    def _watched(self) -> Iterator[None]:
        """Pyomo ends only the process that it started, and would wait for that one's children."""
        if not self._arguments:
            yield
            return
        timer = threading.Timer(self._limit_s + _GRACE_S, self._kill)
        timer.daemon = True
        timer.start()
        try:
            yield
        finally:
            timer.cancel()

    def _kill(self) -> None:
        for child in psutil.Process().children():
            with suppress(psutil.Error):
                if self._arguments["executable"] in child.cmdline():
                    kill_tree(child.pid)


class CbcBackend:
    """CBC with the least overhead: Pyomo writes the model, and linear ones share one process."""

    def __init__(self, time_limit_s: float, executable: str | None) -> None:
        self._limit_s, self._executable = _limit(time_limit_s), find_cbc(executable)
        self._options = EXACT | {
            "sec": str(self._limit_s),
            "timeMode": "elapsed",
            "preprocess": "off",
        }
        self._may_share = can_hold_session(self._executable)
        self._session: Session | None = None

    @cached_property
    def _writer(self) -> Any:
        from pyomo.repn.plugins.lp_writer import LPWriter

        return LPWriter()

    def version(self) -> str:
        return cbc_version(self._executable)

    def fresh_copy(self) -> Self:
        backend = copy.copy(self)
        backend._session = None
        return backend

    def close(self) -> None:
        if self._session:
            self._session.close()
            self._session = None

    def solve(self, model: Any) -> None:
        with _PYOMO_LOCK:
            symbols = self._writer.write(model, text := io.StringIO()).symbol_map.bySymbol
        problem = text.getvalue()
        try:
            if self._may_share and "\nbinary\n" not in problem:
                try:
                    return _load(self._in_session(problem), model, symbols)
                except TimeoutError:
                    raise
                except (OSError, SolverFailure):  # A process of its own may do better.
                    self.close()
            _load(self._alone(problem), model, symbols)
        except (subprocess.TimeoutExpired, TimeoutError):
            self.close()
            raise SolverFailure(f"no answer within {self._limit_s:g} s") from None
        except OSError as error:
            raise SolverFailure(f"CBC left no answer: {error}") from error

    def _in_session(self, problem: str) -> str:
        if self._session is None:
            self._may_share = False  # Unless it starts.
            try:
                self._session = Session(
                    self._executable, [f"{k} {v}" for k, v in self._options.items()]
                )
            except TimeoutError:
                raise SolverFailure("CBC shows no prompt") from None
            self._may_share = True
        model, solution = self._session.folder / "model.lp", self._session.folder / "model.soln"
        for path in model, solution:  # ext4 would send a file that is overwritten to the disk.
            path.unlink(missing_ok=True)
        model.write_text(problem)
        self._session.ask(["import model.lp", "solve", "solu model.soln"], self._limit_s + _GRACE_S)
        return solution.read_text()

    def _alone(self, problem: str) -> str:
        with tempfile.TemporaryDirectory(prefix="platoon_exp_", dir=scratch_folder()) as folder:
            (path := Path(folder, "model.lp")).write_text(problem)
            options = [
                word for name, value in self._options.items() for word in (f"-{name}", value)
            ]
            solution = path.with_suffix(".soln")
            command = [
                self._executable,
                *options,
                "-import",
                str(path),
                "-solve",
                "-solu",
                str(solution),
            ]
            if code := run_bounded(command, self._limit_s + _GRACE_S).returncode:
                raise SolverFailure(f"CBC ended with exit code {code}")
            return solution.read_text()


def _load(answer: str, model: Any, symbols: Mapping[str, Any]) -> None:
    """Set the variables. The answer of another model would not have the objective that it states."""
    for variable in model.x.values():
        variable.set_value(0, skip_validation=True)
    try:
        status, *lines = answer.splitlines()
        if not status.startswith("Optimal"):
            raise SolverFailure(f"CBC says: {status[:200]}")
        for line in lines:
            name, value = line.split()[-3:-1]
            symbols[name].set_value(float(value), skip_validation=True)
        stated = abs(float(status.split()[-1]))
    except (ValueError, KeyError, AttributeError) as error:
        raise SolverFailure(f"CBC left no readable answer: {error}") from error
    if not math.isclose(abs(model.score()), stated, rel_tol=1e-5, abs_tol=1):
        raise SolverFailure("its answer does not have the objective that it states")
