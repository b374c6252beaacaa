"""The decision when the external solver has failed: the best one known that meets every floor."""

from collections.abc import Sequence

from platoon_exp.model.batch import Batch, Platoon
from platoon_exp.solvers.components import components, fleet_components
from platoon_exp.solvers.dynamic.runs import good_runs
from platoon_exp.solvers.dynamic.shortcuts import best_effort
from platoon_exp.solvers.floors import short_fleets


def fallback(batch: Batch, trucks: Sequence[int], may_mix: bool) -> list[Platoon]:
    """Each fleet's best platoons of its own trucks, which meet the floors by definition.

    If fleets `may_mix`, mixed platoons replace these wherever they earn more and no fleet loses.
    """
    answer = [
        platoon for part in fleet_components(batch, trucks) for platoon in best_effort(batch, part)
    ]
    if not may_mix:
        return answer
    floors, parts = batch.fleet_profits(answer), components(batch, trucks)
    for method in (best_effort, good_runs):
        partitions = [method(batch, part) for part in parts]
        # Try all components at once before each alone: a fleet may lose in one and gain more in another.
        all_at_once = [platoon for partition in partitions for platoon in partition]
        changes = [(trucks, all_at_once), *zip(parts, partitions, strict=True)]
        for replaced, platoons in changes:
            mixed = [platoon for platoon in answer if platoon[0] not in replaced] + platoons
            is_better = sum(map(batch.score, mixed)) > sum(map(batch.score, answer))
            if is_better and not short_fleets(batch, mixed, floors):
                answer = mixed
    return answer
