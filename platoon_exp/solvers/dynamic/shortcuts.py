"""The best platoons of one component without a solver, by the first method that holds for it."""

from collections.abc import Sequence

from platoon_exp.model.batch import Batch, Platoon, mask_of
from platoon_exp.solvers.components import is_one_lane, is_regular, stretches_of
from platoon_exp.solvers.dynamic.runs import best_runs, good_runs
from platoon_exp.solvers.dynamic.subsets import Effort, GeneralProgram, RegularProgram, TooHard

# About as long as the call to CBC that would follow, for each 25 trucks.
STEPS = 150_000


def prove_best(batch: Batch, part: Sequence[int], steps: int = STEPS) -> list[Platoon]:
    """The best partition of a component. Raises TooHard if `steps` do not prove it."""
    if len(part) == 2:
        pair = tuple(part)
        return [pair] if batch.compatible(*pair) and batch.score(pair) > 0 else []
    stretches, effort = stretches_of(batch, part), Effort(steps * max(len(part) // 25, 1))
    if is_regular(batch, part, stretches):
        if is_one_lane(part, stretches):
            platoons = best_runs(batch, part, sum(stretch.pair_usd for _, stretch in stretches))
        else:
            platoons = RegularProgram(batch, part, stretches, effort).partition(mask_of(part))
        # Both ignore the size limit, so their answer stands if it happens to keep it.
        if all(len(platoon) <= batch.max_size for platoon in platoons):
            return platoons
    return GeneralProgram(batch, part, effort).partition(mask_of(part))


def best_effort(batch: Batch, part: Sequence[int]) -> list[Platoon]:
    """The best partition if it can be proved within seconds, else a good one."""
    try:
        return prove_best(batch, part, 20 * STEPS)
    except TooHard:
        return good_runs(batch, part)
