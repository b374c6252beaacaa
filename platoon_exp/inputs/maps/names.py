"""Names for the nodes of an imported network. The same files always give the same names."""

from collections.abc import Iterable


def name_by_position(lon: float, lat: float) -> str:
    """Such as `52.37403N 4.88969E`, which is exact to about a metre."""
    return f"{abs(lat):.5f}{'S' if lat < 0 else 'N'} {abs(lon):.5f}{'W' if lon < 0 else 'E'}"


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
