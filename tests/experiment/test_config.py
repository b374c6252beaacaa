import pytest
from support import CASES, config_of, result_of, summaries

import platoon_exp as px
from platoon_exp.experiment.config.setup import build, tracking_of
from platoon_exp.results.settings import CONF

PAIR = [
    "network=file",
    f"network.path='{CASES}/pair'",
    "demand=trips",
    f"demand.path='{CASES}/pair/trips.csv'",
]
OD = ["demand=od", f"demand.path='{CASES}/od.csv'", "n_trucks=60"]
NEEDS = {
    "placement=greedy": ["placement=greedy", "placement.count=2", "n_trucks=100"],
    "network=file": PAIR,
    "demand=trips": PAIR,
    "demand=od": OD,
    "strategy=nearby": ["strategy=nearby", "slowing=allowed", "n_trucks=60", "demand.window_min=5"],
    "solver=cbc_plain": [*PAIR, "solver=cbc_plain"],
}
OPTIONS = sorted(f"{p.parent.name}={p.stem}" for p in CONF.glob("*/*.yaml"))


@pytest.mark.slow
@pytest.mark.parametrize("option", [o for o in OPTIONS if not o.startswith("experiment=")])
def test_every_shipped_option_runs(option):
    result = result_of(*NEEDS.get(option, [option, "n_trucks=60"]))
    assert result.summary["reward_usd"] > 0


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["n_trucks=abc"], "n_trucks must be a whole number"),
        (["n_trucks=-5"], "n_trucks must be a whole number"),
        (["n_trucks=2.5"], "n_trucks must be a whole number"),
        (["n_trucks=true"], "n_trucks must be a whole number"),
        (["n_trucks=3000000"], "2,000,000"),
        (["seed=x"], "seed must be"),
        (["speed_kmh=0"], "speed_kmh must be"),
        (["resume=maybe"], "resume must be true or false"),
        (["fleets.shares=[0.5,0.4]"], "sum to 0.9"),
        (["fleets.shares=[1.5,-0.5]"], "fleets.shares must be"),
        (["fleets.shares=1"], "must be a list"),
        (["fleets=equal", "fleets.count=0"], "fleets.count"),
        (["reward.usd_per_100km=-1"], "reward.usd_per_100km"),
        (["reward.usd_per_100km=nan"], "reward.usd_per_100km"),
        (["waiting.usd_per_hour=inf"], "waiting.usd_per_hour"),
        (["waiting.budget_min=-1"], "waiting.budget_min"),
        (["batch.max_trucks=0"], "batch.max_trucks"),
        (["coordination.trigger_min=-1"], "coordination.trigger_min"),
        (["coordination=5"], "group of settings"),
        (["solver.time_limit_s=0"], "solver.time_limit_s"),
        (["+n_truck=5"], "did you mean 'n_trucks'"),
        (["+reward.usd=5"], "reward.usd is not a setting"),
        (
            ["+slowing.by_kmh=5"],
            "not a setting of slowing=none. It applies only with slowing=allowed",
        ),
        (["+drivers.rest_h=5"], "only with drivers=eu or drivers=us"),
        (["+placement.count=5"], "only with placement=busiest or placement=greedy"),
        (["+travel.spread_pct=5"], "only with travel=random"),
        (["+tracking.url=x"], "tracking.url is not a setting"),
        (["+demand.seed=1"], "demand.seed is not a setting"),
        (["strategy._target_=no.Such"], "strategy: .* Check _target_"),
        (["strategy._target_=platoon_exp.LinearWaiting"], "method decide"),
        (["network=file"], "needs network.path"),
        (["network=file", "network.path=nowhere"], "nowhere does not exist"),
        ([*PAIR, "n_trucks=500"], "cannot be used with demand=trips"),
        ([*PAIR, "fleets=equal"], "cannot be set with demand=trips"),
    ],
)
def test_a_bad_setting_is_named(overrides, message):
    with pytest.raises(px.InputError, match=message):
        config = config_of(*overrides)
        tracking_of(config)
        build(config)


@pytest.mark.parametrize("option", [o for o in OPTIONS if o.startswith("experiment=")])
@pytest.mark.slow
def test_every_shipped_experiment_runs_in_miniature(option, cli, tmp_path):
    smaller = {
        "experiment=tune": ["hydra.sweeper.n_trials=2"],
        "experiment=placement": ["placement.count=1"],
        "experiment=drivers": ["strategy=pareto"],
        "experiment=noisy_strategies": ["strategy=pareto"],
        "experiment=saving": ["strategy=pareto"],
    }.get(option, [])
    cli(option, "n_trucks=40", "seed=0", "tracking=disabled", "report=false", *smaller)
    assert {summary["n_trucks"] for summary in summaries(tmp_path)} == {40}
