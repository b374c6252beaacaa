"""What people add to any table: units, totals, marks for no value, and hidden rows."""

import logging

import openpyxl
import pytest
from formats import put
from sheets import SWEDEN, stored, with_columns, written
from support import MIN

import platoon_exp as px


def lengths(folder, text):
    roads = px.load_network(put(folder, {"roads.csv": text})).roads
    return [round(road.length_km, 3) for (a, b), road in sorted(roads.items()) if a < b]


@pytest.mark.parametrize(
    ("text", "km", "said"),
    [
        (
            "from,to,length_km\nA,B,45 km\nB,C,30",
            [45, 30],
            "units written in the cells of 'length_km'",
        ),
        (
            "from,to,distance\nA,B,45 km\nB,C,800 m",
            [45, 0.8],
            "units written in the cells of 'distance'",
        ),
        ("from;to;km\nA;B;10 miles\nB;C;1 200,5km", [16.093, 1200.5], "units written in the cells"),
        ("from,to,length_km\n,,km\nA,B,45", [45], "Line 2 is read as units: km"),
        ("from,to,length\n-,-,[mi]\nA,B,10", [16.093], "'length' (as length_mi)"),
        ("from,to,km\nA,B,45\nTotal,,45\nB,C,5\nGrand total:,,50 km", [45, 5], "2 rows of totals"),
        ("```csv\nfrom,to,km\nA,B,45\n```", [45], "read 1 row"),
        ("from,to,km\n1,2,45\n,Sum,45", [45], "1 row of totals"),
        ("from,to,km\nA,B,45\nSubtotal A,,45\nTotal Lyon,Z,7", [45, 7], "1 row of totals"),
        ("from,to,km\n1,2,45\nTotal,2,7", [45, 7], "read 2 rows"),
        ("from,to,km,reward_factor\nNA,m,45,n/a", [45], "1 cell of 'n/a' in 'reward_factor'"),
    ],
)
def test_roads(text, km, said, tmp_path, caplog):
    caplog.set_level(logging.INFO)
    assert lengths(tmp_path, text) == km
    assert said in caplog.text and "WARNING" not in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,length_km\nA,B,$25", "line 2: length_km is '.25', which is not a number"),
        ("from,to,length_km\nA,B,45 min", "line 2: .*not a number"),
        ("from,to,length_km\nA,B,n/a", "line 2: length_km is missing"),
        ("from,to,miles\nA,B,45m", "line 2: .*its unit is unclear"),
        ("from,to,length\nA,B,45 km\nB,C,30", "line 2: .*its unit is unclear"),
        ('from,to,length_km\nA,B,"1,234 km"', "could mark decimals or thousands"),
        (
            "from,to,length_km\n,,miles\nA,B,45",
            "is in km, and the row of units below it says miles",
        ),
        ("from,to,length_km\nA,B,5\nTotal,,see below", "line 3: to is missing"),
    ],
)
def test_what_is_not_clear_is_refused(text, message, tmp_path):
    with pytest.raises(px.InputError, match=message):
        lengths(tmp_path, text)


def test_trips(tmp_path, caplog):
    first, second = written(
        tmp_path,
        "truck,fleet,from,to,start,Max wait,usd_per_hour,deadline,route",
        ",,,,hh:mm,h,$/h,hh:mm,",
        "NA,Total,Malmö,Mora,06:00,0.5,$25,N/A,n/a",
        "Total,Total,Malmö,Mora,06:05,NULL,30 USD/h,20:00,",
        "Total,,,,,0.5,$55,,",
    )
    assert (first.name, first.budget_ms, first.usd_per_hour) == ("NA", 30 * MIN, 25)
    assert (second.name, second.budget_ms, second.usd_per_hour) == ("Total", 20 * MIN, 30)
    assert (first.deadline_ms, second.deadline_ms) == (None, 1200 * MIN) and not caplog.text
    with pytest.raises(px.InputError, match="'€25', which is not a number"):
        with_columns(tmp_path, "start;usd_per_hour", "06:00;€25")


@pytest.mark.parametrize(
    "text",
    [
        "from,to,trips\n,,trucks/day\nMalmö,Mora,40 trucks\nMora,Malmö,n/a\nMora Total,,40",
        "from,Malmö,Mora\nMalmö,n/a,40\nMora,N/A,\nTotal,0,40",
    ],
)
def test_od_tables(text, tmp_path):
    trucks = px.od_trucks(SWEDEN, put(tmp_path, {"od.csv": text}) / "od.csv", 20)
    assert {(truck.route[0], truck.route[-1]) for truck in trucks} == {("Malmö", "Mora")}


@pytest.mark.parametrize(
    ("column", "unit"),
    [
        ("usd_per_hour", "$/min"),
        ("usd_per_hour", "EUR"),
        ("usd_per_hour", "(€/h)"),
        ("budget_min", "days"),
        ("deadline", "UTC"),
    ],
)
def test_a_unit_that_cannot_be_applied_is_refused(column, unit, tmp_path):
    lines = f"fleet,from,to,start,{column}", f",,,hh:mm,{unit}", "f,Malmö,Mora,06:00,0.5"
    with pytest.raises(px.InputError, match=f"row of units says .* below '{column}'"):
        written(tmp_path, *lines)


def formatted(folder, header, row, number_format):
    """A workbook with one row, whose last cell has this format."""
    book = openpyxl.Workbook()
    book.active.append(header.split())
    book.active.append(row)
    book.active.cell(2, len(row)).number_format = number_format
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


@pytest.mark.parametrize(
    ("number_format", "km"),
    [
        ('0 "mi"', 80.4672),
        (r"#,##0.0\ \m\i;[Red]\-0.0", 80.4672),
        ('General" km"', 50),
        (r"_-* #,##0\ _k_r_-;\-* #,##0", 50),
        ("[$-409]0.00E+00", 50),
    ],
)
def test_a_length_has_the_unit_that_its_format_shows(number_format, km, tmp_path):
    path = formatted(tmp_path, "from to length_km", ["A", "B", 50], number_format)
    assert px.load_network(path).roads["A", "B"].length_km == pytest.approx(km)


def test_budgets_and_prices_have_the_unit_that_their_format_shows(tmp_path):
    def trip(column, number_format):
        row = ["f", "Malmö", "Mora", "06:00", 0.5]
        path = formatted(tmp_path, f"fleet from to start {column}", row, number_format)
        return px.load_trucks(SWEDEN, path)[0]

    assert trip("budget_min", '0.0 "h"').budget_ms == 30 * MIN
    assert trip("usd_per_hour", '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\)').usd_per_hour == 0.5
    with pytest.raises(px.InputError, match="'0.5 €', which is not a number"):
        trip("usd_per_hour", "#,##0.00 [$€-407]")


def test_a_count_below_the_nodes_is_no_node(tmp_path):
    nodes = "node,is_hub\nA,yes\nB,no\nTotal,1\nTotal,2"
    put(tmp_path, {"roads.csv": "from,to,km\nA,B,5\nB,Total,5", "nodes.csv": nodes})
    assert px.load_network(tmp_path).hubs == {"A", "Total"}


def test_hidden_rows_are_counted(tmp_path, caplog):
    assert len(stored("hidden_rows", "trips.xlsx")[1]) == 3
    assert "1 hidden row, from line 4" in caplog.text
    book = openpyxl.Workbook()
    for row in [("Our roads",), ("from", "to", "km"), ("A", "B", 5), ("B", "C", 5), ("C", "D", 5)]:
        book.active.append(row)
    for line in (1, 3, 5, 9):
        book.active.row_dimensions[line].hidden = True
    book.save(tmp_path / "roads.xlsx")
    px.load_network(tmp_path / "roads.xlsx")
    assert "2 hidden rows, from line 3" in caplog.text


def test_a_name_with_a_stray_period_or_wide_letters_is_noticed(tmp_path, caplog):
    rows = "Red,Malmö.,Mora,6:00", "Red.,Malmö,Ｍｏｒａ,6:00"
    first, second = written(tmp_path, "fleet,from,to,start", *rows)
    assert first.route == second.route and "'Red' and 'Red.'" in caplog.text
