"""How many trucks stand at each hub at once. Parking is counted, and never enforced."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from platoon_exp.model.text import counted, first_few


def most_parked(visits: pd.DataFrame) -> dict[str, int]:
    """By hub: the most trucks that stood there at once, to wait or for a driver's break or rest."""
    stays = visits[visits["departure_s"] > visits["arrival_s"]]
    hub, names = pd.factorize(stays["hub"])
    hub, change = np.tile(hub, 2), np.repeat([1, -1], len(stays))
    time_s = np.concatenate([stays["arrival_s"], stays["departure_s"]])
    # A truck that leaves makes room for one that comes at the same moment. Each hub's changes sum to
    # zero, so one running total serves all hubs.
    order = np.lexsort((change, time_s, hub))
    most = np.zeros(len(names), np.int64)
    np.maximum.at(most, hub[order], np.cumsum(change[order]))
    return dict(zip(names.tolist(), most.tolist(), strict=True))


def overfull_hubs(places: pd.DataFrame) -> pd.DataFrame:
    """The rows of `places` at which more trucks stood than there are parking spaces, the worst first."""
    excess = (places["most_parked"] - places["spaces"]).dropna()
    return places.loc[excess[excess > 0].sort_values(ascending=False, kind="stable").index]


def parking_warnings(places: pd.DataFrame) -> Iterator[str]:
    if len(hubs := overfull_hubs(places)):
        counts = zip(hubs["node"], hubs["most_parked"], hubs["spaces"], strict=True)
        named = [
            f"{node!r} ({counted(parked, 'truck')}, room for {spaces})"
            for node, parked, spaces in counts
        ]
        yield (
            f"At {len(hubs):,} of the hubs, more trucks stood at once than there are parking spaces: "
            f"{first_few(named, quoted=False)}. The run let them all park. See most_parked in places.csv."
        )
