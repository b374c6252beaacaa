"""The parts that can run on an earlier commit too, side by side."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import platoon_exp as px
from benchmarks.measure import ROOT, after_simulation, median_run, print_table, timed

# Each column's heading, with its key in a run's summary and its number of decimals.
_FIGURES = {
    "Slowest instance, s": ("compute_max_s", 2),
    "Profit, $": ("profit_total_usd", 0),
    "Bound, $": ("upper_bound_usd", 0),
    "Wall time, s": ("wall_s", 1),
    "CPU time, s": ("cpu_s", 0),
    "Peak MB": ("peak_mb", 0),
    "Of that saving, s": ("saving_s", 2),
    "Saving with `to_csv`, s": ("to_csv_s", 2),
}
# The share of heavy trucks that start in each hour, in Oregon's statewide transport model.
_HOURLY = "[0.7,0.7,0.8,1.1,1.5,2.7,4.5,6.1,6.8,6.8,6.9,7.2,7.2,7.2,7.1,6.9,6.8,5.8,4.0,3.0,2.3,1.7,1.2,0.9]"
Run = dict[str, Any]
"""A run's summary, with the command's wall time and peak memory."""


@dataclass
class Across:
    """Each public method is a part, and its docstring is printed as the heading."""

    earlier_code: Path | None
    commit: str | None
    flows: Path | None
    trucks: int
    map: Path | None

    def _print(self, key: str, runs: list[tuple[str, Run, Run | None]]) -> None:
        """Each of `runs` is a name, the run of this code, and that of the earlier commit if any."""
        shown = {
            heading: (figure, digits)
            for heading, (figure, digits) in _FIGURES.items()
            if figure != key and any(figure in run for _, run, _ in runs)
        }

        def row(name: str, run: Run, ratio: str) -> list[str]:
            cells = [f"{run[k]:,.{digits}f}" if k in run else "" for k, digits in shown.values()]
            return [name, f"{run[key]:.2f}", ratio, *cells]

        rows = []
        for name, now, before in runs:
            rows.append(row(name, now, f"{before[key] / now[key]:.1f}" if before else ""))
            if before:
                rows.append(row(f"at {self.commit}", before, ""))
        print_table(["Run", f"`{key}`", "Times as fast", *shown], rows)

    def _now_and_earlier(self, *settings: str) -> tuple[Run, Run | None]:
        now = median_run(*settings, repeats=1)
        if self.earlier_code is None:
            return now, None
        return now, median_run(*settings, repeats=1, code=self.earlier_code)

    def simulation(self) -> None:
        """Sweden, 2,500 trucks, with the default solver."""
        runs = [
            (f"`{s}`", *self._now_and_earlier("n_trucks=2500", f"strategy={s}"))
            for s in ("single", "pareto", "sysmax", "global", "live")
        ]
        self._print("simulation_s", runs)

    def command(self) -> None:
        """The wall time of --help, and of 20 runs at 2,500 trucks with fast, MLflow and the report."""
        sweep = ("-m", "solver=fast", "n_trucks=2500", "seed=range(10)", "strategy=single,pareto")
        runs = []
        for name, arguments in (("`--help`", ("--help",)), ("The sweep", sweep)):
            now, *before = (
                {"wall_s": timed(*arguments, code=code)["wall_s"]}
                for code in (ROOT, self.earlier_code)
                if code
            )
            runs.append((name, now, before[0] if before else None))
        self._print("wall_s", runs)

    def day(self) -> None:
        """24 hours of the flows; pareto, solver=fast."""
        with self._days_of_flows(self.trucks, 1) as day:
            self._print("simulation_s", [(f"{self.trucks:,} trucks", *self._now_and_earlier(*day))])

    def tables(self) -> None:
        """Tabulating, checking and saving 24 hours of the flows, under pareto."""
        with self._files_of_flows(self.trucks, 1) as folder:
            now = after_simulation(folder, ROOT)
            before = after_simulation(folder, self.earlier_code) if self.earlier_code else None
        self._print("after_s", [(f"{self.trucks:,} trucks", now, before)])

    def live(self) -> None:
        """24 hours of the flows."""
        with self._days_of_flows(self.trucks, 1) as day:
            runs = [
                ("`live`", median_run(*day, "strategy=live", repeats=1), None),
                ("`lookahead`", *self._now_and_earlier(*day, "strategy=lookahead")),
            ]
        self._print("simulation_s", runs)

    def horizon(self) -> None:
        """live on one day and on ten, at a fortieth of the flows' traffic."""
        runs: list[tuple[str, Run, Run | None]] = []
        for days in (1, 10):
            with self._days_of_flows(self.trucks // 40 * days, days) as settings:
                runs.append(
                    (f"{24 * days} h", median_run(*settings, "strategy=live", repeats=1), None)
                )
        self._print("simulation_s", runs)

    def motorways(self) -> None:
        """live on the map, with three hours of the flows and stops.usd=1.5."""
        settings = (*self._on_map(), "strategy=live", "stops.usd=1.5")
        runs = [
            (
                f"`slowing={slowing}`, {n_trucks:,} trips",
                *self._now_and_earlier(*settings, f"slowing={slowing}", f"n_trucks={n_trucks}"),
            )
            for slowing in ("allowed", "none")
            for n_trucks in (1_700, 17_000)
        ]
        self._print("simulation_s", runs)

    def motorway_day(self) -> None:
        """The whole command for live on the map, with a day of the flows and assumptions=realistic."""
        day = f"n_trucks={self.trucks}", "demand.window_min=1440", f"demand.hourly={_HOURLY}"
        run = timed(*self._on_map(), *day, "strategy=live", "assumptions=realistic")
        self._print("simulation_s", [(f"{self.trucks:,} trips", run, None)])

    def _on_map(self) -> list[str]:
        assert self.map and self.flows
        flows = self.flows.absolute()
        return [
            "network=file",
            f"network.path='{self.map.absolute()}'",
            "demand=od",
            f"demand.path='{flows / 'traffic.csv'}'",
            f"demand.zones='{flows / 'graph.graphml'}'",
        ]

    @contextmanager
    def _days_of_flows(self, n_trucks: int, days: int) -> Iterator[list[str]]:
        """The settings that run some days of the flows."""
        with self._files_of_flows(n_trucks, days) as folder:
            network = ["network=file", f"network.path={folder}/roads.csv"]
            yield ["solver=fast", *network, "demand=trips", f"demand.path={folder}/trips.csv"]

    @contextmanager
    def _files_of_flows(self, n_trucks: int, days: int) -> Iterator[Path]:
        """A folder with roads.csv and trips.csv, in a form that every release reads."""
        assert self.flows
        network = px.load_network(self.flows / "graph.graphml", length_unit="km")
        trucks = px.od_trucks(
            network, self.flows / "traffic.csv", n_trucks, seed=0, window_min=1440 * days
        )
        with tempfile.TemporaryDirectory() as folder:
            roads = [(r.source, r.target, r.length_km, 1) for r in network.roads.values()]
            pd.DataFrame(roads, columns=["from", "to", "length_km", "oneway"]).to_csv(
                f"{folder}/roads.csv", index=False
            )
            trips = [
                (t.name, t.fleet, t.route[0], t.route[-1], t.start_ms / 1000, ">".join(t.route))
                for t in trucks
            ]
            pd.DataFrame(
                trips, columns=["truck", "fleet", "origin", "destination", "start_s", "route"]
            ).to_csv(f"{folder}/trips.csv", index=False)
            yield Path(folder)
