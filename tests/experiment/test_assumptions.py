"""The group `assumptions`: what it sets, what overrides it, and how its runs are labelled."""

import json
from dataclasses import replace

import pytest
from invented import saved
from support import QUICK, config_of, sweden

import platoon_exp as px
from platoon_exp.experiment.config.setup import build, changed
from platoon_exp.model.assumptions import ASSUMED
from platoon_exp.model.cautions import cautions
from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.results.settings import flat_settings

REALISTIC = "assumptions=realistic"
TYPED = [f"{key}={value}" for key, value in ASSUMED["realistic"].items()]


def settings_of(*overrides):
    return flat_settings(config_of(*overrides))


def differences(a, b):
    return {key for key in a.keys() | b.keys() if a.get(key) != b.get(key)}


def scenario_of(*overrides):
    return build(config_of("n_trucks=5", "solver=fast", *overrides)).scenario


def test_realistic_is_the_last_step_under_another_name():
    realistic, paper = settings_of(REALISTIC), settings_of()
    assert differences(realistic, settings_of("step=slowing")) == {"assumptions", "step_name"}
    assert differences(realistic, settings_of(*TYPED)) == {"assumptions"}
    assert ASSUMED["paper"].items() <= paper.items() and paper["assumptions"] == "paper"


@pytest.mark.parametrize(
    ("override", "changes"),
    [
        ("stops.usd=0", {"stops.usd": 0}),
        ("slowing=none", {"slowing": "none", "slowing.by_kmh": None, "slowing.stretch_km": None}),
        ("reward.fuel_saving_pct=6", {"reward.fuel_saving_pct": 6, "reward.usd_per_100km": 3.15}),
    ],
)
def test_the_command_line_overrides_it(override, changes):
    settings = settings_of(override, REALISTIC)
    keys = differences(settings, settings_of(REALISTIC))
    assert {key: settings.get(key) for key in keys} == changes


@pytest.mark.parametrize("other", ["step=stops", "experiment=realistic"])
def test_a_step_beside_it_is_refused(other):
    with pytest.raises(px.InputError, match="step=.*assumptions=realistic"):
        config_of(REALISTIC, other)


@pytest.mark.parametrize(
    "overrides",
    [
        (),
        ("reward=leader_saves", "reward.fuel_saving_pct=6", "stops.usd=3"),
        ("reward.usd_per_100km=3", "coordination.max_platoon_size=2", "coordination.trigger_min=1"),
    ],
)
def test_python_gives_the_same_scenario(overrides):
    of_command, of_python = (
        scenario_of(REALISTIC, *overrides),
        px.realistic(scenario_of(*overrides)),
    )
    assert replace(of_python, network=of_command.network) == of_command


def test_python_does_not_replace_a_users_reward():
    class Own(px.ProportionalReward):
        pass

    with pytest.raises(px.InputError, match="Own"):
        px.realistic(sweden(1, reward=Own()))


def test_money_that_follows_the_saving_gets_no_warning():
    for choice in (REALISTIC, "step=saving", "experiment=saving"):
        assert not list(cautions(scenario_of(choice, "reward.fuel_saving_pct=5")))


def test_a_repeated_run_keeps_its_assumptions_and_its_money(caplog):
    config = config_of(REALISTIC)
    assert changed(config, []) == config and not caplog.text
    changed(config, ["reward.fuel_saving_pct=5"])
    assert "reward.usd_per_100km=2.625" in caplog.text
    with pytest.raises(px.InputError, match="assumptions=paper"):
        changed(config, ["assumptions=paper"])


def run_of(*overrides, seed=0, is_earlier=False):
    """An invented run with these settings. Earlier releases recorded no assumptions."""
    run = saved("pareto", seed, [1, 1])
    run.record["config"] = config_of(*overrides, f"seed={seed}")
    if is_earlier:
        del run.record["config"]["assumptions"]
    return run


def labels(*runs):
    return list(Comparison(runs).cases)


def test_labels_name_it_and_whatever_else_differs():
    realistic = run_of(REALISTIC)
    assert labels(realistic, run_of(is_earlier=True)) == ["assumptions=paper", REALISTIC]
    assert labels(realistic, run_of("stops.usd=3")) == [
        "assumptions=paper, stops.usd=3",
        f"{REALISTIC}, stops.usd=1.5",
    ]


def test_equal_settings_are_one_scenario_whatever_their_name():
    assert labels(run_of(), run_of(seed=1, is_earlier=True)) == [""]
    assert labels(run_of(REALISTIC), run_of(*TYPED, seed=1, is_earlier=True)) == [""]


@pytest.mark.slow
def test_a_sweep_over_it_is_labelled_by_it(cli, tmp_path):
    sweep = ("-m", "assumptions=paper,realistic", "slowing=none", "n_trucks=60")
    printed = cli(*sweep, *QUICK[:2], "hydra.sweep.dir=out").stdout
    assert "\nassumptions  strategy " in printed and "\nrealistic    pareto " in printed
    assert REALISTIC in (tmp_path / "out/report.html").read_text("utf-8")
    record = json.loads((tmp_path / "out/1/run.json").read_text("utf-8"))
    assert record["config"]["assumptions"] == "realistic"
