"""One simulation that stops at every truck's turn, and pays each truck as it goes."""

from collections import defaultdict
from dataclasses import replace
from math import inf

from platoon_exp.api import Simulation
from platoon_exp.learning.rounds import Rounds
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.trip import Trip
from platoon_exp.results.identity import digest
from platoon_exp.results.ledger import member_rewards_usd, real_entries
from platoon_exp.results.tables import Result
from platoon_exp.solvers.dynamic.fast import FastSolver


class HubEnvAgents(Rounds):
    """Pauses the simulation for each round. Messages and records call the strategy by this name."""

    def __init__(self) -> None:
        super().__init__(self._pause)

    def _pause(self) -> None:
        self.control.is_paused = True


class Episode:
    """Until it is over, `rounds.asked` is the truck that must act next."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self.rounds = scenario, HubEnvAgents()
        self._simulation = Simulation(scenario, self.rounds, FastSolver())
        self._simulation.advance(inf)
        self._paid_usd: dict[Trip, float] = defaultdict(float)
        """For each truck at a hub: what it has paid so far for its wait there."""
        self._actions: list[int] = []

    def act(self, action: int) -> tuple[dict[str, float], list[str]]:
        """Go on to the next turn. Returns the rewards by truck, and the trucks that left their last stop."""
        platoon = self.rounds.answer(action)
        self._actions.append(int(action))
        rewards_usd = defaultdict(float, self._platoon_rewards(platoon))
        finished = [trip.name for trip in platoon if len(trip.ahead) == 1]
        for trip in platoon:
            self._paid_usd.pop(trip, None)
        if not self.rounds.asked:
            self._simulation.advance(inf)
            for trip in self.rounds.lane.undecided:
                cost_usd = trip.ahead[0].wait_usd(self._simulation.now_ms - trip.ready_ms)
                rewards_usd[trip.name] -= cost_usd - self._paid_usd[trip]
                self._paid_usd[trip] = cost_usd
        return rewards_usd, finished

    def result(self) -> Result:
        """The policy is unknown here, so a digest of its actions keeps two policies apart in a report."""
        result = self._simulation.result()
        assert result.record
        sources = result.record["sources"] | {"strategy": digest(self._actions)}
        return replace(result, record=result.record | {"sources": sources})

    def _platoon_rewards(self, platoon: list[Trip]) -> dict[str, float]:
        if len(platoon) < 2:
            return {}
        now_ms = self._simulation.now_ms
        ways = [real_entries(self._scenario, trip.ahead[0].segment, now_ms) for trip in platoon]
        rewards_usd = member_rewards_usd(self.rounds.control.rules, ways)
        return {trip.name: usd for trip, usd in zip(platoon, rewards_usd, strict=True)}
