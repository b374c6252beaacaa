"""The best platoons that meet some floors, by a best-first search without a solver.

A step gives the last remaining truck its platoon. Its loss is how far that lowers the best score
still possible without floors, which the subset programs know exactly. So partitions are reached in
order of their score, and the first one that meets the floors is optimal.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count, islice
from operator import add, ge
from typing import NamedTuple

from platoon_exp.model.batch import Batch, Platoon, mask_of, members
from platoon_exp.solvers.components import is_regular, stretches_of
from platoon_exp.solvers.dynamic.subsets import (
    STEPS_PER_PLATOON,
    Effort,
    GeneralProgram,
    Move,
    RegularProgram,
    SubsetProgram,
    TooHard,
)
from platoon_exp.solvers.floors import FLOOR_SLACK_USD, Floors


class _Node(NamedTuple):
    part: int
    trucks: int
    """Those of this component that have no platoon yet."""
    loss: float
    earned: tuple[float, ...]
    platoons: tuple[Platoon, ...]


def search(batch: Batch, parts: list[list[int]], floors: Floors, effort: Effort) -> list[Platoon]:
    """The best partition of `parts` that meets `floors`. Raises TooHard if its steps run out."""
    return _Search(batch, sorted(parts, key=len), floors, effort).run()


class _Search:
    def __init__(
        self, batch: Batch, parts: list[list[int]], floors: Floors, effort: Effort
    ) -> None:
        self.batch, self.parts, self.effort = batch, parts, effort
        self.fleets = list(floors)
        self.needed = [floor - FLOOR_SLACK_USD for floor in floors.values()]
        self.programs = [self.program(part) for part in parts]
        self.moves: dict[int, tuple[list[Move], Iterator[Move]]] = {}

    def program(self, part: list[int]) -> SubsetProgram:
        stretches = stretches_of(self.batch, part)
        if len(part) <= self.batch.max_size and is_regular(self.batch, part, stretches):
            return RegularProgram(self.batch, part, stretches, self.effort)
        return GeneralProgram(self.batch, part, self.effort)

    def move(self, node: _Node, rank: int) -> Move | None:
        """The platoon of this rank for the node's last truck. They are worked out as needed."""
        if node.trucks not in self.moves:
            self.moves[node.trucks] = [], self.programs[node.part].moves(node.trucks)
        known, more = self.moves[node.trucks]
        known += islice(more, max(rank + 1 - len(known), 0))
        return known[rank] if rank < len(known) else None

    def run(self) -> list[Platoon]:
        order = count()
        queue: list[tuple[float, int, _Node, int, int]] = []
        reached: dict[int, list[tuple[float, ...]]] = {}

        def offer(node: _Node, rank: int) -> None:
            if move := self.move(node, rank):
                loss = node.loss + self.programs[node.part].value(node.trucks) - move[0]
                heappush(queue, (loss, next(order), node, rank, move[1]))

        offer(_Node(0, mask_of(self.parts[0]), 0.0, (0.0,) * len(self.fleets), ()), 0)
        while queue:
            loss, _, node, rank, mask = heappop(queue)
            offer(node, rank + 1)
            trucks, platoon = node.trucks ^ mask, members(mask)
            part, earned, platoons = node.part, node.earned, node.platoons
            if len(platoon) > 1:
                profits = self.batch.fleet_profits([platoon])
                earned = tuple(map(add, earned, [profits.get(f, 0.0) for f in self.fleets]))
                platoons += (platoon,)
            if not trucks and part + 1 < len(self.parts):
                part += 1
                trucks = mask_of(self.parts[part])
            if not trucks:
                self.effort.spend(STEPS_PER_PLATOON)
                if all(map(ge, earned, self.needed)):
                    return list(platoons)
                continue
            # An earlier path here lost no more. If it gave each fleet as much too, drop this one.
            rivals = reached.setdefault(trucks, [])
            self.effort.spend(STEPS_PER_PLATOON + len(rivals))
            if not any(all(map(ge, rival, earned)) for rival in rivals):
                rivals.append(earned)
                offer(_Node(part, trucks, loss, earned, platoons), 0)
        raise TooHard
