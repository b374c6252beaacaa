"""The best platoons of one component without floors, by the quickest method that is exact for it.

With the paper's prices, trucks that all drive to the same next hub get `best_runs`. If some turn off at
a junction on the way, they get `RegularProgram`. If the leader saves fuel too, or the answer of those two
breaks the size limit, they get `GeneralProgram`.
"""

from collections.abc import Sequence

from platoon_exp.model.batch import Batch, Platoon, mask_of
from platoon_exp.solvers.components import is_one_lane, is_regular, sections_of
from platoon_exp.solvers.dynamic.regular import RegularProgram
from platoon_exp.solvers.dynamic.runs import best_runs, good_runs
from platoon_exp.solvers.dynamic.subsets import Effort, GeneralProgram, TooHard

STEPS = 150_000
"""The effort allowed for each 25 trucks. It takes about as long as asking CBC instead."""


def prove_best(batch: Batch, part: Sequence[int], steps: int = STEPS) -> list[Platoon]:
    """The best partition of a component. Raises TooHard if `steps` for each 25 trucks do not prove it."""
    if len(part) == 2:
        pair = tuple(part)
        return [pair] if batch.compatible(*pair) and batch.score(pair) > 0 else []
    sections, effort = sections_of(batch, part), Effort(steps * max(len(part) // 25, 1))
    if is_regular(batch, part, sections):
        if is_one_lane(part, sections):
            platoons = best_runs(batch, part, sum(section.pair_usd for _, section in sections))
        else:
            platoons = RegularProgram(batch, part, sections, effort).partition(mask_of(part))
        # Both methods ignore the size limit. An answer that keeps it anyway is also the best under it.
        if all(len(platoon) <= batch.max_size for platoon in platoons):
            return platoons
    return GeneralProgram(batch, part, effort).partition(mask_of(part))


def best_effort(batch: Batch, part: Sequence[int]) -> list[Platoon]:
    """The best partition if it can be proved within seconds, else a good one."""
    try:
        return prove_best(batch, part, 20 * STEPS)
    except TooHard:
        return good_runs(batch, part)
