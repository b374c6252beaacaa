"""A rough guess of what one more hub would add, without a simulation. It only ranks candidates.

A truck can follow on a road only those that left its last hub with it. So trucks are counted by last
hub and road, and n of them give n * x / (1 + x) followers, where x is the number of others that come
within a typical wait.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from platoon_exp.model.scenario import Scenario

_WAIT_SHARE = 0.25
"""The share of their budget that the paper's trucks wait in all. The ranking hardly depends on it."""
_LARGE_NETWORK = 1000
"""From this many candidates on, guesses are renewed less often, since renewing all is too slow."""


class _Route(NamedTuple):
    nodes: tuple[str, ...]
    roads: list[int]
    """Each road's index in the network."""
    n_trucks: int


class Screen:
    """Call `set_hubs` with the hubs so far, and then `gain` for each candidate."""

    def __init__(self, scenarios: Sequence[Scenario], candidates: Collection[str]) -> None:
        first = scenarios[0]
        trucks = [truck for scenario in scenarios for truck in scenario.trucks]
        routes = Counter(tuple(truck.route) for truck in trucks)
        road_index = {pair: k for k, pair in enumerate(first.network.roads)}
        self._follower_usd = [
            first.platoon_rules.gain(road, 2).reward_usd for road in first.network.roads.values()
        ]
        self._first_place = 1 if first.coordination.origin_notice_min is None else 0
        """The first place on a route at which a truck can wait. 0 is its origin."""
        self._routes = [
            _Route(route, [road_index[pair] for pair in pairwise(route)], n)
            for route, n in routes.items()
        ]
        self._through: dict[str, list[tuple[int, int]]] = defaultdict(list)
        """For each candidate, the index of each route through it and its place on that route."""
        self.traffic = Counter[str]()
        """The trucks that could wait at each candidate."""
        for number, (route, _, n) in enumerate(self._routes):
            for place in range(self._first_place, len(route) - 1):
                if route[place] in candidates:
                    self._through[route[place]].append((number, place))
                    self.traffic[route[place]] += n
        low, high = np.quantile([truck.start_ms for truck in trucks], [0.1, 0.9])
        drive_ms = np.mean([first.usual_end_ms(k) - t.start_ms for k, t in enumerate(first.trucks)])
        wait_ms = _WAIT_SHARE * np.mean(first.budgets_ms) + 1
        # The chance that two trucks pass a place within one wait of each other. Passing times spread
        # over the period of the starts, and half a trip more.
        self._chance_to_meet = float(wait_ms / ((high - low) / 0.8 + drive_ms / 2 + wait_ms)) / len(
            scenarios
        )
        self._hubs: frozenset[str] = frozenset()
        self._last_hub: list[list[str | None]] = [
            [None] * len(roads) for _, roads, _ in self._routes
        ]
        """For each road of each route, the last hub before it."""
        self._trucks_from = Counter[tuple[str | None, int]]()
        """The number of trucks, by their last hub and the road."""
        self._gains: dict[str, float] = {}

    def set_hubs(self, hubs: Iterable[str]) -> None:
        hubs = frozenset(hubs)
        changed, self._hubs = hubs ^ self._hubs, hubs
        for number, (route, roads, n) in enumerate(self._routes):
            if changed.isdisjoint(route):
                continue
            last, hub = self._last_hub[number], None
            for k, road in enumerate(roads):
                hub = route[k] if k >= self._first_place and route[k] in hubs else hub
                if last[k] != hub:
                    self._trucks_from[last[k], road] -= n
                    self._trucks_from[hub, road] += n
                    last[k] = hub
                    self._gains.pop(route[k], None)
            if len(self._through) < _LARGE_NETWORK:
                for node in route:
                    self._gains.pop(node, None)

    def gain(self, node: str) -> float:
        """The guess, in USD, of what a hub at `node` would add.

        In a large network, a guess is renewed only when the trucks at `node` get another last hub.
        """
        if node not in self._gains:
            # The trucks whose last hub would become `node`, by their present last hub and the road.
            moved = Counter[tuple[str | None, int]]()
            for number, place in self._through.get(node, ()):
                (_, roads, n), last = self._routes[number], self._last_hub[number]
                for k in range(place, len(roads)):
                    if last[k] != last[place]:
                        break
                    moved[last[k], roads[k]] += n
            from_node, usd = Counter[int](), 0.0
            for (hub, road), n in moved.items():
                from_node[road] += n
                if hub is not None:
                    before = self._trucks_from[hub, road]
                    usd += self._follower_usd[road] * (
                        self._followers(before - n) - self._followers(before)
                    )
            self._gains[node] = usd + sum(
                self._follower_usd[r] * self._followers(n) for r, n in from_node.items()
            )
        return self._gains[node]

    def _followers(self, trucks: int) -> float:
        others = self._chance_to_meet * max(trucks - 1, 0)
        return trucks * others / (1 + others)
