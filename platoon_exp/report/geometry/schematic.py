"""Made-up positions for a network that has no coordinates."""

import math
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

Positions = dict[str, tuple[float, float]]

LEAST_DRAWN = 0.9
"""The share of roads that need coordinates at both ends. With fewer, the map becomes a diagram."""


def schematic(roads: pd.DataFrame) -> Positions:
    """Positions whose distances resemble those by road. `roads` has the columns a, b and length_km."""
    graph = nx.Graph()
    mean_km = roads["length_km"].mean() or 1.0
    # Every road is made longer, so that the ends of a very short one do not lie on each other.
    graph.add_weighted_edges_from(
        zip(roads["a"], roads["b"], roads["length_km"] + mean_km / 2, strict=True)
    )
    # Parts that no road joins are chained together, so that every distance is finite.
    for one, other in pairwise(sorted(map(min, nx.connected_components(graph)))):
        graph.add_edge(one, other, weight=3 * mean_km)
    # Pivot MDS (multidimensional scaling), from each node's distances to 30 nodes that lie far apart.
    nodes, matrix = list(graph), nx.to_scipy_sparse_array(graph)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    distances = [dijkstra(matrix, indices=0)]
    while len(distances) < min(len(nodes), 30):
        distances.append(dijkstra(matrix, indices=int(np.min(distances, axis=0).argmax())))
    squares = np.array(distances).T ** 2
    centred = squares - squares.mean(0) - squares.mean(1, keepdims=True) + squares.mean()
    vectors, values, _ = np.linalg.svd(centred, full_matrices=False)
    layout = dict(zip(nodes, vectors[:, :2] * np.sqrt(values[:2]), strict=True))
    if (
        3 < len(nodes) <= 120
    ):  # Kamada-Kawai is neater but slow. The nudge parts nodes that coincide.
        nudge = np.random.default_rng(0).normal(0, 0.02 * math.sqrt(values[0]), (len(nodes), 2))
        layout = nx.kamada_kawai_layout(
            graph, pos={n: layout[n] + nudge[k] for k, n in enumerate(nodes)}
        )
    return {node: (float(x), float(y)) for node, (x, y) in layout.items()}
