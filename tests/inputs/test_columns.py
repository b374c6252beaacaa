"""A column is read, or is named: it never changes a number in silence."""

import json
import logging
import random

import pytest
from support import MIN, QUICK

import platoon_exp as px
from platoon_exp.inputs.reading_log import recording

# Each table by column. Every column matters, so that losing one changes what is loaded.
CLEAN = {
    "roads": {
        "from": ["Port", "West", "Mid", "Mine"],
        "to": ["West", "Mid", "Mine", "Port"],
        "length_km": ["45", "160", "60.5", "90"],
        "oneway": ["no", "no", "no", "yes"],
        "reward_factor": ["1", "0.5", "1", "1"],
    },
    "nodes": {"node": ["Port", "West", "Mid", "Mine"], "is_hub": ["no", "yes", "yes", "no"]},
    "trips": {
        "truck": ["T1", "T2", "T3"],
        "fleet": ["Red", "Blue", "Red"],
        "origin": ["Port", "Port", "Mine"],
        "destination": ["Mine", "Mid", "Port"],
        "start": ["2026-04-13 06:00", "2026-04-14 06:04", "2026-04-14 17:35"],
        "budget_min": ["0", "30", "15"],
        "route": ["", "", "Mine>Mid>West>Port"],
    },
    "od": {"origin": ["Port", "Mine"], "destination": ["Mid", "West"], "trips": ["3", "11"]},
}
OTHER_NAMES = {
    "from": ["From node", "Source", "Origin", "Från"],
    "to": ["To node", "Target", "Destination", "Till"],
    "length_km": ["Distance (km)", "KM", "dist_km", "Length in kilometres", "Distance", "Längd"],
    "oneway": ["One-way", "Directed", "Direction", "Enkelriktad"],
    "reward_factor": ["Reward factor", "Factor", "reward_fac", "Faktor"],
    "node": ["Name", "Town", "Node ID", "Ort"],
    "is_hub": ["Hub", "Hub? (y/n)", "Is a hub", "Can wait", "Nav"],
    "truck": ["Vehicle", "Vehicle ID", "Reg no", "Fordon"],
    "fleet": ["Carrier", "Company name", "Åkeri"],
    "origin": ["From", "o_zone_id", "Origin city", "Von"],
    "destination": ["To", "d_zone_id", "Dest", "Nach"],
    "start": ["Departure", "Start time", "ETD", "Time", "Avgång"],
    "budget_min": ["Max wait (min)", "Waiting budget, minutes", "Slack", "Wait", "Väntetid"],
    "route": ["Path", "Via", "Rutt"],
    "trips": ["volume", "Flow", "Count", "Antal"],
}
DATES = {
    "Date": ["2026-04-13", "2026-04-14", "2026-04-14"],
    "Departure date": ["13.4.2026", "14.4.2026", "14.4.2026"],
    "Day": ["Mon", "Tue", "Tue"],
    "day": ["1", "2", "2"],
    "Päivä": ["13/04/2026", "14/04/2026", "14/04/2026"],
    "Dag": ["mån", "tis", "tis"],
    "Tur": ["1", "2", "2"],
}
EXTRA = [
    "Notes",
    "Weight (t)",
    "Arrival",
    "Vehicle",
    "Distance (mi)",
    "Hub",
    "Day",
    "Flow",
    "Zq",
]
VALUES = [
    ["a", "b", "c", "d"],
    ["7", "2", "9", "4"],
    ["yes", "no", "no", "no"],
    ["08:00", "09:30"] * 2,
]


def save(folder, tables):
    for name, columns in tables.items():
        rows = [list(columns), *zip(*columns.values(), strict=True)]
        text = "".join(";".join(row) + "\n" for row in rows)
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")


def load(folder, network_columns=None, **demand):
    network = px.load_network(folder / "roads.csv", columns=network_columns)
    trucks = px.load_trucks(network, folder / "trips.csv", **demand)
    return network.roads, network.hubs, trucks, px.od_trucks(network, folder / "od.csv", 40)


def changed(draw):
    """The clean tables with one of them changed, and the names by which a message may know that."""
    name = draw.choice([*CLEAN, "trips", "trips"])
    table, touched = dict(CLEAN[name]), set()
    if name == "trips" and draw.random() < 0.5:
        title, days = draw.choice(list(DATES.items()))
        table |= {"start": [start[-5:] for start in table["start"]], title: days}
        touched.add(title)
    for ours in draw.sample(list(CLEAN[name]), draw.randint(0, 2)):
        theirs = draw.choice([*OTHER_NAMES[ours], "".join(draw.choices("bcfgkpqwxz", k=5))])
        table[theirs] = table.pop(ours)
        touched.add(theirs)
    for title in draw.sample(EXTRA, draw.randint(0, 2)):
        # Beside a column that has lost its name, one with that name is a different, sound table.
        lost = [OTHER_NAMES[ours] for ours in CLEAN[name] if ours not in table]
        if title not in table and not any(title in names or "Längd" in names for names in lost):
            table[title] = draw.choice(VALUES)[: len(next(iter(table.values())))]
            touched.add(title)
    order = draw.sample(list(table), len(table))
    return CLEAN | {name: {title: table[title] for title in order}}, touched


def test_renamed_reordered_split_and_added_columns(tmp_path):
    save(tmp_path, CLEAN)
    with recording() as said:
        clean = load(tmp_path)
    assert not said.warnings
    outcomes = {"clean": 0, "warned": 0, "refused": 0}
    for seed in range(600):
        tables, touched = changed(random.Random(seed))
        save(tmp_path, tables)
        with recording() as said:
            try:
                outcome, text = "clean" if load(tmp_path) == clean else "warned", said.warnings
            except px.InputError as error:
                outcome, text = "refused", [str(error), *said.warnings]
        outcomes[outcome] += 1
        assert outcome == "clean" or any(name in line for name in touched for line in text), (
            seed,
            touched,
            text,
        )
    assert outcomes["clean"] > 250 and min(outcomes.values()) > 30


def trips_with(tmp_path, drop=(), columns=None, **added):
    table = {k: v for k, v in CLEAN["trips"].items() if k not in drop} | added
    save(tmp_path, CLEAN | {"trips": table})
    with recording() as said:
        return load(tmp_path, columns=columns)[2], said.warnings


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("budget_h", ["0", "0,5", "0,25"]),
        ("Max wait [s]", ["0", "1800", "900"]),
        ("maxWaitMinutes", ["0", "30", "15"]),
        ("Max wait", ["0:00:00", "0:30:00", "00:15:00"]),
        ("Max wait (hh:mm)", ["0:00", "0:30", "00:15"]),
        ("Max wait", ["0 min", "0,5 h", "15min"]),
    ],
)
def test_a_unit_in_the_header_is_honoured(header, cells, tmp_path):
    trucks, warnings = trips_with(tmp_path, ["budget_min"], **{header: cells})
    assert [truck.budget_ms / MIN for truck in trucks] == [0, 30, 15] and not warnings


def test_a_unit_is_never_guessed(tmp_path):
    trucks, (warning,) = trips_with(tmp_path, ["budget_min"], Slack=["0", "1", "2"])
    assert {t.budget_ms for t in trucks} == {20 * MIN} and "{budget_min:Slack}" in warning
    with pytest.raises(px.InputError, match="'budget' states no unit"):
        trips_with(tmp_path, ["budget_min"], budget=["0", "1", "2"])
    with pytest.raises(px.InputError, match="the unit h, and its header says min"):
        trips_with(tmp_path, columns={"budget_h": "budget_min"})


def test_two_columns_that_could_serve(tmp_path):
    rivals = {"Carrier": ["a", "b", "c"], "Company": ["d", "e", "f"]}
    with pytest.raises(px.InputError, match="two columns could be fleet: 'Carrier' and 'Company'"):
        trips_with(tmp_path, ["fleet"], **rivals)
    trucks, warnings = trips_with(tmp_path, ["fleet"], {"fleet": "company"}, **rivals)
    assert [truck.fleet for truck in trucks] == ["d", "e", "f"] and not warnings
    trucks, warnings = trips_with(tmp_path, **rivals)
    assert trucks[0].fleet == "Red" and len(warnings) == 2


def test_one_carrier_needs_no_column_of_fleets(tmp_path):
    with pytest.raises(px.InputError, match="fleet:null"):
        trips_with(tmp_path, ["fleet"])
    assert {t.fleet for t in trips_with(tmp_path, ["fleet"], {"fleet": None})[0]} == {"f1"}


def test_a_column_is_set_aside_and_a_harmless_one_needs_no_warning(tmp_path):
    extra = {"Arrival": ["18:00"] * 3, "Weight (t)": ["7", "9", "12"], "Kund": ["a", "b", "c"]}
    _, (warning,) = trips_with(tmp_path, ["budget_min"], **extra)
    assert "'Arrival'" in warning and '"demand.columns={ignore:Arrival}"' in warning
    assert not trips_with(tmp_path, columns={"ignore": "Arrival"}, **extra)[1]
    trucks, _ = trips_with(tmp_path, columns={"ignore": ["budget_min", "route"]})
    assert (trucks[0].budget_ms, trucks[2].route) == (20 * MIN, ("Mine", "Port"))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Fordon": "truck"}, "'Fordon' is not a standard column name"),
        ({"truck": "Fordon"}, "lacks 'Fordon', which demand.columns gives for truck"),
        ({"date": "Datum"}, "has date:Datum, and no table"),
        ({"ignore": "Datum"}, "has ignore:Datum, and no table"),
        ({"start": "start", "start_min": "start"}, "both start and start_min"),
        ("truck", "must pair standard column names"),
    ],
)
def test_an_entry_of_columns_is_never_ignored(columns, message, tmp_path):
    with pytest.raises(px.InputError, match=message):
        trips_with(tmp_path, columns=columns)


def test_a_runs_own_tables_need_no_warning(tmp_path, caplog):
    network = px.sweden()
    result = px.run(px.Scenario(network, px.uniform_trucks(network, 60)), solver=px.FastSolver())
    px.save_result(result, tmp_path)
    caplog.set_level(logging.INFO)
    px.load_trucks(px.sweden(tmp_path / "places.csv"), tmp_path / "trucks.csv")
    assert [record.levelname for record in caplog.records] == ["INFO", "INFO"]


def test_the_command_maps_any_name_and_records_what_it_read(cli, tmp_path):
    names = {"truck": "Fordon", "start": "Avgång kl.", "budget_min": "Väntetid (min)"}
    trips = {names.get(k, k): v for k, v in CLEAN["trips"].items()} | {"Senast": ["18:00"] * 3}
    roads = {k.replace("length_km", "Längd [km]"): v for k, v in CLEAN["roads"].items()}
    save(tmp_path, CLEAN | {"trips": trips | {"Veckodag": ["1"] * 3}, "roads": roads})
    done = cli(
        *QUICK,
        "network=file",
        "network.path=.",
        "network.columns.length=Längd [km]",
        "demand=trips",
        "demand.path=trips.csv",
        "hydra.run.dir=out",
        "demand.columns={truck:Fordon,start:Avgång kl.,budget:Väntetid (min),ignore:[Veckodag]}",
    )
    assert (
        "trips.csv: read 3 rows of trips. Used columns: 'Fordon' (as truck), 'fleet', 'origin'"
        in done.stderr
    )
    record = json.loads((tmp_path / "out/run.json").read_text(encoding="utf-8"))
    assert [table["rows"] for table in record["input_tables"]] == [4, 4, 3]
    assert record["input_tables"][2]["columns"]["budget_min"] == "Väntetid (min)"
    assert record["input_tables"][2]["unused_columns"] == ["Senast", "Veckodag"]
    assert ["'Senast'" in warning for warning in record["input_warnings"]] == [True]
