"""What several test modules share."""

import json
import random
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path

import pandas as pd
from hydra import compose, initialize_config_dir
from omegaconf import open_dict

import platoon_exp as px
from platoon_exp.experiment.config.setup import build, resolve
from platoon_exp.experiment.jobs import studies as studying
from platoon_exp.experiment.jobs.provenance import describe
from platoon_exp.results.settings import CONF
from platoon_exp.solvers.milp.cbc import find_cbc

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
MIN = 60_000
QUICK = ("solver=fast", "tracking=disabled", "report=false")


def config_of(*overrides):
    with initialize_config_dir(str(CONF), version_base="1.3"):
        composed = compose("config", list(overrides), return_hydra_config=True)
    with open_dict(composed):
        choices = dict(composed.hydra.runtime.choices)
        del composed["hydra"]
    return resolve(composed, choices)


def result_of(*overrides):
    setup = build(config := config_of(*overrides))
    if not (setup.placing or config["partners"]):
        return px.run(setup.scenario, setup.strategy, setup.solver)
    with tempfile.TemporaryDirectory() as folder:
        record = describe(config, setup, "", 0, [])
        return studying.result_of(setup, record, Path(folder), lambda _: nullcontext())


def case(name, **rules):
    folder = CASES / name
    network = px.load_network(folder) if (folder / "roads.csv").exists() else px.sweden()
    return px.Scenario(network, px.load_trucks(network, folder / "trips.csv"), **rules)


def sweden(n_trucks, seed=0, **rules):
    network = px.sweden()
    return px.Scenario(network, px.uniform_trucks(network, n_trucks, seed=seed), **rules)


def two_way(*roads):
    return [px.Road(*ends, km) for a, b, km in roads for ends in ((a, b), (b, a))]


def random_scenario(seed, n_trucks=30, **rules):
    """A small, busy network with junctions, ties in length, and mixed budgets."""
    draw = random.Random(seed)
    nodes = [f"n{k}" for k in range(draw.randint(4, 8))]
    pairs = {(draw.choice(nodes[:k]), nodes[k]) for k in range(1, len(nodes))}
    pairs |= {tuple(sorted(draw.sample(nodes, 2))) for _ in range(2)}
    roads = two_way(*((a, b, draw.choice([0, 8, 40, 40, 80, 123.4])) for a, b in sorted(pairs)))
    network = px.Network(roads, draw.sample(nodes, len(nodes) // 2 + 1), zones=nodes)
    trucks = [
        px.Truck(
            t.name, t.fleet, t.route, t.start_ms // MIN * MIN, draw.choice([0, 5, 20, 20]) * MIN
        )
        for t in px.uniform_trucks(network, n_trucks, seed=seed, window_min=40)
    ]
    return px.Scenario(network, trucks, **rules)


def busy_scenario(seed, n_trucks=30, **rules):
    """Trucks on a trunk road with two branches at each end, close enough to form many platoons.

    Starts are on whole minutes and some roads are equally long, so there are ties. One road has no length.
    """
    draw = random.Random(seed)
    pairs = ("AH", "BH", "HI", "IJ", "JK", "KC", "KD")
    lengths = draw.sample([0, 8, 40, 40, 80, 80, 123.4], len(pairs))
    roads = [px.Road(*pair, km) for pair, km in zip(pairs, lengths, strict=True)]
    hubs = ["H", "K", *draw.sample("ABIJ", 2)]
    trucks = []
    for k in range(n_trucks):
        route = (draw.choice("AB"), *"HIJK"[: draw.choice([2, 4, 4, 4])])
        route += (draw.choice("CD"),) if route[-1] == "K" else ()
        start_min, budget_min = draw.randrange(40), draw.choice([0, 5, 20, 20])
        fleet = draw.choice(["f1", "f1", "f2", "f3"])
        trucks.append(px.Truck(f"t{k}", fleet, route, start_min * MIN, budget_min * MIN))
    return px.Scenario(px.Network(roads, hubs), trucks, **rules)


def assert_same_tables(a, b, names=("trucks", "visits", "platoons", "instances", "road_use")):
    for name in names:
        left, right = (getattr(r, name).drop(columns="compute_s", errors="ignore") for r in (a, b))
        pd.testing.assert_frame_equal(left, right)


def summaries(folder):
    paths = sorted(p for p in Path(folder).rglob("summary.json") if "mlartifacts" not in p.parts)
    return [json.loads(path.read_text(encoding="utf-8")) for path in paths]


def mlflow_runs(uri, experiment="platoon_exp"):
    from mlflow import MlflowClient

    client = MlflowClient(uri if isinstance(uri, str) else f"sqlite:///{uri}/runs/mlflow.db")
    return client, client.search_runs([client.get_experiment_by_name(experiment).experiment_id])


def until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def cbc_that(path, body):
    """A CBC that solves the trial at the start, and does `body` with every later model."""
    passed = f'case "$*" in *trial.lp*|*-quit*|-stop) exec {find_cbc(None)} "$@";; esac'
    return script(path, f"{passed}\n{body}")


def script(path, body):
    path.write_text(f"#!/bin/sh\n{body}\n")
    path.chmod(0o755)
    return str(path)
