"""Zones that lie too far from the network: a few are left out, and many are a mistake."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.demand.snapping import Snapper
from platoon_exp.inputs.networks.coordinates import Point
from platoon_exp.model.errors import InputError
from platoon_exp.model.text import counted, first_few

_MOST_LEFT_OUT = 0.2


class OffMap(NamedTuple):
    """One end, off the map, of some trips."""

    zone: str
    point: Point
    end: int
    trips: float


def report_off_map(
    where: str, strays: Collection[Sequence[OffMap]], total: float, snapper: Snapper
) -> None:
    """Warn that these trips are left out, or refuse them if they are many of the `total`.

    `strays` has one or both ends of each row or pair of places.
    """
    trips_by_zone: dict[str, float] = defaultdict(float)
    examples = {}
    for stray in sorted(chain.from_iterable(strays)):
        trips_by_zone[stray.zone] += stray.trips
        examples[stray.zone] = stray
    if not examples:
        return
    busiest = sorted(trips_by_zone, key=lambda zone: -trips_by_zone[zone])
    share, example = sum(ends[0].trips for ends in strays) / total, examples[busiest[0]]
    cause = (
        f"{100 * share:.3g}% of the trips start or end off the network's map, at "
        f"{counted(len(busiest), 'place')} ({first_few(busiest)}). {example.zone!r} lies "
        f"{snapper.why_off_map(example.point, example.end)}"
    )
    if share > _MOST_LEFT_OUT:
        raise InputError(
            f"{where}: {cause} Are the trips and the roads of the same country? At most "
            f"{_MOST_LEFT_OUT:.0%} of the trips can be left out."
        )
    reading_log.warn(where, f"{cause} Those trips are left out.")
