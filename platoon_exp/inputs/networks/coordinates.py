"""Where nodes lie. That is used for maps, to check the unit of length, and to estimate lengths."""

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
    km_per_unit: float | None = 1.0
    """The km in one unit of `straight_line`, or None if the coordinates' unit is unknown."""
    projection: str = ""
    are_certain: bool = True
    """False if they could be a sketch. Lengths that disagree then get a warning, not an error."""

    def identify_system(self, where: str, crs: str) -> None:
        """Decide whether the positions are degrees, and their scale. `crs` is the file's, or ""."""
        if not self.positions:
            return
        in_range = all(abs(x) <= 360 and abs(y) <= 90 for x, y in self.positions.values())
        self.geographic, self.km_per_unit = False, None
        if crs.casefold().removeprefix("epsg:") in ("4326", "wgs84"):  # Spares loading pyproj.
            self.geographic = in_range
        elif crs and (scale := self._scale(where, crs)) is not None:
            self.geographic = in_range and not scale
            self.km_per_unit, self.projection = (scale, crs) if scale else (None, "")
        else:
            self.geographic = self._look_like_degrees()
        if self.geographic:
            self.km_per_unit = 1.0

    def _scale(self, where: str, crs: str) -> float | None:
        """The km in one unit of the projection `crs`, 0 for degrees, or None if it is unknown."""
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
        """The distance between two nodes, in km for degrees and otherwise in the coordinates' unit."""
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
