import io
from contextlib import suppress

import openpyxl
import pytest
from formats import GMNS, GRAPHML, TABLES, TNTP, put
from hypothesis import given, settings
from hypothesis import strategies as st

import platoon_exp as px


def workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["from", "to", "length_km"])
    book.active.append(["A", "B", 1])
    book.save(file)
    return file.getvalue()


PIECES = [
    *(bytes([c]) for c in b'0919,;.:-\t\n"<>/~ e\0\xff\xc3'),
    b"nan",
    b"1e999",
    b"9" * 30,
    b"\xc2\xb2",
    b"",
]
READERS = {
    "trips.csv": px.load_trucks,
    "long.csv": px.od_trucks,
    "square.csv": px.od_trucks,
    "Town_trips.tntp": px.od_trucks,
    "hubs.txt": lambda network, path: px.load_network(path.parent, path),
}
FIXTURES = [
    (files, name) for files in (TNTP, GMNS, GRAPHML, TABLES, {"roads.xlsx": ""}) for name in files
]


@pytest.mark.slow
@pytest.mark.parametrize(("files", "name"), FIXTURES, ids=[name for _, name in FIXTURES])
@settings(max_examples=100)
@given(
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 4), st.sampled_from(PIECES)),
        min_size=1,
        max_size=4,
    )
)
def test_a_damaged_file_gives_a_result_or_an_input_error(tmp_path, files, name, edits):
    data = files[name].encode() or workbook()
    for where, cut, piece in edits:
        place = int(where * len(data))
        data = data[:place] + piece + data[place + cut :]
    (put(tmp_path, files) / name).write_bytes(data)
    with suppress(px.InputError):
        network = px.load_network(tmp_path, length_unit="km")
        assert all(0 <= road.length_km < float("inf") for road in network.roads.values())
        assert name not in READERS or READERS[name](network, tmp_path / name)
