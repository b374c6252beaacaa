"""Trains one policy for all trucks, and compares it with built-in strategies on unseen traffic.

Run `python examples/learning/train.py`. docs/guides/learning.md explains it.
"""

import logging
from collections import defaultdict
from pathlib import Path

import numpy as np

import platoon_exp as px

WEIGHTS = Path("runs/weights.txt")
TRAINING_SEEDS, TEST_SEEDS = range(1000, 1200), range(10)
PERIODS_MIN = [halves / 2 for halves in range(1, 41)]
LEAVE, WAIT = 0, 1


def scenario(seed, n_trucks=500):
    """The same scenario as that of `python -m platoon_exp seed=...`."""
    return px.Scenario(px.sweden(), px.uniform_trucks(px.sweden(), n_trucks, seed=seed))


def inputs_of(observation):
    """The few numbers that the policy weighs, each of a size near 1."""
    seen = dict(zip(px.HubEnv.features, observation["observation"].tolist(), strict=True))
    gains_usd = [
        seen[f"next{k}_reward_usd"] - seen[f"next{k}_wait_usd"] - seen["reward_usd"]
        for k in (1, 2, 3)
        if seen[f"next{k}_exists"]
    ]
    return np.array(
        [
            1,
            bool(gains_usd),
            max(gains_usd, default=0),
            seen["reward_usd"],
            seen["budget_min"] / 10,
            seen["next1_in_min"] / 10,
            seen["n_leaving"] > 0,
            seen["n_waiting"] > 0,
            seen["n_undecided"] > 0,
        ]
    )


class Learned(px.BasePolicy):
    """Waits if that is legal, and the weighted sum of the inputs is above 0."""

    def __init__(self, weights):
        self.weights = np.loadtxt(self.recorded(weights))

    def act(self, observation):
        may_wait = observation["action_mask"][WAIT]
        return WAIT if may_wait and inputs_of(observation) @ self.weights > 0 else LEAVE


def explore(env, seed, weights, rng):
    """Play an episode with random choices. Returns, for each choice, the inputs, the action less its
    probability, and all that the truck earned from then on."""
    earned_usd, choices = defaultdict(float), []
    env.reset(seed=seed)
    for truck in env.agent_iter():
        observation, reward, terminated, _, _ = env.last()
        earned_usd[truck] += reward
        action = None if terminated else LEAVE
        if observation["action_mask"][WAIT]:
            inputs = inputs_of(observation)
            p_wait = (1 + np.tanh(inputs @ weights / 2)) / 2
            action = WAIT if rng.random() < p_wait else LEAVE
            choices.append((inputs, action - p_wait, truck, earned_usd[truck]))
        env.step(action)
    inputs, surprises, trucks, before_usd = map(np.array, zip(*choices, strict=True))
    return inputs, surprises, np.array([earned_usd[truck] for truck in trucks]) - before_usd


def train(scenarios, seeds):
    """REINFORCE with a linear baseline and a natural gradient: one step after each episode."""
    env, rng = px.HubEnv(scenarios), np.random.default_rng(0)
    weights = np.zeros(9)
    for seed in seeds:
        inputs, surprises, returns_usd = explore(env, seed, weights, rng)
        advantages_usd = returns_usd - inputs @ np.linalg.lstsq(inputs, returns_usd)[0]
        scores = inputs * surprises[:, None]  # The gradient of each action's log-probability.
        fisher = scores.T @ scores / len(scores) + 0.01 * np.eye(len(weights))
        weights += 0.2 * np.linalg.solve(fisher, scores.T @ advantages_usd / len(scores))
    return weights


class NeverWait(px.BasePolicy):
    def act(self, observation):
        return LEAVE


def profits_usd(strategy, seeds):
    results = (px.run(scenario(seed), strategy, px.FastSolver()) for seed in seeds)
    return np.array([result.summary["profit_total_usd"] for result in results])


def main():
    logging.disable(
        logging.WARNING
    )  # Never waiting would bring advice on how to get more platoons.
    print(f"Training on {len(TRAINING_SEEDS)} episodes...", flush=True)
    WEIGHTS.parent.mkdir(exist_ok=True)
    np.savetxt(WEIGHTS, train(scenario, TRAINING_SEEDS))
    period_min = max(
        PERIODS_MIN, key=lambda period: profits_usd(px.Timetable(period), TRAINING_SEEDS[:10]).sum()
    )
    strategies = {
        "never waiting": NeverWait(),
        f"timetable, {period_min} min": px.Timetable(period_min),
        "learned": Learned(WEIGHTS),
        "pareto": px.Pareto(),
    }
    profits = {name: profits_usd(strategy, TEST_SEEDS) for name, strategy in strategies.items()}
    print(f"Wrote {WEIGHTS}. Profit on {len(TEST_SEEDS)} unseen seeds:")
    for name, usd in profits.items():
        shares = usd / profits["pareto"]
        print(
            f"{name:18} mean ${usd.mean():5,.0f}, {usd.sum() / profits['pareto'].sum():4.0%} of "
            f"pareto's ({shares.min():.0%} to {shares.max():.0%} by seed)"
        )


if __name__ == "__main__":
    main()
