"""Reading an origin-destination table: long (a row for each pair), square or TNTP."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.demand.end_columns import COORDINATE_ROLES, EndColumns, end_forms
from platoon_exp.inputs.demand.nodes_or_zones import TripEnds
from platoon_exp.inputs.demand.suspect_columns import ON_FLOWS
from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.networks.coordinates import Point
from platoon_exp.inputs.networks.tntp import is_tntp, read_flows, stated_total
from platoon_exp.inputs.tables.columns import Column, Rank, Renames
from platoon_exp.inputs.tables.numbers import is_missing
from platoon_exp.inputs.tables.roles import DESTINATION, ORIGIN, TRIPS
from platoon_exp.inputs.tables.rows import Row, TableKind
from platoon_exp.inputs.tables.table import Table
from platoon_exp.inputs.tables.table_file import TableFile
from platoon_exp.inputs.tables.units_and_totals import TOTAL
from platoon_exp.inputs.tables.unused_columns import is_number
from platoon_exp.model.errors import InputError
from platoon_exp.model.text import counted

LONG = TableKind("flows", (ORIGIN, DESTINATION), (TRIPS, *COORDINATE_ROLES), ON_FLOWS, sheet="od")
_SQUARE = TableKind("flows", (), sheet="od")
_MAX_WEIGHT = 1e15

Place = str | Point
"""A node or a zone by its name, or a longitude and latitude."""
PlacePair = tuple[Place, Place]


class Flow(NamedTuple):
    line: int
    origin: Place
    destination: Place
    weight: float


def read_weights(source: TableFile, ends: TripEnds, renames: Renames) -> dict[PlacePair, float]:
    """The number of trips for each pair of places. This also lets `ends` decide what the places are."""
    faults, table = Faults(), None
    if is_tntp(source.text) or source.path.suffix.lower() == ".tntp":
        flows = [Flow(*entry) for entry in read_flows(source.path, source.text, faults)]
    elif table := _long_table(source, renames, faults):
        flows = list(_long_flows(table, ends))
    elif table := source.find(_SQUARE, lambda rows: _square_header(rows, ends), renames, faults):
        flows = list(_square_flows(table, ends))
    else:
        raise _no_table(source, renames)
    where, named = (table.name, table.reading.columns) if table else (str(source.path), {})
    header = [named.get(role.name, "") for role in (ORIGIN, DESTINATION)]
    places = (place for flow in flows if flow.weight for place in (flow.origin, flow.destination))
    ends.decide(where, header, (place for place in places if isinstance(place, str)), usual="zones")

    def looked_up(place: Place, line: int) -> Place:
        if not isinstance(place, str):
            return place
        if (name := ends.places.find(place)) is None:
            faults.unknown(where, line, place, ends.places.names, ends.advice)
        return name or place

    weights: dict[PlacePair, float] = {}
    for line, origin, destination, weight in (flow for flow in flows if flow.weight):
        pair = looked_up(origin, line), looked_up(destination, line)
        if weight > _MAX_WEIGHT:
            faults.add(where, line, f"{weight:g} trips are more than the limit of {_MAX_WEIGHT:g}.")
        weights[pair] = weights.get(pair, 0) + weight
    faults.raise_any()
    if table:
        table.note(*ends.notes())
        source.finish(table)
    else:
        _log_tntp(source, flows, ends)
    if repeats := sum(bool(flow.weight) for flow in flows) - len(weights):
        reading_log.warn(
            where,
            f"an origin-destination pair is repeated {counted(repeats, 'time')}. The trips of "
            "a repeated pair are added up.",
        )
    return weights


def _long_table(source: TableFile, renames: Renames, faults: Faults) -> Table | None:
    """The table with a row for each pair, whose ends have names or coordinates."""
    kinds = (LONG._replace(required=form, optional=LONG.roles) for form in end_forms())
    return next(filter(None, (source.with_columns(kind, renames, faults) for kind in kinds)), None)


def _log_tntp(source: TableFile, flows: list[Flow], ends: TripEnds) -> None:
    reading_log.report(
        reading_log.Reading(str(source.path), "flows", len(flows), notes=ends.notes())
    )
    stated, total = stated_total(source.text), sum(flow.weight for flow in flows)
    if stated and abs(total - stated) > 0.01 * stated:
        reading_log.warn(
            source.path,
            f"its header states {stated:,g} trips in all, but its entries add up to {total:,g}.",
        )


def _no_table(source: TableFile, renames: Renames) -> InputError:
    try:
        source.table(LONG._replace(required=(*LONG.required, TRIPS)), renames, Faults())
    except InputError as error:
        return InputError(
            f"{error} Or make it a square table, with the destinations along its top, the origins "
            "down its first column, and a word or nothing in the corner."
        )
    return InputError(f"{source.path} is not an origin-destination (OD) table.")


def _is_blank(text: str) -> bool:
    return text in ("", "-", "–") or is_missing(text)


def _is_total(name: str, ends: TripEnds) -> bool:
    return bool(TOTAL.fullmatch(name)) and name not in ends


def _warn_of_short_rows(table: Table, last: Column) -> None:
    """Warn of lines that end before the `last` column of numbers. In a workbook, such cells are blank."""
    lines = [line for line, n_cells in table.n_written.items() if n_cells <= last.index]
    if lines and table.delimiter:
        table.warn(
            f"it has {counted(len(lines), 'row')} with fewer cells than the header, from line "
            f"{lines[0]}. The cells at the end of such a row are read as 0. If a number is missing "
            "earlier in the row, those after it are in the wrong columns. Write out every cell."
        )


def _long_flows(table: Table, ends: TripEnds) -> Iterator[Flow]:
    end_columns = [EndColumns(table, end, ends) for end in (0, 1)]
    trips, blanks, totals = table.need(TRIPS), 0, 0
    _warn_of_short_rows(table, trips)
    for row in table.rows:
        if any(_is_total(table.text(row, columns.name), ends) for columns in end_columns):
            totals += 1
        elif _is_blank(table.text(row, trips)):
            blanks += 1
        else:
            origin, destination = (columns.read(row) for columns in end_columns)
            if (weight := table.number(row, trips)) and origin and destination:
                yield Flow(row.line, origin, destination, weight)
    if blanks:
        table.note(f"{counted(blanks, 'blank')} in {trips.name!r} read as 0.")
    if totals:
        table.note(f"{counted(totals, 'row')} of totals left out.")


def _side_column(header: list[str], below: list[Row], ends: TripEnds) -> int | None:
    """The index of the column down a square table's side: it holds places, and no place heads it."""
    for index, head in enumerate(header):
        cells = [row.cells[index] for row in below if index < len(row.cells)]
        if head not in ends and any(cell in ends for cell in cells):
            return index
    return None


def _square_header(rows: list[Row], ends: TripEnds) -> tuple[int, int] | None:
    """Find the header of a square table: the first row that is mostly places.

    A row of a long table is mostly places too. So the corner must be empty, or be a word with no
    header above it, or else the same places must run across and down.
    """
    for index, (_, cells, _) in enumerate(rows):
        named = [cell for cell in cells if cell and not _is_total(cell, ends)]
        if len(cells) < 2 or not named or 2 * sum(cell in ends for cell in named) < len(named):
            continue
        below = rows[index + 1 :]
        if (side := _side_column(cells, below, ends)) is None:
            return None
        across = [cell for cell in cells if cell in ends]
        down = [cell for row in below for cell in row.cells[side : side + 1] if cell in ends]
        above = rows[index - 1].cells if index else []
        has_header = all(above[: len(cells)]) and len(above) >= len(cells) > 2
        is_label = not cells[side] or not (has_header or is_number(cells[side]))
        is_same = len(across) > 1 and len(set(down)) == len(down) and set(down) <= set(across)
        is_first = side == 0 or not is_number(cells[side])
        return (0, index) if is_label or (is_same and is_first and len(down) > 1) else None
    return None


def _square_flows(table: Table, ends: TripEnds) -> Iterator[Flow]:
    """The flows in a square table.

    A column that no place heads holds notes or totals, and is skipped. But if it holds numbers and
    is no total, its header is reported as an unknown place.
    """
    heads = table.header.cells
    first = _side_column(heads, table.rows, ends) or 0
    is_transposed = _is_transposed(table, first)
    side = Column(first, heads[first] or "the first column", None, Rank.STANDARD)
    origins = table.take(DESTINATION if is_transposed else ORIGIN, side)
    destinations = []
    for column in (
        Column(index, head, None, Rank.STANDARD)
        for index, head in enumerate(heads)
        if index != first
    ):
        is_numbers = any(cell[:1].isdigit() for cell in table.cells(column))
        if table.renames.is_ignored(column.name) or _is_total(column.name, ends):
            continue
        if column.name in ends or is_numbers:
            destinations.append((column.name, replace(column, name=f"column {column.name!r}")))
            table.claim(destinations[-1][1])
    if destinations:
        _warn_of_short_rows(table, destinations[-1][1])
    table.note(
        f"It is read as a matrix, with {counted(len(destinations), 'place')} across the top."
    )
    if gaps := sum(
        table.text(row, column)[:1].isalpha() for row in table.rows for _, column in destinations
    ):
        table.note(f"{counted(gaps, 'missing value')} read as 0.")
    for row in table.rows:
        if not (origin := table.required_text(row, origins)) or _is_total(origin, ends):
            continue
        for destination, column in destinations:
            if not _is_blank(table.text(row, column)) and (weight := table.number(row, column)):
                pair = (destination, origin) if is_transposed else (origin, destination)
                yield Flow(row.line, *pair, weight)


def _is_transposed(table: Table, first: int) -> bool:
    """Whether the corner says that the rows are destinations.

    pandas writes the name of the side on a line of its own, below the corner.
    """
    label = table.header.cells[first]
    if table.rows and sum(map(bool, table.rows[0].cells)) == 1:
        label = table.rows[0].cells[first]
    side = re.split(r"[\\/]", label)[0].strip()
    if not Renames("", None, ()).candidates(DESTINATION, [side], ()):
        return False
    turned = "/" not in label  # To/From is often just a phrase.
    table.warn(
        f"its top left cell says {label!r}, and its rows are read as "
        f"{'destinations' if turned else 'origins'}. Write `from` in that cell if they are "
        "origins, and `to` if they are destinations."
    )
    return turned
