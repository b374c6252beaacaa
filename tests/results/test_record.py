"""A run's record says what it was run on, however that was typed, and when it was launched."""

import ast
import copy
import json
import random
import shutil
from collections import Counter
from dataclasses import asdict, dataclass, fields, replace
from datetime import datetime
from functools import partial

import numpy as np
import pandas as pd
import pytest
from support import ROOT, sweden

import platoon_exp as px
from platoon_exp.model.network import Node
from platoon_exp.results import content as content_module
from platoon_exp.results import identity
from platoon_exp.results.content import content_of, trips_digest, trucks_digest
from platoon_exp.results.description import object_digest
from platoon_exp.results.record import RunRecord
from platoon_exp.results.saved import find_runs

STUDIES = ROOT / "tests" / "stored" / "format_1_studies" / "runs"
ROADS = [px.Road("A", "H", 80), px.Road("H", "C", 160)]
TRUCKS = [px.Truck(f"T{k}", f"F{k}", ("A", "H", "C"), k * 600_000, 1_200_000) for k in (0, 1)]
PAIR = px.Scenario(px.Network(ROADS, ["H"]), TRUCKS)


def content(scenario):
    return content_of(scenario, trips_digest(scenario.trucks))


def with_truck(**changes):
    return replace(PAIR, trucks=[TRUCKS[0], replace(TRUCKS[1], **changes)])


def with_roads(roads, hubs=("H",), **options):
    return replace(PAIR, network=px.Network(roads, hubs, **options))


class Flat:
    def __init__(self, price):
        self.hidden = price

    def usd(self, wait_s):
        return self.hidden


def test_every_difference_changes_the_content():
    scenarios = [
        PAIR,
        with_roads([ROADS[0], px.Road("H", "C", 160.001)]),
        with_roads([ROADS[0], px.Road("H", "C", 160, 2)]),
        with_roads(ROADS, ["H", "A"]),
        with_roads(ROADS, terminals=["A"]),
        with_roads(ROADS, positions={"A": (1, 2)}),
        with_truck(fleet="F0"),
        with_truck(route=("H", "C")),
        with_truck(start_ms=600_001),
        with_truck(budget_ms=0),
        with_truck(vehicle="V"),
        with_truck(deadline_ms=0),
        with_truck(usd_per_hour=0),
        replace(PAIR, speed_kmh=81),
        replace(PAIR, reward=px.ProportionalReward(5)),
        replace(PAIR, reward=px.LeaderSavesReward()),
        replace(PAIR, waiting=px.QuadraticWaiting()),
        replace(PAIR, waiting=Flat(1)),
        replace(PAIR, waiting=Flat(2)),
        replace(PAIR, batch=px.BatchLimits(max_trucks=None)),
        replace(PAIR, coordination=px.Coordination(max_platoon_size=2)),
        replace(PAIR, travel=px.RandomTravel()),
        replace(PAIR, travel=px.RandomTravel(seed=1)),
        replace(PAIR, travel=px.RandomTravel(spread_pct=6)),
        replace(PAIR, fuel=px.Fuel(30)),
        replace(PAIR, drivers=px.Drivers()),
        replace(PAIR, fleet_usd_per_hour={"F0": 1}),
    ]
    assert len(set(map(content, scenarios))) == len(scenarios)


def test_how_it_was_typed_does_not():
    retyped = px.Scenario(
        px.Network([px.Road("H", "C", 160.0, 1), px.Road("A", "H", 80.0)], {"H"}, zones="AC"),
        [replace(truck, route=list(truck.route)) for truck in TRUCKS],
        speed_kmh=80.0,
        waiting=px.LinearWaiting(20.0),
    )
    assert content(retyped) == content(PAIR)
    prices = [{"F0": 1, "F1": 2}, {"F1": 2.0, "F0": 1.0}]
    assert len({content(replace(PAIR, fleet_usd_per_hour=usd)) for usd in prices}) == 1
    assert content(with_truck(usd_per_hour=7)) == content(with_truck(usd_per_hour=7.0))
    assert content(replace(PAIR, waiting=Flat(1))) == content(replace(PAIR, waiting=Flat(1.0)))


def test_an_added_field_counts_unless_it_is_at_its_default():
    @dataclass(frozen=True)
    class NewRoad(px.Road):
        speed_kmh: float | None = None

    @dataclass(frozen=True)
    class NewTruck(px.Truck):
        is_electric: bool = True

    @dataclass(frozen=True)
    class NewScenario(px.Scenario):
        stop_usd: float = 0

    @dataclass(frozen=True)
    class NewNode(Node):
        toll_usd: float = 0

    def extended(speed_kmh=None, is_electric=True, stop_usd=0, toll_usd=0):
        roads = [NewRoad(**asdict(road), speed_kmh=speed_kmh) for road in ROADS]
        network = px.Network(roads, ["H"], nodes={"H": NewNode(toll_usd=toll_usd)})
        trucks = [NewTruck(**asdict(truck), is_electric=is_electric) for truck in TRUCKS]
        return NewScenario(network, trucks, stop_usd=stop_usd)

    with_spaces = replace(PAIR, network=copy.copy(PAIR.network))
    with_spaces.network.spaces = {"H": 3}
    changed = [
        extended(speed_kmh=60),
        extended(is_electric=False),
        extended(stop_usd=1),
        extended(toll_usd=1),
        with_spaces,
    ]
    assert content(extended()) == content(PAIR)
    assert len({content(scenario) for scenario in (PAIR, *changed)}) == 6
    assert px.run(changed[2], solver=px.FastSolver()).record["config"]["stop_usd"] == 1


@dataclass(frozen=True, slots=True)
class Holder(px.Strategy):
    value: object


@pytest.mark.parametrize(
    "make",
    [
        np.arange,
        lambda k: pd.DataFrame({"a": [k]}),
        lambda k: Counter(a=k),
        lambda k: partial(max, k),
        lambda k: Flat(k).usd,
        lambda k: dict.fromkeys("ab" if k == 1 else "ba"),
        random.Random,
        px.Timetable,
    ],
)
def test_an_objects_digest_follows_whatever_it_holds(make):
    for holder in (Holder, Flat):
        first, same, other = (object_digest(holder(make(k))) for k in (1, 1, 2))
        assert first == same != other


def test_digests_that_are_made_in_pieces_equal_those_of_the_whole(monkeypatch):
    monkeypatch.setattr(content_module, "_VALUES_AT_ONCE", 7)
    trucks = sweden(30).trucks
    trips = identity.digest([(t.name, t.fleet, t.route, t.start_ms, t.budget_ms) for t in trucks])
    assert trips_digest(trucks) == trips
    assert trucks_digest(trucks) == identity.digest([trips, [[None] * 3] * 30])


def test_the_record_keeps_every_key_of_the_stored_runs():
    for run in find_runs([STUDIES]):
        assert RunRecord.from_json(run.record).as_json().items() >= run.record.items()


def test_a_saved_record_has_every_field(tmp_path):
    px.run_many(PAIR, [px.Single()], folder=tmp_path)
    assert px.load_result(tmp_path / "0").record.keys() == {f.name for f in fields(RunRecord)}


def test_sweeps_within_one_second_come_in_the_order_of_launching(tmp_path):
    # Each run as its sweep, its job and its start. The last sweep was launched later and ran first.
    launched = [
        ("00_ffffff", 0, "05.300"),
        ("00_ffffff", 1, "05.100"),
        ("00_000000", 0, "05.200"),
        ("01_888888", 0, "02.000"),
    ]
    for uid, (sweep, job, started) in enumerate(launched):
        folder = shutil.copytree(STUDIES / "week/0", tmp_path / str(9 - uid))
        record = json.loads((folder / "run.json").read_text("utf-8")) | {
            "uid": str(uid),
            "sweep": f"2026-04-13_06-00-{sweep}",
            "job": job,
            "started": f"2026-04-13T06:00:{started}+00:00",
        }
        (folder / "run.json").write_text(json.dumps(record), "utf-8")
    assert [run.record["uid"] for run in find_runs([tmp_path])] == ["0", "1", "2", "3"]


def test_calls_come_in_their_order_while_the_clock_stands_still(tmp_path, monkeypatch):
    class Stopped(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime(2020, 1, 1, tzinfo=tz)

    monkeypatch.setattr(identity, "datetime", Stopped)
    px.save_result(px.run(PAIR, solver=px.FastSolver()), tmp_path / "d")
    px.run_many(PAIR, [px.Single(), px.Pareto()], folder=tmp_path / "c/study")
    px.save_result(px.run(PAIR, solver=px.FastSolver()), tmp_path / "b")
    px.run_many(PAIR, [px.Single()], folder=tmp_path / "a/study")
    folders = [run.folder.relative_to(tmp_path).as_posix() for run in find_runs([tmp_path])]
    assert folders == ["d", "c/study/0", "c/study/1", "b", "a/study/0"]


def test_the_package_loads_exactly_the_names_of_its_stub():
    stub = ast.parse((ROOT / "platoon_exp/__init__.pyi").read_text("utf-8"))
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    assert px._MODULES == {alias.name: node.module for node in imports for alias in node.names}
    assert all(getattr(px, name).__name__ == name for name in px.__all__)
    with pytest.raises(AttributeError, match="Parito"):
        _ = px.Parito
