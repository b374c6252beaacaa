"""The parts that set the solvers, sizes and launchers of this code against each other."""

import os
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.grids import write_grid
from benchmarks.measure import median_run, print_table, timed

_COLUMNS = ["`simulation_s`", "Slowest instance, s", "Solver calls", "Fallbacks", "Profit, $"]


@cache
def _run(solver: str, *overrides: str) -> dict[str, Any]:
    return median_run(f"solver={solver}", *overrides, repeats=3 if solver == "fast" else 1)


def _cells(run: dict[str, Any]) -> list[str]:
    return [
        f"{run['simulation_s']:.2f}",
        f"{run['compute_max_s']:.3f}",
        f"{run['solver_calls']:,}",
        f"{run['fallbacks']:,}",
        f"{run['profit_total_usd']:,.2f}",
    ]


def _compare_solvers(*overrides: str) -> None:
    def rows() -> Iterator[list[str]]:
        for solver in ("cbc_plain", "cbc", "highs", "fast"):
            run = _run(solver, *overrides)
            ratio = _run("cbc_plain", *overrides)["simulation_s"] / run["simulation_s"]
            yield [f"`{solver}`", f"{ratio:.1f}", *_cells(run)]

    print_table(["Solver", "Times as fast", *_COLUMNS], rows())


def solvers() -> None:
    """Sweden, pareto, 2,500 trucks."""
    _compare_solvers("n_trucks=2500")


def junctions() -> None:
    """A grid of 400 nodes, 40 of them hubs; pareto, 2,500 trucks."""
    with tempfile.TemporaryDirectory() as folder:
        _compare_solvers(
            "n_trucks=2500", "network=file", f"network.path={write_grid(Path(folder), 400, 40)}"
        )


def scale() -> None:
    """Sweden, pareto, solver=fast."""

    def rows() -> Iterator[list[str]]:
        smallest_s = _run("fast", "n_trucks=2500")["simulation_s"]
        for batch in ("paper", "unlimited"):
            for n in (2500, 25_000, 250_000):
                settings = ("solver=fast", f"n_trucks={n}", f"batch={batch}")
                if (n, batch) == (2500, "paper"):
                    run = _run("fast", "n_trucks=2500")
                else:
                    run = median_run(*settings, repeats=1 if n > 25_000 else 3)
                ratio = run["simulation_s"] / smallest_s
                yield [
                    f"`{batch}`",
                    f"{n:,}",
                    f"{ratio:.1f}",
                    *_cells(run),
                    f"{run['peak_mb']:,.0f}",
                ]

    print_table(["Batch", "Trucks", "Times as long", *_COLUMNS, "Peak MB"], rows())


def network() -> None:
    """Grids read from CSV; pareto, solver=fast. The wall time is the whole command's."""

    def rows() -> Iterator[list[str]]:
        smallest_s = 0.0
        for nodes, hubs, trucks in ((5000, 20, 1000), (50_000, 200, 10_000)):
            with tempfile.TemporaryDirectory() as folder:
                grid = ("network=file", f"network.path={write_grid(Path(folder), nodes, hubs)}")
                run = median_run("solver=fast", f"n_trucks={trucks}", *grid, repeats=1)
            smallest_s = smallest_s or run["wall_s"]
            times = (run["wall_s"], run["wall_s"] / smallest_s, run["simulation_s"])
            yield [
                *(f"{n:,}" for n in (nodes, hubs, trucks)),
                *(f"{t:.1f}" for t in times),
                f"{run['peak_mb']:,.0f}",
            ]

    print_table(
        ["Nodes", "Hubs", "Trucks", "Wall time, s", "Times as long", "`simulation_s`", "Peak MB"],
        rows(),
    )


def parallel() -> None:
    """24 runs at 2,500 trucks with the default solver, MLflow and the report, as a user runs them."""
    sweep = ("-m", "n_trucks=2500", "strategy=single,pareto,sysmax", "seed=range(8)")

    def rows() -> Iterator[list[str]]:
        cores = os.sched_getaffinity(0)  # Linux only. The command inherits this process's cores.
        os.sched_setaffinity(0, [min(cores)])
        serial_s = timed(*sweep)["wall_s"]
        os.sched_setaffinity(0, cores)
        yield ["Serial, held to one core", f"{serial_s:.0f}", "1.00"]
        parallel_s = timed(*sweep, "hydra/launcher=joblib", "hydra.launcher.n_jobs=2")["wall_s"]
        yield ["joblib, 2 workers", f"{parallel_s:.0f}", f"{serial_s / parallel_s:.2f}"]

    print_table(["Launcher", "Wall time, s", "Times as fast"], rows())


def size_limit() -> None:
    """Sweden, pareto, 10,000 trucks, batch=unlimited, platoons of up to 3."""
    settings = ("n_trucks=10000", "batch=unlimited", "coordination.max_platoon_size=3")
    rows = ([f"`{solver}`", *_cells(_run(solver, *settings))] for solver in ("cbc", "fast"))
    print_table(["Solver", *_COLUMNS], rows)


def placement() -> None:
    """50 hubs among all 5,000 nodes of a grid; pareto, 2,500 trucks between 20 of the nodes."""

    def rows() -> Iterator[list[str]]:
        with tempfile.TemporaryDirectory() as folder:
            grid = (
                "network=file",
                f"network.path={write_grid(Path(folder), 5000, 20)}",
                "network.hubs=all",
            )
            for method in ("busiest", "greedy"):
                settings = (
                    "solver=fast",
                    "n_trucks=2500",
                    f"placement={method}",
                    "placement.count=50",
                )
                run = median_run(*grid, *settings, repeats=1)
                figures = (run["placement_simulations"], run["wall_s"], run["profit_total_usd"])
                yield [f"`{method}`", *(f"{value:,.0f}" for value in figures)]

    print_table(["Placement", "Simulations to choose", "Wall time, s", "Profit, $"], rows())
