import pytest
from formats import TABLES, put

import platoon_exp as px


@pytest.mark.parametrize(
    "text",
    ["1,2,3\n2,3,1\n3,1,2\n", "von,nach,anzahl\n1,2,40\n1,3,2\n", "k,a,b,c\nr,1,2,3\ns,2,3,1\n"],
)
def test_a_row_of_data_is_never_taken_for_a_header(text, tmp_path):
    network = px.load_network(put(tmp_path, TABLES | {"od.csv": text}))
    with pytest.raises(px.InputError, match="the header lacks origin"):
        px.od_trucks(network, tmp_path / "od.csv")


@pytest.mark.parametrize(
    ("corner", "route"),
    [
        ("from", "123"),
        ("To \\ From", "321"),
        ("destination", "321"),
        ("destination,1,3\norigin,,\n", "123"),
    ],
)
def test_a_square_tables_corner_says_which_way_it_runs(corner, route, tmp_path):
    head = corner if "\n" in corner else f"{corner},1,3\n"
    put(tmp_path, {"roads.csv": "from,to,km\n1,2,5\n2,3,5\n", "od.csv": f"{head}1,0,9\n3,0,0\n"})
    assert px.od_trucks(px.load_network(tmp_path), tmp_path / "od.csv")[0].route == tuple(route)


@pytest.mark.parametrize(
    ("text", "is_short"),
    [
        ("o,1,2,3\n1,0,10,10\n2,10,0\n", True),
        ("origin,destination,trips\n1,2,5\n2,3\n", True),
        ("o,1,2,3\n1,0,10,10\n2,10,0,\n", False),
        ("o,1,2,3,note\n1,0,10,10,x\n2,10,0,4\n", False),
    ],
)
def test_a_row_that_lacks_numbers_is_named(text, is_short, tmp_path, caplog):
    put(tmp_path, {"roads.csv": "from,to,km\n1,2,5\n2,3,5\n", "od.csv": text})
    px.od_trucks(px.load_network(tmp_path), tmp_path / "od.csv")
    assert ("line 3" in caplog.text) == is_short


@pytest.mark.parametrize("rows", ["", "1,2,\n2,3,0\n"])
def test_a_table_without_trips_does_not_blame_the_network(rows, tmp_path):
    od = f"origin,destination,trips\n{rows}"
    put(tmp_path, {"roads.csv": "from,to,km\n1,2,5\n2,3,5\n", "od.csv": od})
    with pytest.raises(px.InputError, match="0 or blank"):
        px.od_trucks(px.load_network(tmp_path), tmp_path / "od.csv")
