"""A component's partitions as paths in a graph, for use when the size limit may bind.

With a variable for each platoon, a size limit can make CBC branch for minutes. Instead, let a node be a
set of trucks that have no platoon yet, and let an arc take away one of `GeneralProgram`'s candidates for
the last truck's platoon. With three trucks and platoons of at most two, one path is

    {0, 1, 2}  --(1, 2)-->  {0}  --(0)-->  {}

Each path from all trucks to none is a partition, and the best partition without floors is among them.
Finding the path with the highest score is a linear program whose optimum is integral, so CBC need not
branch at all.
"""

from collections.abc import Sequence
from typing import NamedTuple

from platoon_exp.model.batch import Batch, mask_of
from platoon_exp.solvers.dynamic.subsets import Effort, GeneralProgram, TooHard

ARCS_PER_COLUMN = 20
"""With more arcs than this for each platoon, as at junctions, a variable for each platoon is quicker."""
_STEPS_PER_ARC = 30


class Arc(NamedTuple):
    """From the node `trucks` to the node `trucks ^ platoon`. Both are bit masks."""

    trucks: int
    platoon: int
    score: float


def arcs_of(batch: Batch, part: Sequence[int], most: int) -> list[Arc] | None:
    """The graph's arcs, or None if there are more than `most`. The first arc leaves the whole component."""
    program = GeneralProgram(batch, part, Effort(_STEPS_PER_ARC * most))
    arcs: list[Arc] = []
    nodes, seen = [mask_of(part)], {0}
    try:
        for trucks in nodes:  # The list grows as new nodes are reached.
            for platoon, score in program.candidates(trucks):
                arcs.append(Arc(trucks, platoon, score))
                if (rest := trucks ^ platoon) not in seen:
                    seen.add(rest)
                    nodes.append(rest)
            if len(arcs) > most:
                return None
    except TooHard:
        return None
    return arcs
