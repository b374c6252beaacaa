"""Caveats on how the trucks stopped, parked and slowed. They hold whatever a run is compared with."""

from collections.abc import Iterator, Sequence

import pandas as pd

from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.geometry.names import shown_name
from platoon_exp.report.pages.hints import Caveat
from platoon_exp.results.parking import overfull_hubs

_MANY_SHORT = 0.25
"""Stops without a price get a caveat if at least this share of them are under two minutes."""


def short_stops(groups: Sequence[Group]) -> Caveat | None:
    """The caveat for groups whose profit rests on short stops for which stops.usd charges nothing."""
    unpriced = [group for group in groups if not group.settings["stops.usd"]]
    shares = {g: share for g in unpriced if (share := _share_of_short_stops(g)) >= _MANY_SHORT}
    if not shares:
        return None
    low, high = (f"{100 * extreme(shares.values()):.0f}" for extreme in (min, max))
    percent = low if low == high else f"{low} to {high}"
    worst = max(shares, key=shares.__getitem__).label
    if all(group.has_built_in_waiting_cost for group in shares):
        one_is, several_are, cost = "is", "are", "nothing but its time"
    else:
        one_is, several_are, cost = (
            "may be",
            "may be",
            "only what the study's rule for waiting charges",
        )
    if len(shares) == len(groups):
        subject = f"The result {one_is} optimistic"
    elif len(shares) == 1:
        subject = f"The result under {worst} {one_is} especially optimistic"
    else:
        subject = (
            f"{len(shares)} of the {len(groups)} results {several_are} especially optimistic, "
            f"such as that under {worst}"
        )
    return Caveat(
        f"{subject}: a stop to wait for other trucks costs {cost}, and {percent}% of the stops last "
        "under two minutes. A real truck would hardly leave the road for so short a wait.",
        "Set stops.usd to give each stop a price.",
    )


def _share_of_short_stops(group: Group) -> float:
    # The summaries of the first releases have neither count.
    n_short, n_all = (
        sum(run.summary.get(key, 0) for run in group.runs) for key in ("n_short_stops", "n_stops")
    )
    return n_short / (n_all or 1)


def _places(group: Group) -> Iterator[pd.DataFrame]:
    for run in group.runs:
        if run.has("places"):
            yield run.table("places", "node", "most_parked", "spaces")


def most_parked(group: Group) -> int | None:
    """The most trucks that stood at one hub at once, on any seed. None if none did, or it is not known."""
    counts = (places["most_parked"].dropna() for places in _places(group))
    return max((int(count.max()) for count in counts if len(count)), default=0) or None


def full_hubs(groups: Sequence[Group]) -> Caveat | None:
    """The caveat for hubs at which more trucks stood than there are spaces, in any run."""
    overfull = [
        (hub, group)
        for group in groups
        for places in _places(group)
        for hub in overfull_hubs(places).itertuples()
    ]
    if not overfull:
        return None
    n_hubs = len({hub.node for hub, _ in overfull})
    worst, group = max(overfull, key=lambda pair: pair[0].most_parked - pair[0].spaces)
    under = f" under {group.label}" if groups[1:] else ""
    return Caveat(
        f"At {n_hubs:,} of the hubs, more trucks stood at once than there are parking spaces. The "
        f"simulation let them all park. The largest excess is at {shown_name(worst.node)}{under}: "
        f"{worst.most_parked:,.0f} trucks, with room for {worst.spaces:,.0f}."
    )
