"""A component's partitions as paths, for a size limit under which a solver would branch for minutes.

A node is a set of trucks that have no platoon yet. An arc takes away one of `GeneralProgram`'s
candidates for the last truck's platoon. So each path from all trucks to none is a partition, and the
best partition without floors is among them. A longest path is a linear program with a whole optimum.
"""

from collections.abc import Sequence
from typing import NamedTuple

from platoon_exp.model.batch import Batch, mask_of
from platoon_exp.solvers.dynamic.subsets import Effort, GeneralProgram, TooHard

ARCS_PER_COLUMN = 20
"""With more, as at junctions, an integer program of whole platoons is the better model."""
_STEPS_PER_ARC = 30


class Arc(NamedTuple):
    """From the node `trucks` to the node `trucks ^ platoon`. Both are bit masks."""

    trucks: int
    platoon: int
    score: float


def arcs_of(batch: Batch, part: Sequence[int], most: int) -> list[Arc] | None:
    """The first starts at the whole component. None if there are more than `most`."""
    program = GeneralProgram(batch, part, Effort(_STEPS_PER_ARC * most))
    arcs, nodes, seen = list[Arc](), [mask_of(part)], {0}
    try:
        for trucks in nodes:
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
