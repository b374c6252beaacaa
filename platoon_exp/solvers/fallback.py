"""The decision when a solver has failed: the best one known that meets every floor."""

from collections.abc import Sequence

from platoon_exp.model.batch import Batch, Platoon
from platoon_exp.solvers.components import components, fleet_components
from platoon_exp.solvers.dynamic.runs import good_runs
from platoon_exp.solvers.dynamic.shortcuts import best_effort
from platoon_exp.solvers.floors import short_fleets


def fallback(batch: Batch, trucks: Sequence[int], may_mix: bool) -> list[Platoon]:
    """Each fleet's own platoons. If fleets `may_mix`, components get better ones where no fleet loses."""
    answer = [
        platoon for part in fleet_components(batch, trucks) for platoon in best_effort(batch, part)
    ]
    floors, parts = batch.fleet_profits(answer), components(batch, trucks) if may_mix else []
    for method in (best_effort, good_runs):
        found = [method(batch, part) for part in parts]
        # All at once, since a fleet may lose in one component what it gains in another.
        changes = [
            (trucks, [platoon for own in found for platoon in own]),
            *zip(parts, found, strict=True),
        ]
        for part, platoons in changes:
            mixed = [platoon for platoon in answer if platoon[0] not in part] + platoons
            is_better = sum(map(batch.score, mixed)) > sum(map(batch.score, answer))
            if is_better and not short_fleets(batch, mixed, floors):
                answer = mixed
    return answer
