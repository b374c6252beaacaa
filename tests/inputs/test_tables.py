"""The one table reader, on the forms in which users save roads and trips."""

import datetime
import unicodedata

import openpyxl
import pytest
from support import MIN

import platoon_exp as px
from platoon_exp.inputs import files
from platoon_exp.inputs.demand import trips

ROADS = "from,to,length_km\nGöteborg,NA,65.5\nNA,007,90.453\n"
TRIPS = "truck,fleet,origin,destination,start_min\n007,Åkeri,Göteborg,007,1.5\nNA,NA,007,NA,2\n"


def lines(text, change):
    return "".join(change(k, line) + "\n" for k, line in enumerate(text.splitlines()))


FORMS = {
    "BOM": lambda t: t.encode("utf-8-sig"),
    "UTF-16": lambda t: t.encode("utf-16"),
    "UTF-16 without BOM": lambda t: t.encode("utf-16-be"),
    "Windows-1252": lambda t: t.encode("cp1252"),
    "semicolons": lambda t: t.replace(",", ";").replace(".", ",").encode(),
    "sep line": lambda t: ("sep=;\n" + t.replace(",", ";")).encode(),
    "tabs": lambda t: t.replace(",", "\t").encode(),
    "CRLF": lambda t: t.replace("\n", "\r\n").encode(),
    "CR": lambda t: t.replace("\n", "\r").encode(),
    "title": lambda t: ("Our data, 2026\n\n" + t).encode(),
    "empty rows": lambda t: t.replace("\n", "\n,,\n\n").encode(),
    "extra columns": lambda t: lines(t, lambda k, line: f'{k or "id"},{line},"a, b"').encode(),
    "headers": lambda t: lines(
        t, lambda k, x: x if k else x.upper().replace("_", " ").replace(",", " , ")
    ).encode(),
    "decomposed": lambda t: unicodedata.normalize("NFD", t).encode(),
    "quoted, no last line end": lambda t: lines(t, lambda _, x: '"' + x.replace(",", '","') + '"')[
        :-1
    ].encode(),
}


def write(folder, name, content):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def assert_clean(network, trucks):
    assert {pair: road.length_km for pair, road in network.roads.items()} == {
        ("Göteborg", "NA"): 65.5,
        ("NA", "Göteborg"): 65.5,
        ("NA", "007"): 90.453,
        ("007", "NA"): 90.453,
    }
    assert trucks == [
        px.Truck("007", "Åkeri", ("Göteborg", "NA", "007"), 90_000, 20 * MIN),
        px.Truck("NA", "NA", ("007", "NA"), 120_000, 20 * MIN),
    ]


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_as_the_clean_file(form, tmp_path):
    network = px.load_network(write(tmp_path, "roads.csv", FORMS[form](ROADS)))
    assert_clean(network, px.load_trucks(network, write(tmp_path, "t.csv", FORMS[form](TRIPS))))


def test_one_workbook_holds_roads_nodes_and_trips(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Roads": [
            ["Our roads"],
            [],
            ["From", "To", "Length (km)"],
            ["Göteborg", "NA", 65.5],
            ["NA", "007", 90.453],
        ],
        "Nodes": [["node", "is_hub"], ["Göteborg", False], ["NA", True], [7, 0]],
        "Trips": [
            ["truck", "fleet", "origin", "destination", "start"],
            ["007", "Åkeri", "Göteborg", "007", datetime.time(0, 1, 30)],
            ["NA", "NA", "007", "NA", datetime.timedelta(minutes=2)],
        ],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book["Nodes"]["A4"].number_format = "000"
    book.save(path := tmp_path / "all.xlsx")
    network = px.load_network(path)
    assert network.hubs == {"NA"}
    assert_clean(network, px.load_trucks(network, path))

    book["Roads"]["C4"] = "=60+5.5"
    book.save(path)
    with pytest.raises(px.InputError, match=r"\[Roads\], line 4: Length .km. is '=60.* in cell C4"):
        px.load_network(path)


@pytest.mark.parametrize(
    ("text", "km"),
    [
        ('from,to,length_km\nA,B,"1,234.5"', 1234.5),
        ("from;to;length_km\nA;B;1.234,5", 1234.5),
        ("from;to;length_km\nA;B;1 234", 1234),
        ("from;to;length_km\nA;B;1,234", 1.234),
        ("from,to,length_mi\nA,B,10", 16.09344),
        ('from,to,length_km\nA,B,"1,234"', "could mark decimals or thousands"),
        ("from;to;length_km\nA;B;1.234\nB;C;7,5", "could mark decimals or thousands"),
        ("from,to,length_km\nA,B,80,5", "more cells than the header"),
        ('from,to,length_km\nA,"B,80\nB,C,9\n', "line 2: a quote is never closed"),
        ("from,to,length\nA,B,80", "network.length_unit"),
        ("from,to,length_km,Length km\nA,B,1,2", "two columns"),
        ("start,to,length_km\nA,B,80", "line 1: the header lacks from"),
        ("", "is empty"),
    ],
)
def test_a_length(text, km, tmp_path):
    path = write(tmp_path, "roads.csv", text)
    if isinstance(km, str):
        with pytest.raises(px.InputError, match=km):
            px.load_network(path)
    else:
        assert px.load_network(path).roads["A", "B"].length_km == pytest.approx(km)


def test_faults_are_reported_together(tmp_path):
    with pytest.raises(
        px.InputError, match=r"line 2: length_km is -3.*\n.*line 4: length_km is missing"
    ):
        px.load_network(write(tmp_path, "roads.csv", "from,to,length_km\nA,B,-3\n\nB,C,\n"))
    network = px.load_network(
        write(tmp_path, "roads.csv", "from,to,length_km,oneway\nLund,B,3,yes\nB,C,3,\n")
    )
    rows = [
        "a,f,Lnud,B,0,",
        "a,f,Lund,B,0,",
        "b,f,Lund,C,0,Lund>C",
        "c,f,C,Lund,0,",
        "d,f,B,C,0,",
        "e,,B,C,0,Lund>B",
    ]
    path = write(
        tmp_path, "t.csv", "\n".join(["truck,fleet,origin,destination,start_min,route", *rows])
    )
    with pytest.raises(px.InputError) as caught:
        px.load_trucks(network, path)
    expected = [
        "2: the node 'Lnud' is unknown (did you mean 'Lund'?)",
        "4: the route is not connected",
        "5: the destination 'Lund' is unreachable",
        "7: the route must lead from",
        "7: fleet is missing",
    ]
    assert [fault for fault in expected if f"t.csv, line {fault}" not in str(caught.value)] == []


def test_own_budgets_and_routes_and_a_misspelt_column(tmp_path, caplog):
    text = "truck,fleet,origin,destination,start_min,budget_min,route\n"
    text += "a,f,Malmö,Malmö,0,0,Malmö > Helsingborg > Malmö\nb,f,Malmö,Mora,0,,\n"
    given, plain = px.load_trucks(px.sweden(), write(tmp_path, "t.csv", text), budget_min=7)
    assert (given.budget_ms, given.route[1], plain.budget_ms) == (0, "Helsingborg", 7 * MIN)
    px.load_trucks(px.sweden(), write(tmp_path, "t.csv", text.replace("budget_min", "bugdet_min")))
    assert "To read it as budget_min," in caplog.text


def test_limits(tmp_path, monkeypatch):
    network = px.load_network(write(tmp_path, "roads.csv", ROADS))
    monkeypatch.setattr(trips, "MAX_TRUCKS", 1)
    with pytest.raises(px.InputError, match="more than 1 trucks"):
        px.load_trucks(network, write(tmp_path, "t.csv", TRIPS))
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 10)
    with pytest.raises(px.InputError, match="the limit is 10"):
        px.load_network(tmp_path)


def test_trips_share_their_routes_names_and_clocks(tmp_path):
    routes = ["Malmö>Helsingborg>Halmstad"] * 2 + ["Malmö > Helsingborg > Halmstad"]
    rows = "".join(f"fleet,Malmö,Halmstad,08:00,{route}\n" for route in routes)
    path = write(tmp_path, "t.csv", f"fleet,origin,destination,start,route\n{rows}")
    first, second, third = px.load_trucks(px.sweden(), path)
    assert first.route is second.route and first.route[1] is third.route[1]
    assert first.fleet is second.fleet and first.clock is second.clock


def test_a_column_without_a_name_is_not_taken_for_a_unit(tmp_path, caplog):
    text = ",fleet,origin,destination,start\n0,f,Malmö,Mora,08:00\n1,f,Malmö,Mora,08:05\n"
    assert len(px.load_trucks(px.sweden(), write(tmp_path, "t.csv", text))) == 2
    assert "looks like" not in caplog.text
