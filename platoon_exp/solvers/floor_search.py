"""The best platoons that meet some floors, by a best-first search without a solver.

A step gives the last remaining truck its platoon. Its loss is how far that lowers the best score
still possible without floors, which the subset programs know exactly. So partitions are reached in
order of their score, and the first one that meets the floors is optimal.
"""

from heapq import heappop, heappush
from itertools import count
from operator import add, ge
from typing import NamedTuple

from platoon_exp.model.batch import Batch, Platoon, mask_of, members
from platoon_exp.solvers.base import FLOOR_SLACK_USD, Floors
from platoon_exp.solvers.components import is_regular, stretches_of
from platoon_exp.solvers.subsets import (
    Effort,
    GeneralProgram,
    RegularProgram,
    SubsetProgram,
    TooHard,
)

_STEPS_PER_PLATOON = 10


class _Node(NamedTuple):
    part: int
    trucks: int
    """Those of this component that have no platoon yet."""
    loss: float
    earned: tuple[float, ...]
    platoons: tuple[Platoon, ...]


def search(batch: Batch, parts: list[list[int]], floors: Floors, steps: int) -> list[Platoon]:
    """The best partition of `parts` that meets `floors`. Raises TooHard if `steps` run out."""
    return _Search(batch, sorted(parts, key=len), floors, Effort(steps)).run()


class _Search:
    def __init__(
        self, batch: Batch, parts: list[list[int]], floors: Floors, effort: Effort
    ) -> None:
        self.batch, self.parts, self.effort = batch, parts, effort
        self.fleets = list(floors)
        self.needed = [floor - FLOOR_SLACK_USD for floor in floors.values()]
        self.programs = [self.program(part) for part in parts]
        self.moves: dict[int, list[tuple[float, int, Platoon]]] = {}
        self.scores: dict[Platoon, tuple[int, float]] = {}

    def program(self, part: list[int]) -> SubsetProgram:
        stretches = stretches_of(self.batch, part)
        if len(part) <= self.batch.max_size and is_regular(self.batch, part, stretches):
            return RegularProgram(self.batch, part, stretches, self.effort)
        return GeneralProgram(self.batch, part, self.effort)

    def moves_from(self, node: _Node) -> list[tuple[float, int, Platoon]]:
        """Each platoon for the last truck, with the trucks that it leaves, in order of loss."""
        if node.trucks not in self.moves:
            value = self.programs[node.part].value
            *earlier, last = members(node.trucks)
            best, moves = value(node.trucks), []
            for platoon in self.batch.ending_with(last, earlier):
                self.effort.spend(_STEPS_PER_PLATOON)
                if platoon not in self.scores:
                    self.scores[platoon] = mask_of(platoon), self.batch.score(platoon)
                mask, score = self.scores[platoon]
                moves.append(
                    (best - score - value(node.trucks ^ mask), node.trucks ^ mask, platoon)
                )
            self.moves[node.trucks] = sorted(moves)
        return self.moves[node.trucks]

    def run(self) -> list[Platoon]:
        order = count()
        queue: list[tuple[float, int, _Node, int]] = []
        reached: dict[int, list[tuple[float, ...]]] = {}

        def offer(node: _Node, move: int) -> None:
            moves = self.moves_from(node)
            if move < len(moves):
                heappush(queue, (node.loss + moves[move][0], next(order), node, move))

        offer(_Node(0, mask_of(self.parts[0]), 0.0, (0.0,) * len(self.fleets), ()), 0)
        while queue:
            loss, _, node, move = heappop(queue)
            offer(node, move + 1)
            _, trucks, platoon = self.moves[node.trucks][move]
            part, earned, platoons = node.part, node.earned, node.platoons
            if len(platoon) > 1:
                profits = self.batch.fleet_profits([platoon])
                earned = tuple(map(add, earned, [profits.get(f, 0.0) for f in self.fleets]))
                platoons += (platoon,)
            if not trucks and part + 1 < len(self.parts):
                part += 1
                trucks = mask_of(self.parts[part])
            if not trucks:
                self.effort.spend(_STEPS_PER_PLATOON)
                if all(map(ge, earned, self.needed)):
                    return list(platoons)
                continue
            # An earlier path here lost no more. If it gave each fleet as much too, drop this one.
            rivals = reached.setdefault(trucks, [])
            self.effort.spend(_STEPS_PER_PLATOON + len(rivals))
            if not any(all(map(ge, rival, earned)) for rival in rivals):
                rivals.append(earned)
                offer(_Node(part, trucks, loss, earned, platoons), 0)
        raise TooHard
