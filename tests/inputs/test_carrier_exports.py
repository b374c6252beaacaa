"""Tables as carriers' systems export them: other headers, many spare columns, and coordinates."""

import pytest
from sheets import FAULTS, SWEDEN, stored, with_columns, written
from support import MIN

import platoon_exp as px

NOON = "2026-04-13 12:00"


@pytest.mark.parametrize(
    ("header", "row", "name"),
    [
        ("load_id,origin,destination,pickup_datetime", f"L7,Malmö,Mora,{NOON}", "L7"),
        ("shipment_id,order_id,From,To,Pickup", f"S1,9,Malmö,Mora,{NOON}", "S1"),
        ("load_id,trip_id,From,To,depart_dt", f"L7,R2,Malmö,Mora,{NOON}", "R2"),
        ("Load #,Load no,Truck,From,To,ETD", f"1,1,T4,Malmö,Mora,{NOON}", "T4"),
        ("Pickup,Delivery,Pickup date,Pickup time", "Malmö,Mora,2026-04-13,12:00", "t1"),
        ("Ship From,Ship To,Ship Date,Ship Time", "Malmö,Mora,2026-04-13,12:00", "t1"),
        ("shipper_city,consignee_city,dispatched_at", f"Malmö,Mora,{NOON}", "t1"),
        ("pickup_location,drop_location,trip_start_date", f"Malmö,Mora,{NOON}", "t1"),
        ("From,To,Pickup,Time", "Malmö,Mora,Gate 4,12:00", "t1"),
        ("From,To,Departure,pickup_datetime", f"Malmö,Mora,{NOON},2026-04-13 11:00", "t1"),
    ],
)
def test_usual_headers_need_no_setting(header, row, name, tmp_path, caplog):
    (truck,) = written(tmp_path, f"carrier,{header}", f"f,{row}")
    assert (truck.name, truck.route[0], truck.route[-1]) == (name, "Malmö", "Mora")
    assert truck.start_ms == 720 * MIN
    assert not caplog.records


def test_pickup_and_delivery_may_be_times_beside_coordinates(tmp_path):
    header = "carrier,pickup_lat,pickup_lng,drop_lat,drop_lng,Pickup,Delivery"
    (truck,) = written(tmp_path, header, "f,55.6,13,59.3,18,06:00,18:00")
    assert (truck.route[0], truck.route[-1], truck.start_ms) == ("Malmö", "Stockholm", 360 * MIN)


def test_trips_without_a_truck_are_numbered(tmp_path, caplog):
    assert [truck.name for truck in stored("no_truck_column")[1]] == ["t1"]
    twins = written(tmp_path, "fleet,from,to,start", *["f,Malmö,Mora,06:00"] * 2)
    assert [truck.name for truck in twins] == ["t1", "t2"] and not caplog.text
    written(tmp_path, "Fordon,fleet,from,to,start", "ABC 123,f,Malmö,Mora,06:00")
    assert "{truck:Fordon}" in caplog.text


def test_a_trip_within_one_node_is_left_out(tmp_path, caplog):
    assert [truck.name for truck in stored("local_trip_stops_run")[1]] == ["1"]
    assert "left out 1 trip of 2" in caplog.text and "'West' on line 3" in caplog.text
    rows = "fleet,from,to,start", "a,Mora,Mora,05:00", "b,Mora,Malmö,06:00"
    assert [(t.name, t.fleet, t.start_ms / MIN) for t in written(tmp_path, *rows)] == [
        ("t2", "b", 360)
    ]
    with pytest.raises(px.InputError, match="no trip that uses a road"):
        written(tmp_path, *rows[:2])


def test_latitude_and_longitude_in_one_cell(tmp_path):
    assert stored("lat_lon_in_one_cell")[1][0].route == ("West", "Mid", "East")
    for header, cells in [
        ("from;to", "(55.6, 13.0);Stockholm"),
        ("from;to", "55,6 13,0;59,3 18,0"),
        ("Org_lat_lon;Des_lat_lon", "55.6,13.0;59.3,18.0"),
        ("from;to;origin_coordinates", "Lund DC;Stockholm;55.6,13.0"),
    ]:
        (truck,) = written(tmp_path, f"fleet;start;{header}", f"f;06:00;{cells}")
        assert (truck.route[0], truck.route[-1]) == ("Malmö", "Stockholm")
    with pytest.raises(px.InputError, match="seem to be swapped"):
        written(tmp_path, "fleet;start;from;to", "f;06:00;13.0,55.6;Mora")
    with pytest.raises(
        px.InputError,
        match="line 2: Org_lat_lon is 'Lund'. Write the latitude and then the longitude",
    ):
        written(tmp_path, "fleet;start;Org_lat_lon;to", "f;06:00;Lund;Mora")


def test_only_what_is_missing_is_asked_for(tmp_path):
    with pytest.raises(px.InputError, match="line 2: from is missing"):
        written(tmp_path, "fleet,from,to,start", "f,,Mora,06:00")
    with pytest.raises(px.InputError, match=r"the header lacks fleet\. .*=\{fleet:NAME\}"):
        stored("coordinates_said_missing")
    assert stored("coordinates_said_missing", columns={"fleet": None})[1][0].route[-1] == "East"


def test_columns_that_change_nothing_get_no_warning(tmp_path, caplog):
    stored("needless_column_warnings")
    spare = {
        "loadboard_rate": ("1800", "950"),
        "mode": ("Truck", "LTL"),
        "status": ("Delivered", "In transit"),
        "delay": ("12", "0"),
        "tolls": ("0", "0"),
        "route_id": ("R4", "R9"),
        "stops": ("2", "3"),
        "pallet_count": ("12", "33"),
        "duration_minutes": ("412", "388"),
        "delivery_zip": ("30250", "30241"),
        "destination_state": ("MA", "MO"),
        "direction": ("outbound", "inbound"),
        "year": ("2026", "2026"),
        "created_at": ("2026-04-01 09:12", "2026-04-02 16:40"),
        "actual_arrival": ("2026-04-13 15:12", "2026-04-13 16:40"),
    }
    rows = (";".join([NOON, *cells]) for cells in zip(*spare.values(), strict=True))
    with_columns(tmp_path, ";".join(["start", *spare]), *rows)
    assert not caplog.text


@pytest.mark.parametrize(
    ("header", "cells", "what"),
    [
        ("Transport mode", ("Road", "Järnväg"), "a mode of transport"),
        ("Carried by", ("Truck", "Air"), "a mode of transport"),
        ("status", ("Delivered", "Cancelled"), "cancelled trips"),
        ("Round trip", ("no", "yes"), "a return trip"),
        ("No of trucks", ("1", "3"), "a number of trips"),
        ("Via", ("", "Helsingborg"), "a route"),
        ("Time zone", ("CET", "EET"), "a part of the start"),
        ("Planned_ETA;trip_end", ("15:00;15:10", "16:00;16:20"), "{ignore:[Planned_ETA,trip_end]}"),
    ],
)
def test_columns_that_would_change_the_result_get_one(header, cells, what, tmp_path, caplog):
    with_columns(tmp_path, f"start;{header}", *(f"{NOON};{cell}" for cell in cells))
    assert [what in record.message for record in caplog.records] == [True]


def test_rail_and_air_are_not_driven_in_silence(caplog):
    stored("mode_column_in_trips")
    assert "'mode' is not read, and looks like a mode of transport" in caplog.text


def test_cargo_is_not_taken_for_trips_in_silence(caplog):
    path = FAULTS / "od_volume_beside_loads" / "od.csv"
    px.od_trucks(SWEDEN, path)
    assert "'loads' is not read" in caplog.text and "{trips:loads}" in caplog.text
    trucks = px.od_trucks(SWEDEN, path, 1000, columns={"trips": "loads"})
    assert sum(truck.route[0] == "Göteborg" for truck in trucks) == pytest.approx(900, abs=30)
