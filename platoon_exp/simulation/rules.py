"""What every platoon must keep to, whichever kind of strategy asks for it."""

from collections.abc import Sequence
from itertools import combinations

from platoon_exp.model.trip import Stop


def platoon_fault(stops: Sequence[Stop], max_size: int | None) -> str | None:
    """Why trucks cannot leave these stops together at any time, or None if they can."""
    if len({stop.truck for stop in stops}) < len(stops):
        return "one of them is named twice"
    if max_size is not None and len(stops) > max_size:
        return f"coordination.max_platoon_size is {max_size}"
    segments = {stop.segment for stop in stops}
    if len(segments) == 1 or len({next(iter(segment.entries)) for segment in segments}) == 1:
        return None
    if len(hubs := sorted({stop.hub for stop in stops})) > 1:
        return f"they are at different hubs, {hubs[0]!r} and {hubs[1]!r}"
    if any(set(a.entries).isdisjoint(b.entries) for a, b in combinations(segments, 2)):
        return f"two of them share no road from {hubs[0]!r}"
    return None


def named(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:6])) + ", ..." * (len(names) > 6)
