"""Where nodes lie. This serves the map, the check on the unit of length, and missing lengths."""

import math
import warnings
from dataclasses import dataclass, field
from statistics import median

from platoon_exp.inputs import reading_log

Point = tuple[float, float]


@dataclass
class Coordinates:
    positions: dict[str, Point] = field(default_factory=dict)
    geographic: bool = True
    """Whether a position is (longitude, latitude)."""
    km_per_unit: tuple[float, ...] = (1.0,)
    """What a unit of `straight_line` may be. Empty if the coordinates could be anything."""
    projection: str = ""
    are_certain: bool = True
    """False if they could be a sketch, so that they cast doubt on a length but never refute it."""

    def settle(self, where: str, crs: str) -> None:
        """Say what the positions are, by the file's coordinate system if it states one."""
        if not self.positions:
            return
        in_range = all(abs(x) <= 360 and abs(y) <= 90 for x, y in self.positions.values())
        self.geographic, self.km_per_unit = False, ()
        if crs.casefold().removeprefix("epsg:") in ("4326", "wgs84"):  # Spares loading pyproj.
            self.geographic = in_range
        elif crs and (scale := self._scale(where, crs)) is not None:
            self.geographic = in_range and not scale
            self.km_per_unit, self.projection = ((scale,), crs) if scale else ((), "")
        else:
            self.geographic = self._look_like_degrees()
        if self.geographic:
            self.km_per_unit = (1.0,)

    def _scale(self, where: str, crs: str) -> float | None:
        """Km for one unit of a projection here, 0 for degrees, and None for an unknown system."""
        import pyproj

        try:
            with warnings.catch_warnings(action="ignore"):
                system = pyproj.CRS.from_user_input(crs)
            if system.is_geographic:
                return 0.0
            # Measured on the spot, since a projection such as Web Mercator stretches distances.
            x, y = (median(values) for values in zip(*self.positions.values(), strict=True))
            unproject = pyproj.Proj(system)
            a, b = unproject(x, y, inverse=True), unproject(x + 1, y, inverse=True)
            if all(map(math.isfinite, (*a, *b))) and a != b:
                return great_circle_km(a, b)
        except pyproj.exceptions.ProjError:
            pass
        reading_log.warn(
            where,
            f"the coordinate system {crs[:60]!r} is unknown, or does not fit the coordinates. "
            "Give its EPSG code, so that lengths can be checked against them.",
        )
        return None

    def _look_like_degrees(self) -> bool:
        """Whether the positions lie in one region of the globe, away from (0, 0)."""
        points = self.positions.values()
        in_range = all(abs(x) <= 180 and abs(y) <= 85 for x, y in points)
        is_grid = all(x == int(x) and y == int(y) for x, y in points)
        return in_range and not is_grid and min(abs(x) + abs(y) for x, y in points) > 20

    def look_projected(self) -> bool:
        """Whether the positions lie as far from (0, 0) as those of a national grid do."""
        return all(abs(x) + abs(y) > 100_000 for x, y in self.positions.values())

    def straight_line(self, source: str, target: str) -> float | None:
        """In km if the coordinates are degrees, and otherwise in their own unit."""
        if source not in self.positions or target not in self.positions:
            return None
        return self.distance(self.positions[source], self.positions[target])

    def distance(self, a: Point, b: Point) -> float:
        """In the unit of `straight_line`."""
        return great_circle_km(a, b) if self.geographic else math.dist(a, b)


def great_circle_km(a: Point, b: Point) -> float:
    lon1, lat1, lon2, lat2 = map(math.radians, (*a, *b))
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6371 * math.asin(min(1, math.sqrt(math.sin((lat2 - lat1) / 2) ** 2 + across)))
