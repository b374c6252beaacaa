"""Names for the nodes of an imported network. The same files always give the same names."""

import re
from collections.abc import Iterable

_UNNAMED_AREA = "Unnamed area"
_STAND_IN = re.compile(rf"([\d.]+[NS] [\d.]+[EW]|{_UNNAMED_AREA} [nwr]-?\d+)( \(\d+\))?")
_OSM_ID = re.compile(r"(?<=\S) [nwr]?\d{7,}$")


def name_by_position(lon: float, lat: float) -> str:
    """Such as `52.37403N 4.88969E`, which is exact to about a metre."""
    return f"{abs(lat):.5f}{'S' if lat < 0 else 'N'} {abs(lon):.5f}{'W' if lon < 0 else 'E'}"


def name_of_unnamed_area(label: str) -> str:
    """`label` is the OpenStreetMap object's type and id, as in `w123`."""
    return f"{_UNNAMED_AREA} {label}"


def is_stand_in(name: str) -> bool:
    """Whether the import made this name up, for a place that has none in the map."""
    return bool(_STAND_IN.fullmatch(name))


def with_osm_id(name: str, node_id: int) -> str:
    """Tells apart the nodes of an interchange, which all have its name."""
    return f"{name} {node_id}"


def without_osm_id(name: str) -> str:
    """Undo `with_osm_id`. A short number stays, since it may be an exit's."""
    return _OSM_ID.sub("", name)


class UniqueNames:
    """Hands out `Oak`, then `Oak (2)` and so on. Names that differ only in case count as the same."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = {name.casefold() for name in taken}

    def claim(self, wanted: str) -> str:
        """The name on one line, with a number if it is taken."""
        name = wanted = " ".join(wanted.split())
        count = 1
        while name.casefold() in self._taken:
            count += 1
            name = f"{wanted} ({count})"
        self._taken.add(name.casefold())
        return name
