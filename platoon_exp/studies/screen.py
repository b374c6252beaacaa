"""A rough guess of what one more hub would add, without a simulation. It only ranks candidates.

A truck can follow on a road only those that left its last hub with it. So trucks are counted by last
hub and road, and n of them give n * x / (1 + x) followers, where x is the number of others that come
within a typical wait.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise

import numpy as np

from platoon_exp.model.scenario import Scenario

_WAIT_SHARE = 0.25
"""Of the budget: the paper's trucks wait about this much in all. The ranking hardly depends on it."""


class Screen:
    def __init__(self, scenarios: Sequence[Scenario], candidates: Collection[str]) -> None:
        first = scenarios[0]
        trucks = [truck for scenario in scenarios for truck in scenario.trucks]
        routes = Counter(tuple(truck.route) for truck in trucks)
        numbers = {pair: k for k, pair in enumerate(first.network.roads)}
        self._usd = [
            first.platoon_rules.gain(road, 2).reward_usd for road in first.network.roads.values()
        ]
        self._first = 1 if first.coordination.origin_notice_min is None else 0
        self._routes = [
            (route, [numbers[p] for p in pairwise(route)], n) for route, n in routes.items()
        ]
        self._through: dict[str, list[tuple[int, int]]] = defaultdict(list)
        self.traffic = Counter[str]()
        """The trucks that could wait at each candidate."""
        for number, (route, _, n) in enumerate(self._routes):
            for place in range(self._first, len(route) - 1):
                if route[place] in candidates:
                    self._through[route[place]].append((number, place))
                    self.traffic[route[place]] += n
        low, high = np.quantile([truck.start_ms for truck in trucks], [0.1, 0.9])
        drive_ms = np.mean([first.usual_end_ms(k) - t.start_ms for k, t in enumerate(first.trucks)])
        wait_ms = _WAIT_SHARE * np.mean(first.budgets_ms) + 1
        self._near = float(wait_ms / ((high - low) / 0.8 + drive_ms / 2 + wait_ms)) / len(scenarios)
        self._hubs: frozenset[str] = frozenset()
        self._last: list[list[str | None]] = [[None] * len(roads) for _, roads, _ in self._routes]
        """For each road of each route, the last hub before it."""
        self._count = Counter[tuple[str | None, int]]()
        self._gains: dict[str, float] = {}

    def set_hubs(self, hubs: Iterable[str]) -> None:
        hubs = frozenset(hubs)
        changed, self._hubs = hubs ^ self._hubs, hubs
        for number, (route, roads, n) in enumerate(self._routes):
            if changed.isdisjoint(route):
                continue
            last, hub = self._last[number], None
            for k, road in enumerate(roads):
                hub = route[k] if k >= self._first and route[k] in hubs else hub
                if last[k] != hub:
                    self._count[last[k], road] -= n
                    self._count[hub, road] += n
                    last[k] = hub
                    self._gains.pop(route[k], None)
            for node in route if len(self._through) < 1000 else ():  # Else too dear: see `gain`.
                self._gains.pop(node, None)

    def gain(self, node: str) -> float:
        """In large networks it is kept until the node's own trucks come from another hub."""
        if node not in self._gains:
            moved = Counter[tuple[str | None, int]]()
            for number, place in self._through.get(node, ()):
                (_, roads, n), last = self._routes[number], self._last[number]
                for k in range(place, len(roads)):
                    if last[k] != last[place]:
                        break
                    moved[last[k], roads[k]] += n
            own, usd = Counter[int](), 0.0
            for (hub, road), n in moved.items():
                own[road] += n
                if hub is not None:
                    before = self._count[hub, road]
                    usd += self._usd[road] * (self._followers(before - n) - self._followers(before))
            self._gains[node] = usd + sum(self._usd[r] * self._followers(n) for r, n in own.items())
        return self._gains[node]

    def _followers(self, trucks: int) -> float:
        near = self._near * max(trucks - 1, 0)
        return trucks * near / (1 + near)
