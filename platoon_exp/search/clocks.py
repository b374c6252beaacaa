"""A clock for each lane of a grid, set so that a truck which keeps its delay also keeps its slot's phase.

Say that slots are 20 s long, and two hubs lie 50 s apart. With one clock for both, trucks that share a slot
at the first hub fall into two slots at the second. A truck can then pick the cheaper mix of slots by tiny
changes of its delay, which loosens the bound. If the second hub's clock runs 50 s behind, no such mix
exists. Any setting of the clocks gives a valid bound, since trucks that can meet read the same clock.
"""

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from platoon_exp.solvers.compiling import Array


def clock_lags_ms(
    stop_truck: Array, earliest_ms: Array, link_stop: Array, link_section: Array
) -> Array:
    """For each stop, how far its lane's clock runs behind. Stops that share a section have one lane.

    Where routes form loops, not all lanes can agree with their neighbours. The busiest pairs come first.
    """
    n_stops = len(stop_truck)
    size = n_stops + link_section.max(initial=0) + 1
    links = coo_array((np.ones(len(link_stop)), (link_stop, n_stops + link_section)), (size, size))
    lane = connected_components(links, directed=False)[1][:n_stops]

    drives = np.flatnonzero(np.diff(stop_truck) == 0)
    columns = np.stack([lane[drives], lane[drives + 1], np.diff(earliest_ms)[drives]])
    kinds, counts = np.unique(columns, axis=1, return_counts=True)
    graph = nx.Graph()
    for k in np.argsort(
        counts, kind="stable"
    ).tolist():  # The commonest kind of a pair is set last.
        before, after, drive_ms = kinds[:, k].tolist()
        graph.add_edge(before, after, weight=counts[k], lag_ms={before: -drive_ms, after: drive_ms})
    tree, lags_ms = nx.maximum_spanning_tree(graph), np.zeros(size, np.int64)
    for known, other in nx.dfs_edges(tree):
        lags_ms[other] = lags_ms[known] + tree[known][other]["lag_ms"][other]
    return lags_ms[lane]


def needed_delays_ms(stop_truck: Array, earliest_ms: Array) -> Array:
    """For each truck, a delay within which any choice of platoons, stops and slowing can be driven.

    `earliest_ms` are the stops' times by their lanes' clocks. Take any schedule, and let each truck leave
    as early as those choices allow, which raises no cost on the grid. Each departure is then fixed by a
    chain that starts at some stop's earliest time, and leads along trucks' drives and through platoons. A
    drive between two lanes whose clocks agree adds no time, and any other adds at most their difference.
    No chain takes a drive twice, so no departure is later than the last earliest time plus all differences.
    """
    is_drive = np.diff(stop_truck) == 0
    last_ms = earliest_ms.max() + np.abs(np.diff(earliest_ms)[is_drive]).sum()
    return last_ms - earliest_ms[np.append(~is_drive, True)]
