"""The best platoons that meet some floors, by a best-first search (A*) without an external solver.

Say that the best partition earns $12 but leaves a fleet below its floor, the second best earns $11.50
and does so too, and the third earns $11 and meets every floor. Then the third is the optimum of the
paper's program (3). So it is enough to visit the partitions from the best downwards.

The search builds a partition by *moves*, each of which gives the last remaining truck its platoon. A
move's *loss* is how much it lowers the best score that is still possible without floors. The programs of
`subsets.py` know that score exactly. Always continuing where the total loss is least therefore completes
the partitions in order of their score.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count, islice
from operator import add, ge
from typing import NamedTuple

from platoon_exp.model.batch import Batch, Platoon, mask_of, members
from platoon_exp.solvers.components import is_regular, sections_of
from platoon_exp.solvers.dynamic.regular import RegularProgram
from platoon_exp.solvers.dynamic.subsets import (
    STEPS_PER_PLATOON,
    Effort,
    GeneralProgram,
    Move,
    SubsetProgram,
    TooHard,
)
from platoon_exp.solvers.floors import FLOOR_SLACK_USD, Floors


class _Node(NamedTuple):
    """A partition in the making. The components are partitioned one after the other."""

    component: int
    """The index of the component that is being partitioned."""
    unplaced: int
    """The mask of that component's trucks that have no platoon yet."""
    loss: float
    earned: tuple[float, ...]
    """The profit so far of each fleet that has a floor."""
    platoons: tuple[Platoon, ...]


def search(batch: Batch, parts: list[list[int]], floors: Floors, effort: Effort) -> list[Platoon]:
    """The best partition of `parts` that meets `floors`. Raises TooHard if the effort runs out."""
    return _Search(batch, sorted(parts, key=len), floors, effort).run()


class _Search:
    def __init__(
        self, batch: Batch, parts: list[list[int]], floors: Floors, effort: Effort
    ) -> None:
        self.batch, self.parts, self.effort = batch, parts, effort
        self.fleets = list(floors)
        self.needed = [floor - FLOOR_SLACK_USD for floor in floors.values()]
        self.programs = [self.program_for(part) for part in parts]
        self.moves: dict[int, tuple[list[Move], Iterator[Move]]] = {}

    def program_for(self, part: list[int]) -> SubsetProgram:
        sections = sections_of(self.batch, part)
        if len(part) <= self.batch.max_size and is_regular(self.batch, part, sections):
            return RegularProgram(self.batch, part, sections, self.effort)
        return GeneralProgram(self.batch, part, self.effort)

    def move(self, node: _Node, rank: int) -> Move | None:
        """The node's best move for rank 0, its second best for rank 1, and so on. None after the last."""
        if node.unplaced not in self.moves:
            self.moves[node.unplaced] = [], self.programs[node.component].moves(node.unplaced)
        listed, unlisted = self.moves[node.unplaced]
        listed += islice(unlisted, max(rank + 1 - len(listed), 0))
        return listed[rank] if rank < len(listed) else None

    def run(self) -> list[Platoon]:
        tie_breaker = count()
        queue: list[tuple[float, int, _Node, int, int]] = []
        earnings_by_unplaced: dict[int, list[tuple[float, ...]]] = {}

        def enqueue(node: _Node, rank: int) -> None:
            if move := self.move(node, rank):
                score, mask = move
                loss = node.loss + self.programs[node.component].value(node.unplaced) - score
                heappush(queue, (loss, next(tie_breaker), node, rank, mask))

        enqueue(_Node(0, mask_of(self.parts[0]), 0.0, (0.0,) * len(self.fleets), ()), rank=0)
        while queue:
            loss, _, node, rank, mask = heappop(queue)
            enqueue(node, rank + 1)
            unplaced, platoon = node.unplaced ^ mask, members(mask)
            component, earned, platoons = node.component, node.earned, node.platoons
            if len(platoon) > 1:
                profits = self.batch.fleet_profits([platoon])
                earned = tuple(map(add, earned, [profits.get(f, 0.0) for f in self.fleets]))
                platoons += (platoon,)
            if not unplaced and component + 1 < len(self.parts):
                component += 1
                unplaced = mask_of(self.parts[component])
            if not unplaced:
                self.effort.spend(STEPS_PER_PLATOON)
                if all(map(ge, earned, self.needed)):
                    return list(platoons)
                continue
            # Any node that left the same trucks unplaced before this one had no greater loss. If it also
            # gave each fleet at least as much, this node cannot lead to a better answer.
            rivals = earnings_by_unplaced.setdefault(unplaced, [])
            self.effort.spend(STEPS_PER_PLATOON + len(rivals))
            if not any(all(map(ge, rival, earned)) for rival in rivals):
                rivals.append(earned)
                enqueue(_Node(component, unplaced, loss, earned, platoons), rank=0)
        raise TooHard
