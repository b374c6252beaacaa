"""A warning for platoons that may be due only to rounded start times.

Trucks that start at one node in the same millisecond stay level for as long as their routes agree. That
holds under random travel too, whose delays depend on the road and the time, and not on the truck. So
wherever the strategy lets them form a platoon, neither has to wait or slow for the other.
"""

import numpy as np
import pandas as pd

from platoon_exp.model.network import MS_PER_MIN
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import NONE, Schedule

SAME_STARTS = "same_starts_warning"
"""The warning's key in the summary."""
_ROUND_MS = 5 * MS_PER_MIN
"""A start on a multiple of this looks rounded. Times to the minute often agree by chance."""
_LEAST_SHARE = 0.05
"""The warning is given if this share of the equipped trips, or more, meet by a start that looks rounded."""
_FEWEST_TRIPS = 10
"""Fewer are likely to be an example that was written by hand."""


def same_starts_warning(scenario: Scenario, schedule: Schedule) -> str | None:
    """The warning, if many trips drove in a platoon with a trip of the same origin and start."""
    starts = pd.DataFrame([(truck.route[0], truck.start_ms) for truck in scenario.trucks])
    is_tied = starts.duplicated(keep=False).to_numpy()
    if is_tied.sum() < _FEWEST_TRIPS:
        return None
    rows = np.flatnonzero((schedule.platoon != NONE) & is_tied[schedule.legs.truck])
    members = starts.iloc[schedule.legs.truck[rows]].assign(platoon=schedule.platoon[rows])
    trips = np.unique(members.index[members.duplicated(keep=False)])
    n_round = sum(scenario.trucks[trip].start_ms % _ROUND_MS == 0 for trip in trips)
    if n_round < max(_FEWEST_TRIPS, _LEAST_SHARE * sum(scenario.is_equipped)):
        return None
    return (
        f"The profit may be too high: {len(trips):,} of the {len(starts):,} trips drive in a platoon "
        "with a truck that starts from the same node at exactly the same time, so neither has to "
        "wait for the other. If the start times were rounded, such as to the hour, give the exact "
        "times, or move each start at random within its rounding interval."
    )
