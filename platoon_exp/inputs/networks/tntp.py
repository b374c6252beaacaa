"""The TNTP format of Transportation Networks for Research: links, node positions and OD flows."""

import math
import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.files import MAX_NODES, check_count, decode, read_bytes
from platoon_exp.inputs.networks import facts, table_kinds
from platoon_exp.inputs.networks.coordinates import Point
from platoon_exp.inputs.networks.draft import Draft, Link, named_after, unit_named
from platoon_exp.inputs.tables.columns import Renames
from platoon_exp.inputs.tables.rows import Row
from platoon_exp.inputs.tables.table import Table
from platoon_exp.model.errors import InputError
from platoon_exp.model.text import counted

_TAG = re.compile(r"\s*<([^>]*)>(.*)")
_SUFFIXES = (".tntp", ".txt", ".dat", ".net", ".nod", ".trp")
_FIELDS = "init_node term_node capacity length free_flow_time b power speed toll link_type".split()
_NET = re.compile(r"[_.\- ]?(network|net|links)(?=\W|_|$)", re.IGNORECASE)
_NODES = re.compile(r"node|\.nod$|coord", re.IGNORECASE)


def is_tntp(text: str) -> bool:
    return bool(re.search(r"(?im)^\s*<(number of \w+|end of metadata)>", text[:20_000]))


def network_files(folder: Path) -> list[Path]:
    """The files in a folder that are named like a TNTP network."""
    named = (path for path in sorted(folder.iterdir()) if path.suffix.lower() in _SUFFIXES)
    return [
        path
        for path in named
        if _NET.search(path.name) and not re.search(r"(?i)(node|trips?|flow)s?\.", path.name)
    ]


def _records(text: str) -> Iterator[tuple[int, str]]:
    """The number and text of each line of data, without metadata and the comments that follow `~`."""
    for line, record in enumerate(text.split("\n"), 1):
        if (data := record.partition("~")[0]).strip(" \t;") and not _TAG.match(data):
            yield line, data


def _node(text: str) -> str | None:
    """The name of the node with this number, or None if the text is no whole number."""
    number = re.fullmatch(r"([0-9]{1,18})(\.0*)?", text)
    return str(int(number[1])) if number else None


def _amount(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def _tags(text: str) -> dict[str, str]:
    """The metadata, such as `<NUMBER OF ZONES> 24`, by tag."""
    matches = map(_TAG.match, text.split("\n"))
    return {tag[1].strip().upper(): tag[2].strip() for tag in matches if tag}


def read_tntp(path: Path, text: str, renames: Renames) -> Draft:
    """Read a TNTP network. Its first nodes are the zones, and any that a route may pass is a hub."""
    tags, faults = _tags(text), Faults()
    draft = Draft(str(path), connected_zones=True, cartography=named_after(path))
    if "TOTAL OD FLOW" in tags or re.search(r"(?im)^\s*origin\s+\d", text):
        raise InputError(
            f"{path} holds trips. Give it as demand.path, and the _net file as network.path."
        )
    names, length_index = _columns(text)
    records, rows = list(_records(text)), []
    for line, record in records:
        words = record.replace(";", " ").split()
        if record is records[0][1] and not any(map(_node, words)) and len(words) > length_index:
            continue  # A header without its tilde.
        # Two tabs in a row are an empty field in a short row, and mere padding in a full one.
        cells = [cell.strip(" ;") for cell in record.strip().split("\t")]
        has_empty_field = "" in cells[: length_index + 1] and len(words) < len(names)
        padding = [""] * 9
        fields = (cells if has_empty_field else words) + padding
        source, target, length = _node(fields[0]), _node(fields[1]), _amount(fields[length_index])
        if source is None or target is None:
            faults.add(path, line, "a link must start with the numbers of its two nodes.")
        elif length is None or length < 0:
            faults.add(
                path,
                line,
                f"the length {fields[length_index]!r} is missing, negative or not a number.",
            )
        else:
            draft.links.append(Link(source, target, length))
            is_short = len(words) < len(names) and "\t" in record.strip()
            rows.append(Row(line, (cells if is_short else words)[: len(names)]))
    table = Table(str(path), table_kinds.tntp_links(), Row(0, names), rows, renames, faults)
    _read_facts(table, draft)
    faults.raise_any()

    def count(tag: str) -> int:
        words = tags.get(tag, "").split()
        if words and _node(words[0]) is None:
            raise InputError(f"{path}: <{tag}> must be a whole number, not {words[0]!r}.")
        return int(_node(words[0]) or 0) if words else 0

    used = {"from": names[0], "to": names[1], "length": names[length_index]} | table.reading.columns
    unused = [name for name in names if name not in used.values()]
    reading_log.report(reading_log.Reading(str(path), "links", len(draft.links), used, unused))
    if (announced := count("NUMBER OF LINKS")) not in (0, len(draft.links)):
        reading_log.warn(
            path,
            f"its header states {counted(announced, 'link')}, but the file has {len(draft.links)}.",
        )
    check_count(path, max(count("NUMBER OF ZONES"), count("NUMBER OF NODES")), MAX_NODES, "nodes")
    draft.listed_nodes = _zones(draft, count("NUMBER OF ZONES"), count("NUMBER OF NODES"))
    draft.zones, first_through = set(draft.listed_nodes), count("FIRST THRU NODE")
    draft.terminals = {node for node in draft.all_nodes() if 0 < int(node) < first_through}
    draft.hubs = set(draft.all_nodes()) - draft.terminals
    if mention := re.search(r"(?i)length\s*[(\[](\w+)", text[:20_000]):
        draft.likely_unit = unit_named(mention[1])
    _read_positions(path, draft)
    return draft


def _read_facts(table: Table, draft: Draft) -> None:
    """Give the links the facts that the header or network.columns names, such as their speeds."""
    for role in set(table_kinds.nameable_roles()).difference(table.kind.roles):
        if table.renames.name_for(role) in table.header.cells:
            names = ", ".join(fact.name for fact in facts.ROAD_FACTS)
            raise table.refusal(f"TNTP has fixed columns. network.columns can name only {names}.")
    for column, row in product(table.candidates(facts.TRUCK_SPEED.role), table.rows):
        if _amount(row.cells[column.index]) == 0:  # TNTP's way to give no speed.
            row.cells[column.index] = ""
    reader = facts.FactReader(table, facts.ROAD_FACTS)
    draft.links = [
        link._replace(facts=reader.read(row))
        for link, row in zip(draft.links, table.rows, strict=True)
    ]


def _zones(draft: Draft, n_zones: int, n_nodes: int) -> list[str]:
    """The nodes 1 to `n_zones`, which need not all have links. If ids do not start at 1, the lowest."""
    linked, usual = set(draft.all_nodes()), [str(k) for k in range(1, n_zones + 1)]
    if linked.issuperset(usual) or (
        not linked.isdisjoint(usual) and len(linked.union(usual)) <= (n_nodes or math.inf)
    ):
        return usual
    if n_zones < len(linked):
        reading_log.warn(
            draft.name,
            f"its nodes are not numbered from 1, so those with the lowest ids are taken as its "
            f"{counted(n_zones, 'zone')}.",
        )
    return sorted(linked, key=int)[:n_zones]


def _columns(text: str) -> tuple[list[str], int]:
    """The fields' names and the index of the length, by the header or else by the standard."""
    for header in reversed(re.findall(r"(?m)^\s*~(.*)", text[:20_000])):
        names = [name for cell in header.split("\t") if (name := cell.strip(" ;"))]
        if len(names) == 1 and " node " not in f"{header.lower()} ":
            names = names[0].split()
        indices = [k for k, name in enumerate(names[:9]) if name.lower().startswith("length")]
        is_header = "\t" in header or re.match(r"(?i)\s*(init|tail|from)", header)
        if is_header and indices and indices[0] >= 2:
            return names, indices[0]
    return _FIELDS, _FIELDS.index("length")


def _read_positions(path: Path, draft: Draft) -> None:
    """Read the file of nodes beside the network. It only serves maps, so a bad line is no fault."""
    stem, nodes = _NET.split(path.name)[0].lower(), set(draft.all_nodes())
    files = [
        file
        for file in sorted(path.parent.iterdir())
        if file.suffix.lower() in _SUFFIXES and file.is_file()
    ]
    beside = [file for file in files if _NODES.search(file.name) and file != path]
    same_stem = [file for file in beside if file.name.lower().startswith(stem)]
    exact = [
        file
        for file in same_stem
        if re.fullmatch(r"[_. -]?nodes?", file.stem.lower().removeprefix(stem))
    ]
    chosen = exact or same_stem or (beside if len(network_files(path.parent)) == 1 else [])
    if not (contents := {file: _positions(file) for file in chosen}):
        return
    best = max(contents, key=lambda file: len(nodes & contents[file][0].keys()))
    draft.coordinates.positions, lines = contents[best]
    others = [f"{file.name} is not used." for file in same_stem or chosen if file != best]
    rows = len(draft.coordinates.positions)
    reading_log.report(reading_log.Reading(str(best), "positions of nodes", rows, notes=others))
    if (unread := lines - rows - 1) > 0:
        reading_log.warn(
            best, f"no position of a node could be read from {counted(unread, 'line')}."
        )
    draft.coordinates.identify_system(str(best), "")


def _positions(path: Path) -> tuple[dict[str, Point], int]:
    """The positions in a file, and how many lines it has."""
    rows = [text.replace(";", " ").split() for _, text in _records(decode(read_bytes(path), path))]
    positions = {}
    for words in rows:
        if len(words) >= 3 and (node := _node(words[0])):
            x, y = _amount(words[1]), _amount(words[2])
            if x is not None and y is not None:
                positions[node] = (x, y)
    return positions, len(rows)


def stated_total(text: str) -> float | None:
    """The sum of all flows, as a trips file announces it."""
    return _amount(_tags(text[:20_000]).get("TOTAL OD FLOW", ""))


def read_flows(path: Path, text: str, faults: Faults) -> Iterator[tuple[int, str, str, float]]:
    """The line, origin, destination and flow of each entry in a trips file."""
    origin = None
    for line, record in _records(text):
        if start := re.match(r"(?i)\s*origin\s*(\S*)", record):
            origin, record = _node(start[1].rstrip(":;")), record[start.end() :]
            if origin is None:
                faults.add(path, line, "Origin must be followed by the number of a zone.")
        entry = r"([^\s:;]+)\s*:\s*([^\s:;]*)"
        entries = [(_node(zone), _amount(flow)) for zone, flow in re.findall(entry, record)]
        good = [(zone, flow) for zone, flow in entries if zone and flow is not None and flow >= 0]
        if len(good) < len(entries) or re.sub(entry, "", record).strip(" \t;"):
            faults.add(
                path, line, "each entry must read `zone : flow;`, with a flow that is not negative."
            )
        elif good and origin is None:
            faults.add(path, line, "these flows have no valid Origin line above them.")
        elif origin:
            yield from ((line, origin, zone, flow) for zone, flow in good)
