"""`HubEnv`: episodes under PettingZoo's interface."""

import logging
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from platoon_exp.api import log as simulation_log
from platoon_exp.learning.episode import Episode
from platoon_exp.learning.observation import FEATURES, Observation, blank_observation
from platoon_exp.model.errors import InputError, check_whole
from platoon_exp.model.scenario import Scenario
from platoon_exp.results.tables import Result

try:
    from gymnasium import spaces
    from pettingzoo import AECEnv
except ModuleNotFoundError:  # The class must still exist, for `from platoon_exp import *`.
    AECEnv = object


class HubEnv(AECEnv):
    """A PettingZoo `AECEnv`, in which each truck decides at each hub whether to leave (0) or wait (1).

    An agent has its truck's name. It is in `agents` from its first turn until it has left its last stop,
    and its rewards add up to the truck's `profit_usd`. It needs the extra `rl`.

    Parameters
    ----------
    scenarios : Scenario, or callable
        The scenario of every episode, or a function that makes one from the seed that `reset` is given.
        It is also called once with 0, so that `possible_agents` is known before the first episode.

    Attributes
    ----------
    features : tuple of str
        The names of the numbers in `observation["observation"]`.
    """

    features = FEATURES

    def __init__(self, scenarios: Scenario | Callable[[int], Scenario]) -> None:
        if AECEnv is object:
            raise InputError(
                'HubEnv needs PettingZoo, which comes with the extra rl: pip install ".[rl]".'
            )
        super().__init__()
        self.metadata = {"name": "platoon_hubs_v0", "render_modes": [], "is_parallelizable": False}
        self.render_mode = None
        self._scenarios, self._next_seed = scenarios, 0
        self._episode: Episode | None = None
        self._warnings: set[str] = set()
        self._action_space = spaces.Discrete(2)
        self._observation_space = spaces.Dict(
            observation=spaces.Box(-np.inf, np.inf, (len(FEATURES),), np.float32),
            action_mask=spaces.Box(0, 1, (2,), np.int8),
        )
        self._describe(self._scenario_for(0))

    def observation_space(self, agent: str) -> "spaces.Space[Any]":
        return self._observation_space

    def action_space(self, agent: str) -> "spaces.Space[Any]":
        return self._action_space

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> None:
        """Start an episode. Without a seed, take the one after the last, or at first 0."""
        seed = self._next_seed if seed is None else seed
        check_whole("seed", seed)
        scenario = self._scenario_for(int(seed))
        simulation_log.addFilter(self._is_new_warning)
        try:
            self._episode = Episode(scenario)
        finally:
            simulation_log.removeFilter(self._is_new_warning)
        self._next_seed = seed + 1
        self._describe(scenario)
        self.agents: list[str] = []
        self.terminations: dict[str, bool] = {}
        self.truncations: dict[str, bool] = {}
        self.infos: dict[str, dict[str, Any]] = {}
        self.rewards: dict[str, float] = {}
        self._cumulative_rewards: dict[str, float] = {}
        """Each agent's rewards since its last action. PettingZoo has every environment keep this."""
        self._finished: list[str] = []
        """Agents that have left their last stop, and have yet to take their `step(None)`."""
        self._select()

    def observe(self, agent: str) -> Observation:
        """What the agent sees. That is all zeros, unless it is the next to choose an action."""
        rounds = self._started().rounds
        is_asked = rounds.asked and rounds.asked.name == agent
        return rounds.observe() if is_asked else blank_observation()

    def step(self, action: Any) -> None:
        """Carry out the action of `agent_selection`. An illegal one is an error, and changes nothing."""
        episode = self._started()
        if not self.agents:
            raise InputError("The episode is over. Call reset to start another.")
        agent, rewards_usd = self.agent_selection, dict[str, float]()
        if self.terminations[agent]:
            self._retire(agent, action)
        else:
            rewards_usd, self._finished = episode.act(action)
            self._cumulative_rewards[agent] = 0.0
            self.terminations |= dict.fromkeys(self._finished, True)
        self._select()
        self.rewards = dict.fromkeys(self.agents, 0.0) | rewards_usd
        for name, usd in rewards_usd.items():
            self._cumulative_rewards[name] += usd

    def state(self) -> NDArray[np.float32]:
        """For each road out of a hub, sorted by its ends: the numbers of ready and of announced trucks."""
        counts = np.zeros((len(self._road_rows), 2), np.float32)
        for road, lane in self._started().rounds.lanes.items():
            n_ready = len(lane.waiting) + len(lane.undecided) + len(lane.leaving)
            counts[self._road_rows[road]] = n_ready, len(lane.announced)
        return counts.ravel()

    def result(self) -> Result:
        """The checked result of the episode that has just ended, as `run` returns it."""
        if (asked := self._started().rounds.asked) is not None:
            raise InputError(f"The episode is not over: the truck {asked.name!r} has yet to act.")
        return self._started().result()

    def _scenario_for(self, seed: int) -> Scenario:
        scenario = self._scenarios(seed) if callable(self._scenarios) else self._scenarios
        if not isinstance(scenario, Scenario):
            raise InputError(
                "scenarios must be a Scenario, or a function that returns one for a seed. It gave "
                f"an object of the type {type(scenario).__name__}."
            )
        return scenario

    def _describe(self, scenario: Scenario) -> None:
        self.possible_agents = [truck.name for truck in scenario.trucks]
        roads = sorted(ends for ends in scenario.network.roads if ends[0] in scenario.network.hubs)
        self._road_rows = {ends: row for row, ends in enumerate(roads)}
        self.state_space = spaces.Box(0, np.inf, (2 * len(roads),), np.float32)

    def _is_new_warning(self, record: logging.LogRecord) -> bool:
        is_new = record.getMessage() not in self._warnings
        self._warnings.add(record.getMessage())
        return is_new

    def _started(self) -> Episode:
        if self._episode is None:
            raise InputError("No episode has started. Call reset first.")
        return self._episode

    def _select(self) -> None:
        """Admit the trucks that are new in this round. Finished agents get their last turn first."""
        undecided = [trip.name for trip in self._started().rounds.lane.undecided]
        for name in undecided:
            if name not in self.infos:
                self.agents.append(name)
                self.terminations[name] = self.truncations[name] = False
                self.rewards[name] = self._cumulative_rewards[name] = 0.0
                self.infos[name] = {}
        self.agent_selection = (self._finished or undecided or self.possible_agents)[0]

    def _retire(self, agent: str, action: object) -> None:
        if action is not None:
            raise InputError(
                f"The truck {agent!r} has left its last stop, so its action must be None, not {action!r}."
            )
        self.agents.remove(agent)
        self._finished.remove(agent)
        for by_agent in (self.terminations, self.truncations, self.infos, self._cumulative_rewards):
            del by_agent[agent]
