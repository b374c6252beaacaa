"""HubEnv, and a policy that runs as a strategy."""

import subprocess
import sys
import zlib
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from pettingzoo.test import api_test, seed_test
from support import MIN, assert_same_tables, busy_scenario, sweden

import platoon_exp as px

LEAVE, WAIT = 0, 1
RULES = {
    "paper": {},
    "size limit": {"coordination": px.Coordination(max_platoon_size=2)},
    "prices": {
        "stop_cost": px.StopCost(1.5),
        "waiting": px.QuadraticWaiting(),
        "reward": px.LeaderSavesReward(),
        "fleet_usd_per_hour": {"f2": 45},
    },
    "drivers": {"drivers": px.Drivers(break_after_h=2.5)},
    "delays": {"travel": px.RandomTravel(), "coordination": px.Coordination(origin_notice_min=5)},
    "unequipped": {"equipment": px.Equipment(share=0.7)},
    "slowing": {"slowing": px.Slowing()},
}


class Erratic(px.BasePolicy):
    """Mostly waits, unless another truck leaves. Any change in the observation can change its action."""

    def act(self, observation):
        values = observation["observation"]
        is_joining = values[self.features.index("n_leaving")] > 0
        wants_to_wait = zlib.crc32(values.tobytes()) % 8 < (1 if is_joining else 7)
        return WAIT if wants_to_wait and observation["action_mask"][WAIT] else LEAVE


ERRATIC = Erratic()


def play(env, act=ERRATIC.act, seed=0):
    """Each agent's total reward, and each turn as (agent, observation by name)."""
    earned_usd, turns = defaultdict(float), []
    env.reset(seed=seed)
    for agent in env.agent_iter():
        observation, reward, terminated, _, _ = env.last()
        earned_usd[agent] += reward
        if not terminated:
            seen = dict(zip(env.features, observation["observation"].tolist(), strict=True))
            turns.append((agent, seen))
        env.step(None if terminated else act(observation))
    return earned_usd, turns


def fork(*trucks, **rules):
    """Trucks (name, start_min, budget_min, end) reach H after an hour, and share the 80 km to J."""
    network = px.Network([px.Road(*ends, 80) for ends in ("AH", "HJ", "JB", "JC")], ["H"])
    made = [
        px.Truck(name, "f", ("A", "H", "J", end), round(start_min * MIN), round(budget_min * MIN))
        for name, start_min, budget_min, end in trucks
    ]
    return px.Scenario(network, made, **rules)


def wait_for_a_partner(observation):
    seen = dict(zip(px.HubEnv.features, observation["observation"], strict=True))
    return WAIT if observation["action_mask"][WAIT] and seen["next1_exists"] else LEAVE


@pytest.mark.filterwarnings("ignore::UserWarning")  # Its advice on names, rendering and spaces.
@pytest.mark.parametrize("scenarios", [busy_scenario(0, 12), lambda seed: sweden(12, seed)])
def test_pettingzoos_own_tests_pass(scenarios):
    api_test(px.HubEnv(scenarios))
    seed_test(lambda: px.HubEnv(scenarios))


def test_a_worked_episode():
    # A follower saves $4.20 on 80 km, and a minute's wait costs a third of a dollar.
    env = px.HubEnv(fork(("a", 0, 20, "B"), ("b", 1.5, 20, "C"), ("far", 30, 20, "B")))
    earned_usd, turns = play(env, wait_for_a_partner)
    assert [agent for agent, _ in turns] == ["a", "a", "a", "b", "far"]
    first = {"budget_min": 20, "minute_usd": 1 / 3, "segment_km": 160, "n_announced": 2}
    first |= {"next1_exists": 1, "next1_in_min": 1.5, "next1_wait_usd": 0.5}
    first |= {"next1_reward_usd": 2.1, "next1_own_fleet": 1}
    of_b = {"budget_min": 20, "minute_usd": 1 / 3, "segment_km": 160, "n_announced": 1}
    of_b |= {"reward_usd": 2.1, "n_leaving": 1, "n_own_fleet": 1}
    zeros = dict.fromkeys(env.features, 0)
    assert turns[0][1] == pytest.approx(zeros | first)
    assert turns[3][1] == pytest.approx(zeros | of_b)
    assert [seen["waited_min"] for _, seen in turns[:3]] == [0, 1, 1.5]
    assert earned_usd == pytest.approx({"a": 1.6, "b": 2.1, "far": 0})


def test_a_full_platoon_leaves_and_the_next_one_forms():
    trucks = [(name, 0, 20, "B") for name in "abcde"]
    env = px.HubEnv(fork(*trucks, coordination=px.Coordination(max_platoon_size=2)))
    earned_usd, turns = play(env, lambda _: LEAVE)
    assert [seen["n_leaving"] for _, seen in turns] == [0, 1, 0, 1, 0]
    assert earned_usd == pytest.approx(dict.fromkeys("abcd", 4.2) | {"e": 0})


@pytest.mark.parametrize(
    "make", [busy_scenario, lambda seed, n, **rules: sweden(3 * n, seed, **rules)]
)
@pytest.mark.parametrize("rules", RULES)
def test_rewards_are_the_checked_profits_and_a_strategy_gives_the_same_tables(make, rules):
    env = px.HubEnv(lambda seed: make(seed, 40, **RULES[rules]))
    for seed in (1, 2):
        earned_usd, _ = play(env, seed=seed)
        result = env.result()
        assert len(result.platoons) and result.trucks["waiting_cost_usd"].sum() > 0
        assert rules != "drivers" or len(result.breaks)
        assert list(result.trucks["truck"]) == env.possible_agents
        rewards_usd = [earned_usd[name] for name in env.possible_agents]
        assert rewards_usd == pytest.approx(list(result.trucks["profit_usd"]), abs=1e-9)
    assert_same_tables(result, px.run(make(2, 40, **RULES[rules]), Erratic(), px.FastSolver()))


@pytest.mark.parametrize(("travel", "usd"), [(px.ExactTravel(), 4.2), (px.RandomTravel(), 2.1)])
def test_trucks_that_part_and_meet_again_are_paid_by_the_real_times(travel, usd):
    roads = [px.Road(*ends, 80) for ends in ("AH", "HJ", "JX", "JY", "XK", "YK", "KB")]
    trucks = [px.Truck(via, "f", tuple(f"AHJ{via}KB"), 0, 0) for via in "XY"]
    env = px.HubEnv(px.Scenario(px.Network(roads, ["H"]), trucks, travel=travel))
    earned_usd, turns = play(env)
    assert earned_usd == pytest.approx({"X": usd, "Y": usd})
    assert env.result().summary["profit_total_usd"] == pytest.approx(2 * usd)
    assert turns[0][1]["reward_usd"] == pytest.approx(4.2)  # Nobody knows of the delay yet.


def timed_turns(scenario, until_ms):
    """The turns before `until_ms`. The table of visits and `waited_min` tell when each was."""
    env = px.HubEnv(scenario)
    _, turns = play(env)
    visits = env.result().visits.groupby("truck")["arrival_s"]
    arrivals_s = {name: iter(times) for name, times in visits}
    arrival_s, before = {}, []
    for agent, seen in turns:
        if not seen["waited_min"]:
            arrival_s[agent] = next(arrivals_s[agent])
        if (arrival_s[agent] + 60 * seen["waited_min"]) * 1000 < until_ms:
            before.append((agent, seen))
    return before


@pytest.mark.parametrize("rules", ["paper", "delays"])
def test_no_observation_depends_on_an_unpublished_trip(rules):
    scenario, until_ms = sweden(300, **RULES[rules]), 120 * MIN
    # Reversed, the unpublished trips have low numbers, and deleting them renumbers the others.
    scenario = replace(scenario, trucks=sorted(scenario.trucks, key=lambda t: -t.start_ms))
    known = [t for k, t in enumerate(scenario.trucks) if scenario.published_ms(k) < until_ms]
    fewer = replace(scenario, trucks=known)
    turns = timed_turns(scenario, until_ms)
    assert len(known) < 250 and sum(seen["next1_exists"] for _, seen in turns) > 20
    assert turns == timed_turns(fewer, until_ms)


def test_no_observation_depends_on_a_coming_delay():
    class Jam(px.RandomTravel):
        def drive_ms(self, road, entry_ms, usual_ms):
            return usual_ms + (self.seed * MIN if entry_ms > 0 else 0)

    def seen_by_first(delay_min):
        scenario = fork(("a", 0, 20, "B"), ("b", 2.5, 20, "B"), travel=Jam(seed=delay_min))
        return [
            seen for agent, seen in play(px.HubEnv(scenario), wait_for_a_partner)[1] if agent == "a"
        ]

    on_time, late = seen_by_first(0), seen_by_first(4)
    assert on_time[:3] == late[:3]
    assert [seen["next1_in_min"] for seen in late[:5]] == [2.5, 1.5, 0.5, -0.5, -1.5]


def test_a_hub_knows_only_the_trucks_that_have_announced_themselves_to_it():
    roads = [
        px.Road("A", "H", 80),
        px.Road("H", "B", 80),
        px.Road("X", "G", 81),
        px.Road("G", "H", 2),
    ]
    trucks = [px.Truck(route, "f", tuple(route), 0, 20 * MIN) for route in ("AHB", "XGHB")]
    env = px.HubEnv(px.Scenario(px.Network(roads, ["G", "H"]), trucks))
    env.reset()
    assert env.state().tolist() == [0, 1, 1, 0] and env.state_space.contains(env.state())
    agent, seen = play(env, lambda _: LEAVE)[1][0]
    assert agent == "AHB" and seen["n_announced"] == seen["next1_exists"] == 0


@pytest.mark.parametrize("action", [2, -1, None, 0.0, True, "leave", [0], np.zeros(2, int), WAIT])
def test_an_illegal_action_is_refused_and_changes_nothing(action):
    env = px.HubEnv(fork(("a", 0, 0.5, "B"), ("b", 0.5, 20, "B")))
    env.reset()
    env.step(np.array(WAIT))
    assert env.last()[0]["action_mask"].tolist() == [1, 0]
    with pytest.raises(px.InputError, match="'a' at 'H'.*(budget|action 0)"):
        env.step(action)
    assert env.last()[1] == pytest.approx(-1 / 6)
    env.step(LEAVE)
    env.step(LEAVE)
    assert env.result().summary["profit_total_usd"] == pytest.approx(8.4 - 1 / 6)


def test_calls_out_of_turn_are_refused():
    env = px.HubEnv(fork(("a", 0, 20, "B")))
    with pytest.raises(px.InputError, match="reset"):
        env.step(LEAVE)
    env.reset()
    with pytest.raises(px.InputError, match="not over"):
        env.result()
    with pytest.raises(px.InputError, match="seed"):
        env.reset(seed=-1)
    env.step(LEAVE)
    with pytest.raises(px.InputError, match="None"):
        env.step(LEAVE)
    env.step(None)
    with pytest.raises(px.InputError, match="is over"):
        env.step(None)
    assert len(env.result().trucks) == 1


@pytest.mark.parametrize("scenarios", ["sweden", lambda seed: None])
def test_scenarios_must_give_a_scenario(scenarios):
    with pytest.raises(px.InputError, match="scenarios must"):
        px.HubEnv(scenarios)


def test_a_strategy_cannot_take_an_illegal_action():
    class Stubborn(px.BasePolicy):
        def act(self, observation):
            return WAIT

    with pytest.raises(px.InputError, match="action_mask"):
        px.run(fork(("a", 0, 2, "B")), Stubborn(), px.FastSolver())


def test_a_reset_without_a_seed_takes_the_next():
    seeds = []
    env = px.HubEnv(lambda seed: seeds.append(seed) or fork(("a", 0, 20, "B")))
    for seed in (None, None, 7, None):
        env.reset(seed)
    assert seeds == [0, 0, 1, 7, 8]


def test_trucks_that_cannot_wait_anywhere_never_act():
    scenario = fork(("a", 0, 20, "B"))
    for idle in (scenario.with_hubs(["B"]), replace(scenario, equipment=px.Equipment(share=0))):
        env = px.HubEnv(idle)
        assert play(env) == ({}, [])
        assert list(env.result().trucks["profit_usd"]) == [0]


def test_a_warning_comes_once(caplog):
    env = px.HubEnv(fork(("a", 0, 20, "B"), slowing=px.Slowing()))
    env.reset()
    env.reset()
    assert caplog.text.count("slowing=allowed has no effect") == 1


def test_results_of_different_policies_have_different_sources():
    class Patient(px.BasePolicy):
        def __init__(self, weights):
            self.weights = np.array(weights)

        def act(self, observation):
            return int(observation["observation"][0] < self.weights[0])

    def sources(policy):
        play(env, policy.act)
        results = env.result(), px.run(scenario, policy, px.FastSolver())
        return [result.record["sources"]["strategy"] for result in results]

    env = px.HubEnv(scenario := fork(("a", 0, 20, "B")))
    policy = Patient([1.0])
    assert sources(policy) == sources(policy)
    assert set(sources(policy)).isdisjoint(sources(Patient([2.0])))


WITHOUT_PETTINGZOO = """
import sys
sys.modules["pettingzoo"] = sys.modules["gymnasium"] = None
from platoon_exp import *

class Hasty(BasePolicy):
    def act(self, observation):
        return 0

scenario = Scenario(sweden(), uniform_trucks(sweden(), 5))
print(len(run(scenario, Hasty(), FastSolver()).trucks))
try:
    HubEnv(scenario)
except InputError as error:
    print(error)
"""


@pytest.mark.slow
def test_only_the_environment_needs_pettingzoo():
    said = subprocess.check_output([sys.executable, "-c", WITHOUT_PETTINGZOO], text=True)
    assert said.startswith("5\n") and "[rl]" in said
