import hashlib
import json

import pytest
from support import QUICK, assert_same_tables

import platoon_exp as px
from platoon_exp.experiment.config.arguments import quoted


@pytest.mark.parametrize(
    ("typed", "passed"),
    [
        ("network.path=Göteborg (2)", "network.path='Göteborg (2)'"),
        ("demand.path=a.csv,[b].csv", "demand.path='a.csv','[b].csv'"),
        ("network.path=it's", r"network.path='it\'s'"),
        ("network.hubs=[Växjö, 007],[A],null", "network.hubs=['Växjö','007'],['A'],null"),
        ("tracking.experiment=Västra", "tracking.experiment='Västra'"),
        ("network.hubs=['Lund, N',Eslöv]", "network.hubs=['Lund, N','Eslöv']"),
        *((same, same) for same in ("network.path='å'", "seed=range(3)", "-m")),
    ],
)
def test_values_are_quoted_for_hydra(typed, passed):
    assert quoted(typed) == passed


@pytest.mark.slow
def test_an_odd_path_works_and_a_runs_trucks_give_the_same_run(cli, tmp_path):
    cli("n_trucks=200", *QUICK, "hydra.run.dir=Körning [1] (å)")
    cli("demand=trips", "demand.path=Körning [1] (å)/trucks.csv", *QUICK, "hydra.run.dir=again")
    first = tmp_path / "Körning [1] (å)"
    assert_same_tables(px.load_result(first), px.load_result(tmp_path / "again"))
    hashes = json.loads((tmp_path / "again/run.json").read_text(encoding="utf-8"))["input_files"]
    assert (
        hashes["Körning [1] (å)/trucks.csv"]
        == hashlib.sha256((first / "trucks.csv").read_bytes()).hexdigest()
    )
