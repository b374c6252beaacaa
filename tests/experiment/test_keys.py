"""Every config key has its effect, and is in the docs."""

from functools import cache

import pytest
from support import CASES, ROOT, config_of, result_of, summaries

import platoon_exp as px
from platoon_exp.experiment.config.setup import tracking_of
from platoon_exp.experiment.tracking.store import store_uri
from platoon_exp.results.settings import CONF, flat_settings

VALLEY = ROOT / "examples" / "valley"
ZONES = ROOT / "tests" / "inputs" / "faults" / "gmns_zones"
SUMMER = ZONES.with_name("summer_time")
EU = ("drivers=eu",)
FILE = ("network=file", f"network.path='{VALLEY}'")
MAP = ("network=file", f"network.path='{VALLEY.with_name('island')}'")
TRIPS = (*FILE, "demand=trips", f"demand.path='{VALLEY}/trips.csv'", "n_trucks=null")
RANDOM, AHEAD, HIGHS = ("travel=random",), ("strategy=lookahead",), ("solver=highs", "n_trucks=40")
NEARBY = ("strategy=nearby", "slowing=allowed", "n_trucks=100", "demand.window_min=10")
PLACE = ("placement=greedy", "placement.count=2", "placement.n_seeds=1", "n_trucks=100")

# For each key: another value, and the overrides with which it applies.
CHANGES = {
    "n_trucks": (99,),
    "seed": (1,),
    "speed_kmh": (60,),
    "coordination.trigger_min": (60,),
    "coordination.origin_notice_min": (10,),
    "coordination.max_platoon_size": (2,),
    "fuel.litres_per_100km": (20,),
    "fuel.co2_kg_per_litre": (1,),
    "network.hubs": ("[Mora]",),
    "network.path": (f"'{CASES}/pair'", *FILE),
    "network.length_unit": ("mi", *FILE),
    "network.road_classes": ("[motorway,motorway_link]", *MAP),
    "network.crs": ("EPSG:4230", *MAP[:1], f"network.path='{ZONES.with_name('geojson')}'"),
    "network.join_m": (5, *MAP[:1], f"network.path='{ZONES.with_name('gap_of_4_m')}'"),
    "demand.window_min": (60,),
    "demand.hourly": (f"[{','.join(map(str, range(24)))}]",),
    "demand.zones": (f"'{CASES}/zones.csv'", "demand=od", f"demand.path='{CASES}/od.csv'"),
    "demand.among": ("hubs", "network.hubs=[Mora,Kiruna,Storuman]"),
    "demand.path": (f"'{CASES}/sweden_500/trips.csv'", *TRIPS),
    "demand.day_start_hour": (7, *TRIPS),
    "network.columns": ("{ignore:is_hub}", *FILE),
    "demand.columns": ("{truck:truck,fleet:truck}", *TRIPS),
    "demand.places": (
        "nodes",
        "network=file",
        f"network.path='{ZONES}'",
        "network.length_unit=km",
        "demand=od",
        f"demand.path='{ZONES}/od.csv'",
    ),
    "demand.skip_unreachable": ("true", "network=file", f"network.path='{CASES}/one_way.csv'"),
    "fleets.shares": ("[1]",),
    "fleets.count": (2, "fleets=equal"),
    "reward.usd_per_100km": (9,),
    "reward.fuel_saving_pct": (5,),
    "reward.leader_fraction": (1, "reward=leader_saves"),
    "waiting.usd_per_hour": (5,),
    "waiting.budget_min": (5,),
    "waiting.reference_min": (2, "waiting=quadratic"),
    "batch.max_trucks": (2,),
    "batch.max_platoons": (4,),
    "travel.spread_pct": (9, *RANDOM),
    "travel.period_min": (5, *RANDOM),
    "travel.patience_min": (0, *RANDOM),
    "travel.margin_min": (9, *RANDOM),
    "strategy.bonus": (3, "strategy=rolling"),
    "strategy.segments": (0, *AHEAD),
    "strategy.weight": (2, *AHEAD),
    "strategy.decay": (0, *AHEAD),
    "strategy.budget_usd_per_hour": (50, *AHEAD),
    "strategy.effort": (0.1, "strategy=global", "strategy.effort=0.01"),
    "solver.time_limit_s": (1e-9, *HIGHS, "solver.options.presolve=off"),
    "drivers.break_after_h": (2, *EU),
    "drivers.break_min": (5, *EU),
    "drivers.rest_after_h": (5, *EU),
    "drivers.rest_h": (1, *EU),
    "waiting.fleet_usd_per_hour": ("{f1:5}",),
    "demand.max_snap_km": (
        0,
        "demand=trips",
        f"demand.path='{CASES}/by_coordinates.csv'",
        "n_trucks=null",
    ),
    "demand.time_zone": (
        "Europe/Stockholm",
        "demand=trips",
        f"demand.path='{SUMMER}/trips.csv'",
        "n_trucks=null",
        "network=file",
        f"network.path='{SUMMER}'",
    ),
    "strategy.period_min": (5, "strategy=timetable"),
    "currency": ("EUR",),
    "equipment.share": (0.5,),
    "equipment.usd_per_truck": (5000,),
    "equipment.km_per_year": (60_000,),
    "stops.usd": (1.5,),
    "stops.litres": (0.7,),
    "slowing.by_kmh": (2, *NEARBY),
    "slowing.stretch_km": (20, *NEARBY),
    "strategy.gap_s": (120, *NEARBY),
    "partners": ("true", "n_trucks=60"),
    "placement.count": (1, *PLACE),
    "placement.seed": (7, *PLACE),
    "placement.method": ("busiest", *PLACE),
    "placement.fixed": ("[Mora]", *PLACE),
    "placement.n_seeds": (2, *PLACE),
    "placement.strategy": ("timetable", *PLACE),
    "solver.executable": ("missing",),
    "solver.backend": ("missing", *HIGHS),
    "solver.options": ("{time_limit:1e-9,presolve:off}", *HIGHS),
}
# These change how a run is carried out, and the last two tests cover them.
OF_THE_COMMAND = {"n_seeds", "resume", "report", "tracking.experiment", "tracking.uri"}
# These change only the pages, and report/test_payback.py and inputs/test_gis.py cover them.
OF_THE_REPORT = {"equipment.max_payback_years", "network.credit"}
OPTIONS = [f"{path.parent.name}={path.stem}" for path in CONF.glob("*/*.yaml")]


@cache
def outcome(*overrides):
    """Later overrides of a key replace earlier ones."""
    last = {o.partition("=")[0]: o for o in ("solver=fast", "n_trucks=300", *overrides)}
    try:
        summary = result_of(*("++" + o if "options" in o else o for o in last.values())).summary
    except px.InputError as error:
        return str(error)
    return {
        key: value
        for key, value in summary.items()
        if not key.startswith(("compute", "simulation", "placement_basis"))
    }


@pytest.mark.slow
@pytest.mark.parametrize("key", CHANGES)
def test_a_key_has_an_effect(key):
    value, *context = CHANGES[key]
    before, after = outcome(*context), outcome(*context, f"{key}={value}")
    assert before != after
    refused = {
        "solver.executable": "not a program",
        "solver.backend": "cannot find",
        "demand.path": "unknown",
        "demand.max_snap_km": "from the nearest node",
        "solver.time_limit_s": "failed 10 times",
        "solver.options": "fails on a small test problem",
    }
    assert refused[key] in after if key in refused else isinstance(after, dict)


def test_every_key_is_tried_and_documented():
    keys = {"solver.options"}
    for option in OPTIONS:
        if not option.startswith("experiment="):
            needs = {"network=file": FILE[1:], "demand=trips": TRIPS[3:], "demand=od": TRIPS[3:4]}
            config = config_of(option, *needs.get(option, ()))
            keys |= flat_settings(config).keys() - config["choices"].keys()
            keys |= {f"tracking.{key}" for key in config["tracking"]}
            keys |= {key for key, value in config.items() if not isinstance(value, dict)}
    assert keys == CHANGES.keys() | OF_THE_COMMAND | OF_THE_REPORT | {"step_name", "assumptions"}
    docs = (ROOT / "docs/reference/config.md").read_text(encoding="utf-8")
    assert [name for name in (*keys, *OPTIONS) if f"`{name}`" not in docs] == []


def test_the_tracking_keys():
    tracking = tracking_of(config_of("tracking.experiment=mine", "tracking.uri=http://127.0.0.1:1"))
    assert (tracking.experiment, store_uri(tracking.uri)) == ("mine", "http://127.0.0.1:1")


def test_the_keys_of_the_command(cli, tmp_path):
    common = ("n_trucks=20", "solver=fast", "tracking=disabled")
    cli(*common, "n_seeds=2", "report=false")
    assert len(summaries(tmp_path)) == 2 and not list(tmp_path.rglob("report.html"))
    cli(*common, "resume=true")
    assert len(summaries(tmp_path)) == 2 and list(tmp_path.rglob("report.html"))
