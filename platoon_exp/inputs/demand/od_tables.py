"""Reading an origin-destination table: long, square or TNTP."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.demand.concerns import ON_FLOWS
from platoon_exp.inputs.demand.ends import Ends
from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.networks.tntp import is_tntp, read_flows, stated_total
from platoon_exp.inputs.tables.columns import Column, Rank, Renames
from platoon_exp.inputs.tables.margins import TOTAL
from platoon_exp.inputs.tables.names import DESTINATION, ORIGIN, TRIPS
from platoon_exp.inputs.tables.numbers import is_missing
from platoon_exp.inputs.tables.source import Source
from platoon_exp.inputs.tables.table import Kind, Row, Table
from platoon_exp.inputs.tables.unused import is_number
from platoon_exp.model.errors import InputError
from platoon_exp.model.routing import Pair

LONG = Kind("flows", (ORIGIN, DESTINATION), (TRIPS,), ON_FLOWS, sheet="od")
_SQUARE = Kind("flows", (), sheet="od")
_MAX_WEIGHT = 1e15


class Flow(NamedTuple):
    line: int
    origin: str
    destination: str
    weight: float


def read_weights(source: Source, ends: Ends, renames: Renames) -> dict[Pair, float]:
    """The trips between each two places, which `ends` then knows as nodes or as zones."""
    faults, table = Faults(), None
    if is_tntp(source.text) or source.path.suffix.lower() == ".tntp":
        flows = [Flow(*entry) for entry in read_flows(source.path, source.text, faults)]
    elif table := source.with_columns(LONG, renames, faults):
        flows = list(_long(table, ends))
    elif table := source.find(_SQUARE, lambda rows: _square_header(rows, ends), renames, faults):
        flows = list(_square(table, ends))
    else:
        raise _no_table(source, renames)
    where, named = (table.name, table.reading.columns) if table else (str(source.path), {})
    header = [named.get(role.name, "") for role in (ORIGIN, DESTINATION)]
    ends.settle(
        where, header, (name for flow in flows if flow.weight for name in flow[1:3]), "zones"
    )
    weights: dict[Pair, float] = {}
    for line, origin, destination, weight in (flow for flow in flows if flow.weight):
        for name in (name for name in (origin, destination) if name not in ends.places):
            faults.unknown(where, line, name, ends.places.names, ends.advice)
        pair = ends.places.find(origin) or origin, ends.places.find(destination) or destination
        if weight > _MAX_WEIGHT:
            faults.add(where, line, f"{weight:g} trips are more than the limit of {_MAX_WEIGHT:g}.")
        weights[pair] = weights.get(pair, 0) + weight
    faults.raise_any()
    if table:
        table.note(*ends.notes())
        source.finish(table)
    else:
        _account_for_tntp(source, flows, ends)
    if repeats := sum(bool(flow.weight) for flow in flows) - len(weights):
        reading_log.warn(where, f"{repeats:,} entries repeat a pair. Their trips are added up.")
    return weights


def _account_for_tntp(source: Source, flows: list[Flow], ends: Ends) -> None:
    reading_log.report(
        reading_log.Reading(str(source.path), "flows", len(flows), notes=ends.notes())
    )
    stated, total = stated_total(source.text), sum(flow.weight for flow in flows)
    if stated and abs(total - stated) > 0.01 * stated:
        reading_log.warn(source.path, f"it announces {stated:,g} trips in all, and has {total:,g}.")


def _no_table(source: Source, renames: Renames) -> InputError:
    try:
        source.table(LONG._replace(required=LONG.roles), renames, Faults())
    except InputError as error:
        return InputError(
            f"{error} Or make it a square table, with the destinations along its top, the origins "
            "down its first column, and a word or nothing in the corner."
        )
    return InputError(f"{source.path} is no OD table.")


def _is_blank(text: str) -> bool:
    return text in ("", "-", "–") or is_missing(text)


def _is_total(name: str, ends: Ends) -> bool:
    return bool(TOTAL.fullmatch(name)) and name not in ends


def _long(table: Table, ends: Ends) -> Iterator[Flow]:
    columns = table.need(ORIGIN, ends.share), table.need(DESTINATION, ends.share)
    trips, blanks, totals = table.need(TRIPS), 0, 0
    for row in table.rows:
        if any(_is_total(table.text(row, column), ends) for column in columns):
            totals += 1
        elif _is_blank(table.text(row, trips)):
            blanks += 1
        else:
            origin, destination = (table.name_in(row, column) for column in columns)
            if (weight := table.number(row, trips)) and origin and destination:
                yield Flow(row.line, origin, destination, weight)
    if blanks:
        table.note(f"{reading_log.counted(blanks, 'blank')} in {trips.name!r} read as 0.")
    if totals:
        table.note(f"{reading_log.counted(totals, 'row')} of totals left out.")


def _origins(header: list[str], below: list[Row], ends: Ends) -> int | None:
    """The first column that holds places and is not headed by one."""
    for place, head in enumerate(header):
        cells = [row.cells[place] for row in below if place < len(row.cells)]
        if head not in ends and any(cell in ends for cell in cells):
            return place
    return None


def _square_header(rows: list[Row], ends: Ends) -> tuple[int, int] | None:
    """The first row that is mostly places, if it cannot be a row of a long table.

    It cannot if its corner is empty, or a word with no header above it, or if the same places run
    across and down.
    """
    for place, (_, cells, _) in enumerate(rows):
        named = [cell for cell in cells if cell and not _is_total(cell, ends)]
        if len(cells) < 2 or not named or 2 * sum(cell in ends for cell in named) < len(named):
            continue
        below = rows[place + 1 :]
        if (k := _origins(cells, below, ends)) is None:
            return None
        across = [cell for cell in cells if cell in ends]
        down = [cell for row in below for cell in row.cells[k : k + 1] if cell in ends]
        above = rows[place - 1].cells if place else []
        has_header = all(above[: len(cells)]) and len(above) >= len(cells) > 2
        is_label = not cells[k] or not (has_header or is_number(cells[k]))
        is_same = len(across) > 1 and len(set(down)) == len(down) and set(down) <= set(across)
        is_first = k == 0 or not is_number(cells[k])
        return (0, place) if is_label or (is_same and is_first and len(down) > 1) else None
    return None


def _square(table: Table, ends: Ends) -> Iterator[Flow]:
    """Columns that no place heads hold notes or totals. One of other numbers is an unknown place."""
    heads = table.header.cells
    first = _origins(heads, table.rows, ends) or 0
    turned = _is_turned(table, first)
    side = Column(first, heads[first] or "the first column", None, Rank.OWN)
    origins = table.take(DESTINATION if turned else ORIGIN, side)
    destinations = []
    for column in (Column(k, head, None, Rank.OWN) for k, head in enumerate(heads) if k != first):
        is_numbers = any(cell[:1].isdigit() for cell in table.cells(column))
        if table.renames.is_ignored(column.name) or _is_total(column.name, ends):
            continue
        if column.name in ends or is_numbers:
            destinations.append((column.name, column._replace(name=f"column {column.name!r}")))
            table.claim(destinations[-1][1])
    table.note(f"It is square, with {len(destinations):,} places across.")
    if gaps := sum(table.text(r, c)[:1].isalpha() for r in table.rows for _, c in destinations):
        table.note(f"{reading_log.counted(gaps, 'missing value')} read as 0.")
    for row in table.rows:
        if not (origin := table.name_in(row, origins)) or _is_total(origin, ends):
            continue
        for destination, column in destinations:
            if not _is_blank(table.text(row, column)) and (weight := table.number(row, column)):
                pair = (destination, origin) if turned else (origin, destination)
                yield Flow(row.line, *pair, weight)


def _is_turned(table: Table, first: int) -> bool:
    """Whether the destinations run down. pandas names the side on a line of its own below the corner."""
    label = table.header.cells[first]
    if table.rows and sum(map(bool, table.rows[0].cells)) == 1:
        label = table.rows[0].cells[first]
    side = re.split(r"[\\/]", label)[0].strip()
    if not Renames("", None, ()).candidates(DESTINATION, [side], ()):
        return False
    turned = "/" not in label  # To/From is often just a phrase.
    table.warn(
        f"its corner says {label!r}, and its rows are read as {'destinations' if turned else 'origins'}. "
        "Write `from` in the corner if they are origins, and `to` if they are destinations."
    )
    return turned
