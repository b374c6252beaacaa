"""The TNTP format of Transportation Networks for Research: links, node positions and OD flows."""

import logging
import math
import re
from collections.abc import Iterator
from pathlib import Path

from platoon_exp.inputs.draft import Draft, Link, looks_like_degrees, unit_named
from platoon_exp.inputs.files import MAX_NODES, Faults, check_count, decode, read_bytes
from platoon_exp.model.errors import InputError

log = logging.getLogger(__name__)

_TAG = re.compile(r"\s*<([^>]*)>(.*)")
_SUFFIXES = (".tntp", ".txt", ".dat", ".net", ".nod", ".trp")
_NET = re.compile(r"[_.\- ]?(network|net|links)(?=\W|_|$)", re.IGNORECASE)
_NODES = re.compile(r"node|\.nod$|coord", re.IGNORECASE)


def is_tntp(text: str) -> bool:
    return bool(re.search(r"(?im)^\s*<(number of \w+|end of metadata)>", text[:20_000]))


def network_files(folder: Path) -> list[Path]:
    """The files in a folder that are named like a TNTP network."""
    named = (path for path in sorted(folder.iterdir()) if path.suffix.lower() in _SUFFIXES)
    return [
        p
        for p in named
        if _NET.search(p.name) and not re.search(r"(?i)(node|trips?|flow)s?\.", p.name)
    ]


def _records(text: str) -> Iterator[tuple[int, str]]:
    for line, record in enumerate(text.split("\n"), 1):
        if (data := record.partition("~")[0]).strip(" \t;") and not _TAG.match(data):
            yield line, data


def _node(text: str) -> str | None:
    found = re.fullmatch(r"([0-9]{1,18})(\.0*)?", text)
    return str(int(found[1])) if found else None


def _amount(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def read_tntp(path: Path, text: str) -> Draft:
    """Every node that routes may pass is a hub. Trips join the zones, which are the first nodes."""
    tags = {
        m[1].strip().upper(): m[2].strip() for line in text.split("\n") if (m := _TAG.match(line))
    }
    faults, draft = Faults(), Draft(str(path))
    if "TOTAL OD FLOW" in tags or re.search(r"(?im)^\s*origin\s+\d", text):
        raise InputError(
            f"{path} holds trips. Give it as demand.path, and the _net file as network.path."
        )
    width, place = _columns(text)
    records = list(_records(text))
    for line, record in records:
        words = record.replace(";", " ").split()
        if record is records[0][1] and not any(map(_node, words)) and len(words) > place:
            continue  # A header without its tilde.
        # Two tabs in a row are an empty field in a short row, and mere padding in a full one.
        cells = [cell.strip(" ;") for cell in record.strip().split("\t")]
        fields = [*(cells if "" in cells[: place + 1] and len(words) < width else words), *[""] * 9]
        source, target, length = _node(fields[0]), _node(fields[1]), _amount(fields[place])
        if source is None or target is None:
            faults.add(path, line, "a link must start with the numbers of its two nodes.")
        elif length is None or length < 0:
            faults.add(
                path, line, f"the length {fields[place]!r} is missing, negative or no number."
            )
        else:
            draft.links.append(Link(source, target, length))
    faults.raise_any()

    def count(tag: str) -> int:
        words = tags.get(tag, "").split()
        if words and _node(words[0]) is None:
            raise InputError(f"{path}: <{tag}> must be a whole number, not {words[0]!r}.")
        return int(_node(words[0]) or 0) if words else 0

    if count("NUMBER OF LINKS") not in (0, len(draft.links)):
        log.warning(
            "%s announces %d links and has %d.", path, count("NUMBER OF LINKS"), len(draft.links)
        )
    check_count(path, max(count("NUMBER OF ZONES"), count("NUMBER OF NODES")), MAX_NODES, "nodes")
    draft.nodes = [str(k) for k in range(1, count("NUMBER OF ZONES") + 1)]
    draft.zones, first_through = set(draft.nodes), count("FIRST THRU NODE")
    draft.terminals = {node for node in draft.all_nodes() if 0 < int(node) < first_through}
    draft.hubs = set(draft.all_nodes()) - draft.terminals
    if mention := re.search(r"(?i)length\s*[(\[](\w+)", text[:20_000]):
        draft.likely_unit = unit_named(mention[1])
    _read_positions(path, draft)
    return draft


def _columns(text: str) -> tuple[int, int]:
    """The number of fields, and the place of the length, from the header or else the standard."""
    for header in reversed(re.findall(r"(?m)^\s*~(.*)", text[:20_000])):
        names = [name for cell in header.lower().split("\t") if (name := cell.strip(" ;"))]
        places = [k for k, name in enumerate(names[:9]) if name.startswith("length")]
        if places and places[0] >= 2:
            return len(names), places[0]
    return 10, 3


def _read_positions(path: Path, draft: Draft) -> None:
    """Positions only serve the map, so a line that gives none is counted and passed over."""
    stem = _NET.split(path.name)[0].lower()
    files = [
        p for p in sorted(path.parent.iterdir()) if p.suffix.lower() in _SUFFIXES and p.is_file()
    ]
    beside = [p for p in files if _NODES.search(p.name) and p != path]
    own = [p for p in beside if p.name.lower().startswith(stem)]
    if not (chosen := own or (beside if len(network_files(path.parent)) == 1 else [])):
        return
    rows = [
        record.replace(";", " ").split()
        for _, record in _records(decode(read_bytes(chosen[0]), chosen[0]))
    ]
    for words in rows:
        if len(words) >= 3 and (node := _node(words[0])):
            x, y = _amount(words[1]), _amount(words[2])
            if x is not None and y is not None:
                draft.positions[node] = (x, y)
    if (unread := len(rows) - len(draft.positions) - 1) > 0:
        log.warning("%s: %d lines give no position of a node.", chosen[0], unread)
    draft.place("", looks_like_degrees(draft.positions))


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
            faults.add(path, line, "these flows stand under no Origin.")
        elif origin:
            yield from ((line, origin, zone, flow) for zone, flow in good)
