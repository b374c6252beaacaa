"""Small files that are easy to misread or to refuse, each with its right result."""

import logging
from collections import Counter
from pathlib import Path

import pytest
from support import MIN

import platoon_exp as px

FAULTS = Path(__file__).parent / "faults"


def load(name, demand="trips.csv", **options):
    network = px.load_network(FAULTS / name, **options)
    if demand == "od.csv":
        return network, px.od_trucks(network, FAULTS / name / demand, 3000)
    return network, px.load_trucks(network, FAULTS / name / demand)


def profit(name):
    result = px.run(px.Scenario(*load(name)), px.Pareto(), px.FastSolver())
    return round(result.summary["profit_total_usd"], 2)


def pairs(trucks):
    return Counter((truck.route[0], truck.route[-1]) for truck in trucks)


@pytest.mark.parametrize(
    ("name", "usd", "said"),
    [
        ("date_beside_start", 0, "'Date' (as date)"),
        ("budget_header", 0, "'Waiting budget (min)' (as budget_min)"),
        ("nodes_sheet", 1.82, "'Name' (as node)"),
        ("blank_is_hub", 1.82, "3 blanks in 'is_hub' read as no"),
        ("other_headers", 10.22, "'Vehicle ID' (as truck), 'Carrier' (as fleet)"),
        (
            "case_splits_fleet",
            10.22,
            "different fleets, though they differ only in details such as letter case",
        ),
        ("case_splits_node", 0, "'Westgate' and 'westgate'"),
    ],
)
def test_the_profit_and_what_is_said(name, usd, said, caplog):
    caplog.set_level(logging.INFO)
    assert profit(name) == usd
    assert said in caplog.text


def test_starts():
    assert [t.start_ms / MIN for t in load("date_beside_start")[1]] == [360, 1440 + 364]
    assert load("month_name")[1][0].start_ms == 360 * MIN
    assert load("dotted_time")[1][0].start_ms == 365 * MIN


@pytest.mark.parametrize(
    ("name", "weights"),
    [
        ("od_long_read_as_square", {("1", "2"): 40, ("1", "12"): 7, ("3", "12"): 9}),
        ("od_blank_and_float", {("1", "3"): 50}),
        ("od_pivot", {("Mine", "Port"): 5, ("Port", "Mine"): 10}),
    ],
)
def test_od_tables(name, weights):
    expected = {pair: 3000 * weight / sum(weights.values()) for pair, weight in weights.items()}
    assert pairs(load(name, "od.csv")[1]) == pytest.approx(expected, abs=80)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("trips_formula", "cell F2, a formula that was never calculated"),
        ("trips_uncalculated", "cell B2, a formula that was never calculated"),
        ("trips_error", "'#N/A' in cell B"),
    ],
)
def test_a_cell_without_a_value_is_named(name, message):
    network = px.load_network(FAULTS / "workbooks/roads.xlsx")
    with pytest.raises(px.InputError, match=message):
        px.load_trucks(network, FAULTS / f"workbooks/{name}.xlsx")


def test_lengths_from_formulas_and_merged_budgets():
    with pytest.raises(px.InputError, match="cell D2, a formula that was never calculated"):
        px.load_network(FAULTS / "workbooks/roads_formula.xlsx")
    network = px.load_network(FAULTS / "workbooks/roads.xlsx")
    trucks = px.load_trucks(network, FAULTS / "workbooks/trips_merged.xlsx")
    assert [truck.budget_ms / MIN for truck in trucks] == [5, 5, 5]


def test_zones_are_not_nodes(caplog):
    network, trucks = load("gmns_zones", "od.csv", length_unit="km")
    assert {truck.route for truck in trucks} == {("10", "1", "2", "3", "20")}
    assert "could be nodes too" in caplog.text
    as_nodes = px.od_trucks(network, FAULTS / "gmns_zones/od.csv", places="nodes")
    assert {truck.route for truck in as_nodes} == {("1", "2")}


@pytest.mark.parametrize(
    ("name", "route"),
    [
        ("gmns_car_only", "132"),
        ("gmns_nan_footway", "132"),
        ("gmns_cut_headers", "123"),
        ("gmns_degrees", "12"),
    ],
)
def test_a_truck_keeps_to_links_that_are_open_to_it(name, route):
    network, trucks = load(name, length_unit="km" if name == "gmns_cut_headers" else None)
    assert trucks[0].route == tuple(route)
    assert network.geographic


def test_lengths_from_coordinates(caplog):
    assert load("gmns_no_length")[0].roads["1", "2"].length_km == pytest.approx(11.12, abs=0.01)
    assert "length is missing for 1 link." in caplog.text


def test_graphml():
    with pytest.raises(
        px.InputError, match="has no roads. It left out 4 links, because trucks are not allowed"
    ):
        px.load_network(FAULTS / "graphml/osm_tags.graphml")
    assert px.load_network(FAULTS / "graphml/default_all.graphml").hubs == {"A"}


def test_tntp():
    def network(name):
        return px.load_network(FAULTS / name, length_unit="km")

    assert network("tntp_two_node_files").positions == {"1": (0, 0), "2": (3, 4)}
    assert set(network("tntp_ids").graph) == network("tntp_ids").zones == {"101", "102", "103"}
    dead_end = network("tntp_dead_end")
    assert {end for pair in pairs(px.uniform_trucks(dead_end)) for end in pair} == set("123")
    assert ("1", "4") in pairs(px.uniform_trucks(dead_end, skip_unreachable=True))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.txt", (FAULTS / "geojson/roads.geojson").read_bytes(), "is GeoJSON.*ogr2ogr"),
        ("a.gpkg", b"SQLite format 3\0" + b"\1" * 52 + b"GPKG", "is a GeoPackage.*ogr2ogr"),
        ("a.shp", b"\0\0\x27\x0a" + b"\0" * 90, "is a shapefile.*ogr2ogr"),
        ("a.osm.pbf", b"\0\0\0\x0d\n\tOSMHeader", "PBF.*a table is needed.*network.path"),
        ("a.osm", b'<?xml version="1.0"?>\n<osm version="0.6">', "OpenStreetMap XML.*a table"),
    ],
)
def test_a_map_in_place_of_a_table_is_named(name, content, message, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(px.InputError, match=message):
        px.od_trucks(px.sweden(), tmp_path / name)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.parquet", b"PAR1\x15\x04", "is Parquet.*read_parquet"),
        ("a.csv.gz", b"\x1f\x8b\x08", "compressed.*Unpack"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, content, message, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(px.InputError, match=message):
        px.load_network(tmp_path / name)
    with pytest.raises(px.InputError, match=message):
        px.od_trucks(px.sweden(), tmp_path / name)


def test_a_folder_with_such_a_format(tmp_path):
    (tmp_path / "roads.kml").write_text("<kml/>")
    with pytest.raises(px.InputError, match="roads.kml is KML"):
        px.load_network(tmp_path)


def test_unknown_places_are_grouped_and_only_a_slip_gets_a_hint(tmp_path):
    towns = ["Berlin"] * 200 + ["Oslo"] * 200 + ["Malmo", "Stokholm", "MORA"]
    rows = [f"t{k},f,{town},Kiruna,0" for k, town in enumerate(towns)]
    path = tmp_path / "t.csv"
    path.write_text("\n".join(["truck,fleet,origin,destination,start_min", *rows]))
    with pytest.raises(px.InputError) as caught:
        px.load_trucks(px.sweden(), path)
    assert str(caught.value) == (
        f"{path}: 4 unknown places, in 402 rows: 'Berlin' from line 2, 'Oslo' from line 202, "
        "'Malmo' (did you mean 'Malmö'?) from line 402, "
        "'Stokholm' (did you mean 'Stockholm'?) from line 403."
    )
