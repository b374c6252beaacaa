"""Which platoons of a component need a variable, or *column*, in an integer program.

The paper has a column for every feasible platoon, which makes 1,023 for ten trucks that can all wait for
each other. Where no floor binds, most of these cannot be in the best partition. If the ten drive the same
segment at the paper's prices, only the 55 runs of consecutive arrivals can (see `dynamic/runs.py`).
Where a floor binds, a fleet may need any platoon to reach it, so all are kept.
"""

from itertools import islice
from typing import NamedTuple

from platoon_exp.model.batch import Batch, Platoon, mask_of, members
from platoon_exp.solvers.components import is_one_lane, is_regular, sections_of, staying_behind
from platoon_exp.solvers.dynamic.runs import useful_runs

# A component with more feasible platoons than this gets a variable for each pair of trucks instead (see
# `Program.add_assignment`). That model needs little branching in a regular component without floors or a
# size limit, so such a component has the lower threshold.
MAX_COLUMNS = 6000
MAX_REGULAR_COLUMNS = 300
_MAX_RUNS = 30_000


class Columns(NamedTuple):
    """The platoons of one component that get a variable."""

    platoons: list[Platoon]
    are_runs: bool = False
    """Runs form an interval matrix, so the optimum is integral even with continuous variables."""


def all_columns(batch: Batch, part: list[int], limit: int | None = None) -> Columns | None:
    """Every feasible platoon, or None if there are too many."""
    limit = MAX_COLUMNS if limit is None else limit
    platoons = list(islice(batch.feasible_platoons(part), limit + 1))
    return Columns(platoons) if len(platoons) <= limit else None


def useful_columns(batch: Batch, part: list[int]) -> Columns | None:
    """Platoons among which the best partition without floors lies, or None if they are too many."""
    if len(part) == 2:
        return Columns(list(batch.feasible_platoons(part)), are_runs=True)
    sections = sections_of(batch, part)
    regular = is_regular(batch, part, sections)
    if regular and is_one_lane(part, sections):
        follower_usd = sum(section.pair_usd for _, section in sections)
        runs = list(islice(useful_runs(batch, part, follower_usd), _MAX_RUNS + 1))
        if len(runs) <= _MAX_RUNS and all(len(run) <= batch.max_size for run in runs):
            return Columns(runs, are_runs=True)
    suits_assignment = regular and len(part) <= batch.max_size
    feasible = all_columns(batch, part, MAX_REGULAR_COLUMNS if suits_assignment else None)
    if feasible is None:
        return None
    behind = staying_behind(batch, part)

    def is_useful(platoon: Platoon) -> bool:
        if len(platoon) <= 2:
            return True
        mask, skipped = mask_of(platoon), 0
        for i in platoon:
            skipped |= behind[i] & ~mask
        # A skipped truck may not overtake some member. If another member may not overtake that truck, it
        # can leave neither before nor after this platoon, and would have to be in it.
        if any(behind[k] & mask for k in members(skipped)):
            return False
        # If the earliest member adds nothing, it does as well alone.
        return batch.score(platoon) > batch.score(platoon[1:])

    return Columns(list(filter(is_useful, feasible.platoons)))
