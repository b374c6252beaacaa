"""A fleet's floor: the least that it must earn in an instance."""

from collections.abc import Sequence

from platoon_exp.model.batch import Batch, Platoon

FLOOR_SLACK_USD = 1e-6
Floors = dict[str, float]


def short_fleets(batch: Batch, platoons: Sequence[Platoon], floors: Floors) -> set[str]:
    """The fleets that `platoons` leave below their floors."""
    profits = batch.fleet_profits(platoons)
    return {
        f for f in {*floors, *profits} if profits.get(f, 0) < floors.get(f, 0) - FLOOR_SLACK_USD
    }


SINGLE, SYSMAX, PARETO = range(3)
"""The programs: a fleet with itself, all trucks without floors, and all with floors."""
