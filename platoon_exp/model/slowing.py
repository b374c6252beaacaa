"""Meeting on the move: roads are cut into stretches, on each of which a truck may ease off."""

import math
from dataclasses import dataclass

from platoon_exp.model.errors import check_number
from platoon_exp.model.network import MS_PER_HOUR, Road


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Stretch(Road):
    """One of the equal parts of a road. An end that is not a node has a name such as "A to B, km 5"."""

    road: Road
    index: int
    count: int
    """How many stretches the road has."""
    after_ms: int
    """The usual driving time from the road's start to its own."""
    usual_ms: int
    most_lost_ms: int
    """How much longer it takes at the lowest speed that is allowed."""

    @property
    def km(self) -> float:
        """How far along the road it starts."""
        return self.index * self.length_km

    def drive_ms(self, speed_kmh: float) -> int:
        return self.usual_ms


@dataclass(frozen=True)
class Slowing:
    """Lets a truck lose time by driving more slowly, until a partner has caught up.

    Parameters
    ----------
    by_kmh : float
        How far a truck may drop below its usual speed. It does not slow on a road whose usual speed is
        this or less.
    stretch_km : float
        Each road is cut into equal stretches of at most this length. Trucks can join at the start of any
        stretch, and a truck earns nothing on one where it slows.
    """

    by_kmh: float = 10
    stretch_km: float = 5

    def __post_init__(self) -> None:
        check_number("slowing.by_kmh", self.by_kmh)
        check_number("slowing.stretch_km", self.stretch_km, low=0.1)

    def count(self, road: Road) -> int:
        """How many stretches the road has."""
        return max(math.ceil(round(road.length_km / self.stretch_km, 9)), 1)

    def stretches(self, road: Road, speed_kmh: float) -> list[Stretch]:
        """The road's stretches. Their usual times add up to exactly that of the road."""
        count = self.count(road)
        length_km, road_ms = road.length_km / count, road.drive_ms(speed_kmh)
        usual_kmh, most_lost_ms = road.usual_speed_kmh(speed_kmh), 0
        if usual_kmh > self.by_kmh:
            hours = length_km / (usual_kmh - self.by_kmh) - length_km / usual_kmh
            most_lost_ms = math.floor(round(hours * MS_PER_HOUR, 6))
        between = (
            f"{road.source} to {road.target}, km {round(k * length_km, 2):.10g}"
            for k in range(1, count)
        )
        places = [road.source, *between, road.target]
        starts_ms = [k * road_ms // count for k in range(count + 1)]
        return [
            Stretch(
                places[k],
                places[k + 1],
                length_km,
                road.reward_factor,
                road.truck_speed_kmh,
                road.platooning,
                road=road,
                index=k,
                count=count,
                after_ms=starts_ms[k],
                usual_ms=starts_ms[k + 1] - starts_ms[k],
                most_lost_ms=most_lost_ms,
            )
            for k in range(count)
        ]
