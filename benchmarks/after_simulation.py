"""Times what follows a simulation, and prints it as JSON. It uses only what every release offers.

The argument is a folder with roads.csv and trips.csv.
"""

import json
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import pandas as pd

import platoon_exp as px


def main(inputs: Path) -> None:
    network = px.load_network(inputs / "roads.csv")
    trucks = px.load_trucks(network, inputs / "trips.csv")
    # A first run loads the compiled solver, which takes this many trucks.
    px.run(px.Scenario(network, trucks[:12_000]), px.Single(), px.FastSolver())
    scenario = px.Scenario(network, trucks)
    began = perf_counter()
    result = px.run(scenario, px.Pareto(), px.FastSolver())
    tables_s = perf_counter() - began - result.summary["simulation_s"]
    with tempfile.TemporaryDirectory() as folder:
        began = perf_counter()
        px.save_result(result, folder)
        saving_s, began = perf_counter() - began, perf_counter()
        for name, table in vars(result).items():
            if isinstance(table, pd.DataFrame):
                table.to_csv(Path(folder, f"{name}.csv"), index=False)
        to_csv_s = perf_counter() - began
    print(json.dumps({"after_s": tables_s + saving_s, "saving_s": saving_s, "to_csv_s": to_csv_s}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
