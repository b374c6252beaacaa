"""A fleet's floor is the least that it must earn in a batch: the right-hand side of the paper's (3c)."""

from collections.abc import Sequence

from platoon_exp.model.batch import Batch, Platoon

FLOOR_SLACK_USD = 1e-6
"""A fleet may fall this far below its floor, so that rounding cannot rule out its own best platoons."""

Floors = dict[str, float]
"""Dollars, by the fleet's name."""


def short_fleets(batch: Batch, platoons: Sequence[Platoon], floors: Floors) -> set[str]:
    """The fleets that `platoons` leave below their floors. A fleet that is not listed has a floor of 0."""
    profits = batch.fleet_profits(platoons)
    return {
        fleet
        for fleet in {*floors, *profits}
        if profits.get(fleet, 0) < floors.get(fleet, 0) - FLOOR_SLACK_USD
    }
