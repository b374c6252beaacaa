"""Names that YAML or Hydra's grammar would turn into numbers, flags or null."""

import shutil

import pytest
from omegaconf import OmegaConf
from support import QUICK, ROOT, config_of, summaries

import platoon_exp as px
from platoon_exp.experiment.config.arguments import parsed, quoted
from platoon_exp.experiment.config.name_settings import refuse_changed_names
from platoon_exp.experiment.config.setup import changed

NAMES = ["010", "1e3", "1_000", "12:30", "1.10", "0x1F", "no", "on", "true"]
FILES = ("network=file", "network.path=roads.csv", "demand=trips", "demand.path=trips.csv")


@pytest.mark.parametrize("name", [*NAMES, "inf", "7"])
def test_a_name_on_the_command_line_stays_as_typed(name):
    def read(key, form):
        return parsed(quoted(f"{key}={form.replace('NAME', name)}"))

    for key in ("network.hubs", "placement.fixed", "++placement.fixed"):
        assert read(key, "[NAME,null]") == [name, "null"]
    for key in ("placement.fixed", "demand.path", "tracking.experiment", "demand.columns.truck"):
        assert read(key, "NAME") == name
    assert read("demand.columns", "{truck:NAME,fleet:null,ignore:[null,NAME]}") == {
        "truck": name,
        "fleet": None,
        "ignore": ["null", name],
    }
    for form in ("{NAME:30,null:5}", "[[NAME,30],[null,5]]"):
        assert read("waiting.fleet_usd_per_hour", form) == [[name, 30], ["null", 5]]


@pytest.mark.parametrize(
    ("typed", "passed"),
    [
        ("placement.fixed=choice([1e3],[A])", "placement.fixed=choice(['1e3'],['A'])"),
        ("demand.path='a',1e3", "demand.path='a','1e3'"),
        ("placement.fixed=range(1,3)", "placement.fixed=range(1,3)"),
        (
            "waiting.fleet_usd_per_hour={a:1},{1e3:2}",
            "waiting.fleet_usd_per_hour={a:1},[['1e3',2]]",
        ),
    ],
)
def test_names_in_a_sweep(typed, passed):
    assert quoted(typed) == passed


def test_names_in_a_repeated_run():
    changes = ["network.hubs=[010,no]", "waiting.fleet_usd_per_hour.1e3=30", "seed=3"]
    config = changed(config_of(), changes)
    assert (config["network"]["hubs"], config["seed"]) == (["010", "no"], 3)
    assert config["waiting"]["fleet_usd_per_hour"] == {"1e3": 30}


@pytest.fixture(scope="module")
def defaults():
    return config_of()


def check(defaults, folder, text):
    (folder / "experiment").mkdir(parents=True)
    (folder / "experiment/mine.yaml").write_text(f"# @package _global_\n{text}\n")
    refuse_changed_names(defaults | OmegaConf.to_container(OmegaConf.create(text)), [folder])


@pytest.mark.parametrize(
    "setting",
    [
        "network: {hubs: [A, NAME]}",
        "network: {path: NAME}",
        "placement: {fixed: NAME}",
        "demand: {columns: {fleet: null, truck: NAME}}",
        "network: {columns: {ignore: [NAME]}}",
        "waiting: {fleet_usd_per_hour: {NAME : 30.50}}",
        "waiting: {fleet_usd_per_hour: [[NAME, 30.50]]}",
        "tracking: {experiment: NAME}",
    ],
)
def test_a_name_that_yaml_changes_needs_quotes(defaults, setting, tmp_path):
    for number, name in enumerate(NAMES + ["null"] * ("NAME]" in setting)):
        with pytest.raises(px.InputError, match=f"mine.yaml, line 2: .* in quotes: '{name}'"):
            check(defaults, tmp_path / f"bare{number}", setting.replace("NAME", name))
        check(defaults, tmp_path / f"quoted{number}", setting.replace("NAME", f"'{name}'"))
    check(defaults, tmp_path / "number", setting.replace("NAME", "10"))


def test_a_name_among_a_sweeps_params_needs_quotes(defaults, tmp_path):
    job = defaults | {"network": {"hubs": "8"}}
    with pytest.raises(px.InputError, match="reads 010 in network.hubs as 8"):
        check(job, tmp_path, "hydra: {sweeper: {params: {network.hubs: 010}}}")


def test_the_hub_010_is_not_the_node_8(cli, tmp_path):
    shutil.copytree(ROOT / "tests/inputs/faults/yaml_number_names", tmp_path, dirs_exist_ok=True)
    command = ("--config-dir", "conf", "experiment=mine", *FILES, *QUICK)
    assert "Put the name in quotes: '010'" in cli(*command, ok=False).stderr
    assert summaries(tmp_path) == []
    cli(*command, "-m", "network.hubs=[010],[8]")
    assert [round(s["profit_total_usd"], 2) for s in summaries(tmp_path)] == [5.07, 0]
