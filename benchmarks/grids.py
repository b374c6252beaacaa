"""Generated road networks in which most nodes are junctions."""

import random
from pathlib import Path


def write_grid(folder: Path, n_nodes: int, n_hubs: int, side_km: float = 800) -> Path:
    """A square grid with roads of random length and hubs at random nodes, as CSV tables."""
    draw, width = random.Random(0), round(n_nodes**0.5)
    hubs = set(draw.sample(range(n_nodes), n_hubs))
    roads = [
        f"n{a},n{b},{side_km / width * draw.uniform(0.5, 1.5):.3f}\n"
        for a in range(n_nodes)
        for b in (a + 1, a + width)
        if b < n_nodes and (b == a + width or b % width)
    ]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "roads.csv").write_text("from,to,length_km\n" + "".join(roads))
    nodes = (f"n{k},{int(k in hubs)}\n" for k in range(n_nodes))
    (folder / "nodes.csv").write_text("node,is_hub\n" + "".join(nodes))
    return folder
