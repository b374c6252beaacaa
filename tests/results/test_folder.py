import csv

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from support import case

import platoon_exp as px
from platoon_exp.model.text import guard
from platoon_exp.results import folder, writing

TEXT = st.text("a1,;\"'=-\n\r\t å", max_size=3)
CELLS = {
    "str": st.none() | TEXT,
    "float64": (st.floats() | st.sampled_from([0.0, 1.0])).map(
        lambda x: x + 0.0
    ),  # -0.0 is 0.0 here.
    "int64": st.integers(-2, 2),
    "Int64": st.none() | st.integers(-(2**62), 2**62),
    "bool": st.booleans(),
    "object": TEXT | st.sampled_from([None, float("nan"), 1, 1.0, True, -2.5]),
}


@settings(max_examples=60)
@given(st.lists(st.fixed_dictionaries(CELLS), max_size=6), st.sampled_from(",;"))
def test_a_table_has_the_cells_that_pandas_would_write(tmp_path_factory, rows, delimiter):
    table = pd.DataFrame({c: pd.Series([row[c] for row in rows], dtype=c) for c in CELLS})
    table.attrs["delimiter"] = delimiter
    ours, theirs = (tmp_path_factory.getbasetemp() / name for name in ("ours.csv", "theirs.csv"))
    writing.write_csv(ours, table)
    for column in ("str", "object"):
        table[column] = pd.Series(
            [guard(v) if isinstance(v, str) else v for v in table[column]], dtype=object
        )
    table.to_csv(theirs, sep=delimiter, index=False, quoting=csv.QUOTE_ALL)

    def cells(path):
        with path.open(encoding="utf-8", newline="") as file:
            return list(csv.reader(file, delimiter=delimiter))

    assert cells(ours) == cells(theirs)


def test_a_table_is_written_in_parts_and_read_by_columns(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "_ROWS_AT_ONCE", 2)
    px.save_result(result := px.run(case("junction_split"), solver=px.FastSolver()), tmp_path)
    text = result.visits.to_csv(index=False, lineterminator="\n")
    assert len(result.visits) > 2 and (tmp_path / "visits.csv").read_text("utf-8") == text
    some = folder.load_table(tmp_path, "visits", "truck", "platoon")
    pd.testing.assert_frame_equal(some, result.visits[["truck", "platoon"]])
