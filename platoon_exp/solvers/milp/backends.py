"""What a backend is: a way to get a Pyomo model solved.

Pyomo is slow to import, so the backends import it inside the functions that need it.
"""

import threading
from typing import Any, Protocol, Self

from platoon_exp.model.errors import check_number

TIME_LIMIT_S = 120
SCALE = 1e5
"""Objectives are dollars times this, so that a solver's tolerance does not hide the tie charges."""
GRACE_S = 0.5
"""CBC can overrun its own time limit. After this much longer, it is killed."""
PYOMO_LOCK = threading.Lock()
"""Threads take turns, since Pyomo keeps its temporary files and captured output in global state."""


class Backend(Protocol):
    """An external solver, with its settings."""

    def solve(self, model: Any) -> None:
        """Set the model's variables to a proven optimum, or raise SolverFailure."""

    def version(self) -> str:
        """The solver's name and version."""

    def close(self) -> None:
        """End any process. The backend can be used again."""

    def fresh_copy(self) -> Self:
        """A backend with the same settings, which another thread can use at the same time."""


def checked_time_limit(time_limit_s: float) -> float:
    check_number("solver.time_limit_s", time_limit_s, high=1e6, above=True)
    return time_limit_s
