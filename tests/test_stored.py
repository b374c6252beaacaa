"""A folder saved in format 1 must keep working. Never regenerate it."""

import shutil

from support import CASES, ROOT

import platoon_exp as px

STORED = ROOT / "tests" / "stored" / "format_1"


def test_it_loads_reports_and_repeats(cli, tmp_path):
    assert px.load_result(STORED).trucks["profit_usd"].tolist() == [3.25, 5.25]
    shutil.copytree(STORED, tmp_path / "old")
    shutil.copytree(CASES / "pair", tmp_path / "pair")
    assert "8.50" in cli("old", module="platoon_exp.report").stdout
    assert "The tables are the same" in cli("old", module="platoon_exp.repeat").stdout
