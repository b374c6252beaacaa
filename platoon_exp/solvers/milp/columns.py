"""Which platoons of a component an integer program needs as its columns."""

from itertools import islice
from typing import NamedTuple

from platoon_exp.model.batch import Batch, Platoon, mask_of, members
from platoon_exp.solvers.components import is_one_lane, is_regular, staying_behind, stretches_of
from platoon_exp.solvers.dynamic.runs import useful_runs

# A component with more feasible platoons than this is modelled as an assignment. Its relaxation is
# tight in a regular component without floors or a size limit, so there it takes over sooner.
MAX_COLUMNS = 6000
MAX_REGULAR_COLUMNS = 300
_MAX_RUNS = 30_000


class Columns(NamedTuple):
    platoons: list[Platoon]
    are_runs: bool = False
    """Then the rows form an interval matrix, and the linear program has a whole-numbered optimum."""


def all_columns(batch: Batch, part: list[int], limit: int | None = None) -> Columns | None:
    """Every feasible platoon, or None if there are too many."""
    limit = MAX_COLUMNS if limit is None else limit
    platoons = list(islice(batch.feasible_platoons(part), limit + 1))
    return Columns(platoons) if len(platoons) <= limit else None


def useful_columns(batch: Batch, part: list[int]) -> Columns | None:
    """Platoons among which the best partition without floors lies, or None if they are many."""
    if len(part) == 2:
        return Columns(list(batch.feasible_platoons(part)), are_runs=True)
    stretches = stretches_of(batch, part)
    regular = is_regular(batch, part, stretches)
    if regular and is_one_lane(part, stretches):
        follower_usd = sum(stretch.pair_usd for _, stretch in stretches)
        runs = list(islice(useful_runs(batch, part, follower_usd), _MAX_RUNS + 1))
        if len(runs) <= _MAX_RUNS and all(len(run) <= batch.max_size for run in runs):
            return Columns(runs, are_runs=True)
    tight = regular and len(part) <= batch.max_size
    everything = all_columns(batch, part, MAX_REGULAR_COLUMNS if tight else None)
    if everything is None:
        return None
    behind = staying_behind(batch, part)

    def is_useful(platoon: Platoon) -> bool:
        if len(platoon) <= 2:
            return True
        mask, skipped = mask_of(platoon), 0
        for i in platoon:
            skipped |= behind[i] & ~mask
        # A truck that may leave neither before nor after this platoon belongs in it.
        if any(behind[k] & mask for k in members(skipped)):
            return False
        return batch.score(platoon) > batch.score(platoon[1:])

    return Columns(list(filter(is_useful, everything.platoons)))
