"""The General Modeling Network Specification: link.csv, node.csv and config.csv."""

import logging
import re
from functools import partial

from platoon_exp.inputs.draft import Draft, Link, looks_like_degrees, unit_named
from platoon_exp.inputs.files import Faults
from platoon_exp.inputs.graphs import NOT_FOR_TRUCKS
from platoon_exp.inputs.road_tables import unknown_node
from platoon_exp.inputs.table import Row, Source, Table

log = logging.getLogger(__name__)

_OTHER_USES = {
    "walk", "ped", "pedestrian", "foot", "bike", "bicycle", "cycle", "bus", "transit", "rail",
    "railway", "aeroway", "none",
}  # fmt: skip


def read_gmns(links_file: Source, nodes_file: Source | None, config_file: Source | None) -> Draft:
    """Every node is a hub, unless node.csv has a column is_hub. No route passes a centroid."""
    faults = Faults()
    links = links_file.table(["from_node_id", "to_node_id", "length"], faults)
    draft = Draft(links.name, connected_zones=True)
    if nodes_file:
        _read_nodes(nodes_file.table(["node_id"], faults), draft)
    config = config_file.with_columns(["long_length"], faults) if config_file else None
    crs = ""
    if config and config.rows:
        draft.unit = unit_named(config.text(config.rows[0], "long_length"))
        draft.likely_unit = unit_named(config.text(config.rows[0], "short_length"))
        crs = config.text(config.rows[0], "crs")
    draft.place(crs, looks_like_degrees(draft.positions))
    _read_links(links, draft)
    faults.raise_any()
    return draft


def _read_nodes(table: Table, draft: Draft) -> None:
    draft.hubs = set()
    for row, node in table.unique("node_id", "node"):
        draft.nodes.append(node)
        if table.text(row, "node_type").casefold() == "centroid":
            draft.terminals.add(node)
        if table.flag(row, "is_hub", node not in draft.terminals):
            draft.hubs.add(node)
        if table.text(row, "x_coord") and table.text(row, "y_coord"):
            x, y = (table.number(row, column, -1e12, 1e12) for column in ("x_coord", "y_coord"))
            if x is not None and y is not None:
                draft.positions[node] = (x, y)
    draft.zones = set(draft.terminals) or None


def _is_for_trucks(table: Table, row: Row) -> bool:
    if uses := set(re.findall(r"\w+", table.text(row, "allowed_uses").casefold())):
        return not uses <= _OTHER_USES
    return table.text(row, "facility_type").casefold() not in NOT_FOR_TRUCKS


def _read_links(table: Table, draft: Draft) -> None:
    known = set(draft.nodes)
    unmeasured: list[tuple[Row, str, str]] = []
    unstated = 0

    def add(row: Row, source: str, target: str, length: float) -> None:
        draft.links.append(Link(source, target, length))
        if not table.flag(row, "directed", True):
            draft.links.append(Link(target, source, length))

    for row in table.rows:
        if not _is_for_trucks(table, row):
            draft.left_out["they are not for trucks"] += 1
            continue
        source, target = table.name_in(row, "from_node_id"), table.name_in(row, "to_node_id")
        for node in (source, target):
            if node and known and node not in known:
                table.fault(row, partial(unknown_node, node, known, "is not in node.csv"))
        if not (source and target):
            continue
        unstated += not table.text(row, "directed")
        if source == target:
            draft.left_out["they end where they start"] += 1
        elif not table.text(row, "length") or table.text(row, "length").upper() in (
            "NULL",
            "NAN",
            "NA",
        ):
            unmeasured.append((row, source, target))
        elif (length := table.number(row, "length")) is not None:
            add(row, source, target, length)
    if unstated:
        log.warning(
            "%s: %d links leave `directed` empty, and are taken as one-way.", table.name, unstated
        )
    # The specification lets a length be left out.
    scale = draft.length_per_straight_line()
    for row, source, target in unmeasured:
        if scale is None or (straight := draft.straight_line(source, target)) is None:
            table.fault(
                row, "length is missing, and there is nothing to estimate it from. Fill it in."
            )
        else:
            add(row, source, target, scale * straight)
    if unmeasured and scale:
        log.warning(
            "%s: %d links have no length. Each gets the straight line, times the typical detour.",
            table.name,
            len(unmeasured),
        )
