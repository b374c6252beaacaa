"""Refuses a run that cannot fit into the memory at hand, before it has spent time or memory."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import pairwise
from pathlib import Path

import psutil

from platoon_exp.model.errors import InputError
from platoon_exp.model.scenario import Scenario

# The least that any strategy needs at its peak: the legs, the schedule, and the making of the tables.
_BYTES_PER_LEG = 150
_BYTES_PER_LEG_OF_ROUTE = 200
"""Trucks with the same route share this part."""


def refuse_if_too_large(scenario: Scenario) -> None:
    """Raise InputError if the scenario's legs alone need more memory than is free."""
    slowing, network = scenario.slowing, scenario.network

    @cache
    def n_stretches(ends: tuple[str, str]) -> int:
        return slowing.count(network.roads[ends]) if slowing else 0

    n_legs = n_bytes = 0
    routes = Counter(
        zip((tuple(t.route) for t in scenario.trucks), scenario.is_equipped, strict=True)
    )
    for (route, is_equipped), n_trucks in routes.items():
        if slowing and is_equipped:
            length = sum(map(n_stretches, pairwise(route)))
        else:
            length = 1 + sum(map(network.hubs.__contains__, route[1:-1]))
        n_legs += length * n_trucks
        n_bytes += length * (n_trucks * _BYTES_PER_LEG + _BYTES_PER_LEG_OF_ROUTE)
    if n_bytes > (free := free_bytes()):
        raise InputError(
            f"The trucks would drive {n_legs:,} {'stretches' if slowing else 'segments'} in all. That "
            f"needs at least {n_bytes / 1e9:.1f} GB of memory, and {free / 1e9:.1f} GB are free. "
            f"{_remedy(scenario)}"
        )


@contextmanager
def within_memory(scenario: Scenario) -> Iterator[None]:
    """A strategy may need more than the legs do. If memory runs out after all, say what to change."""
    try:
        yield
    except MemoryError:
        raise InputError(f"The run has run out of memory. {_remedy(scenario)}") from None


def _remedy(scenario: Scenario) -> str:
    """What to change if memory is short."""
    return f"Lower n_trucks{', or raise slowing.stretch_km' if scenario.slowing else ''}."


def free_bytes() -> int:
    """The least of what the machine has free, and what `ulimit -v` and a container or batch job allow."""
    process = psutil.Process()
    used, limits = process.memory_info(), [psutil.virtual_memory().available]
    if sys.platform == "linux":
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            limits.append(limit - used.vms)
        limits += [limit - used.rss for limit in _control_group_limits()]
    return max(min(limits), 0)


def _control_group_limits() -> list[int]:
    """The memory limits of this process's control groups and their parents, in versions 1 and 2."""
    limits, files = [], {"": "memory.max", "memory": "memory.limit_in_bytes"}
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            for folder in (Path(group), *Path(group).parents) if controller in files else ():
                with suppress(OSError, ValueError):  # A group without a limit has "max".
                    path = Path(f"/sys/fs/cgroup/{controller}/{folder}", files[controller])
                    limits.append(int(path.read_text()))
    return limits
