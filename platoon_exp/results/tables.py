"""A run's result: the columns of each table, and the class that holds the tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from platoon_exp.model.text import counted, money
from platoon_exp.results.base_map import BaseMap

TEXT, REAL, WHOLE, OPTIONAL = "str", "float64", "int64", "Int64"

COLUMNS = {
    "trucks": {
        "truck": TEXT,
        "fleet": TEXT,
        "origin": TEXT,
        "destination": TEXT,
        "route": TEXT,
        "start_s": REAL,
        "end_s": REAL,
        "budget_s": REAL,
        "waited_s": REAL,
        "profit_usd": REAL,
        "reward_usd": REAL,
        "waiting_cost_usd": REAL,
        "distance_km": REAL,
        "follower_km": REAL,
        "fuel_saved_km": REAL,
        "vehicle": TEXT,
        "deadline_s": REAL,
        "usd_per_hour": REAL,
        "n_stops": WHOLE,
        "slowed_s": REAL,
        "equipped": WHOLE,
    },
    "visits": {
        "truck": TEXT,
        "hub": TEXT,
        "announced_s": REAL,
        "arrival_s": REAL,
        "latest_s": REAL,
        "departure_s": REAL,
        "platoon": OPTIONAL,
        "instance": OPTIONAL,
        "ready_s": REAL,
    },
    "platoons": {
        "platoon": WHOLE,
        "hub": TEXT,
        "departure_s": REAL,
        "size": WHOLE,
        "n_fleets": WHOLE,
        "follower_km": REAL,
        "profit_usd": REAL,
    },
    "instances": {
        "instance": WHOLE,
        "hub": TEXT,
        "time_s": REAL,
        "batch_trucks": WHOLE,
        "feasible_platoons": WHOLE,
        "profit_usd": REAL,
        "status": TEXT,
        "compute_s": REAL,
    },
    "road_use": {
        "from": TEXT,
        "to": TEXT,
        "length_km": REAL,
        "trucks": WHOLE,
        "followers": WHOLE,
        "truck_speed_kmh": REAL,
        "platooning": WHOLE,
    },
    "places": {
        "node": TEXT,
        "is_hub": WHOLE,
        "lon": REAL,
        "lat": REAL,
        "x": REAL,
        "y": REAL,
        "most_parked": WHOLE,
        "spaces": OPTIONAL,
    },
}
# Where and when a truck drove one or more stretches.
_ALONG_ROUTE = {
    "truck": TEXT,
    "stretch": WHOLE,
    "from": TEXT,
    "to": TEXT,
    "km": REAL,
    "route_km": REAL,
    "length_km": REAL,
    "start_s": REAL,
    "end_s": REAL,
}
# Only some runs have these.
EXTRA_COLUMNS = {
    "slowings": {**_ALONG_ROUTE, "lost_s": REAL, "speed_kmh": REAL},
    "members": {"platoon": WHOLE, **_ALONG_ROUTE, "n_stretches": WHOLE},
    "breaks": {
        "truck": TEXT,
        "kind": TEXT,
        "node": TEXT,
        "towards": TEXT,
        "km": REAL,
        "driven_s": REAL,
        "start_s": REAL,
        "end_s": REAL,
    },
    "dispatch": {
        "vehicle": TEXT,
        "fleet": TEXT,
        "truck": TEXT,
        "day": TEXT,
        "time": TEXT,
        "event": TEXT,
        "place": TEXT,
        "until": TEXT,
        "minutes": OPTIONAL,
        "leaves_with": TEXT,
        "note": TEXT,
    },
    "hubs": {"hub": TEXT, "is_fixed": WHOLE, "n_hubs": WHOLE, "adds_usd": REAL, "profit_usd": REAL},
    "coalitions": {
        "fleets": TEXT,
        "n_fleets": WHOLE,
        "profit_usd": REAL,
        "in_run_usd": REAL,
        "shapley_usd": REAL,
    },
}


@dataclass(frozen=True, repr=False)
class Result:
    """The tables and the summary of one run. docs/reference/outputs.md describes each column.

    Attributes
    ----------
    trucks : DataFrame
        A row for each trip, with its route, times, waiting and profit.
    visits : DataFrame
        A row for each truck at each hub, with its arrival, departure and platoon.
    platoons : DataFrame
        A row for each platoon as it leaves a hub.
    instances : DataFrame
        A row for each decision of the strategy, with its computing time.
    road_use, places : DataFrame
        The roads that were driven, with their trucks and followers, and the nodes on them.
    summary : dict
        The headline figures, such as `profit_total_usd` and `fuel_saving_pct`, and `fleets`.
    breaks, dispatch, hubs, coalitions : DataFrame or None
        The drivers' breaks and rests, the dispatcher's sheet, the chosen hubs and the groups of fleets,
        in a run that has them.
    slowings, members : DataFrame or None
        Under slowing: each stretch on which a truck slowed, and each truck in each platoon.
    """

    trucks: pd.DataFrame
    visits: pd.DataFrame
    platoons: pd.DataFrame
    instances: pd.DataFrame
    road_use: pd.DataFrame
    places: pd.DataFrame
    summary: dict[str, Any]
    breaks: pd.DataFrame | None = None
    dispatch: pd.DataFrame | None = None
    hubs: pd.DataFrame | None = None
    coalitions: pd.DataFrame | None = None
    record: dict[str, Any] | None = field(default=None, compare=False)
    """How it was made, for run.json."""
    base_map: BaseMap | None = field(default=None, compare=False)
    """What its maps show besides the tables."""
    slowings: pd.DataFrame | None = None
    members: pd.DataFrame | None = None

    def __repr__(self) -> str:
        summary, title = self.summary, "Result"
        if self.record:
            title += f" of {self.record['config']['choices']['strategy']}"
        if summary["fallbacks"]:
            title += " (degraded)"
        unit = "trip" if self.trucks.duplicated(["fleet", "vehicle"]).any() else "truck"
        tables = [name for name in COLUMNS | EXTRA_COLUMNS if getattr(self, name) is not None]
        profit = money(summary["profit_total_usd"], summary.get("currency", "USD"))
        # The reward may stand for something other than fuel, such as a driverless follower's wage.
        saves_fuel = summary["fuel_saved_km"] or not summary["follower_km"]
        if self.record and self.record["config"]["reward"].get("fuel_saving_pct") == 0:
            saves_fuel = False
        saving = f", fuel saving {summary['fuel_saving_pct']:.2f}%" if saves_fuel else ""
        return (
            f"{title}: {counted(summary['n_trucks'], unit)}, "
            f"{counted(summary['n_platoons'], 'platoon')}\n"
            f"  profit {profit}{saving}, mean wait {summary['waited_mean_s'] / 60:.1f} min\n"
            f"  tables: {', '.join(tables)}\n"
            "  all headline figures: summary"
        )


def table_of_columns(name: str, columns: Mapping[str, Any]) -> pd.DataFrame:
    """The table of this name, with its columns in their order and of their types."""
    types = (COLUMNS | EXTRA_COLUMNS)[name]
    typed = {column: pd.array(columns[column], kind, copy=False) for column, kind in types.items()}
    return pd.DataFrame(typed, copy=False)


def table_of_rows(name: str, rows: Sequence[Sequence[Any]]) -> pd.DataFrame:
    types = (COLUMNS | EXTRA_COLUMNS)[name]
    return pd.DataFrame(rows, columns=list(types)).astype(types)


def texts_at(texts: Sequence[str | None], indices: Any) -> Any:
    """A text column of `texts[k]` for each k of `indices`. A k of -1 gives an empty cell."""
    return pd.array(texts, TEXT).take(indices, allow_fill=True)


def optional(numbers: Any) -> Any:
    """A column of whole numbers, in which -1 becomes an empty cell."""
    return pd.arrays.IntegerArray(np.asarray(numbers, WHOLE), np.asarray(numbers) == -1)
