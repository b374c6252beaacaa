"""The length of a link in a table or a graph: its cell, or else the straight line between its ends."""

from platoon_exp.inputs.networks.draft import Draft
from platoon_exp.inputs.tables.columns import Column, Rank, column_key
from platoon_exp.inputs.tables.roles import Role
from platoon_exp.inputs.tables.rows import Row
from platoon_exp.inputs.tables.table import Table


def length_column(table: Table, role: Role, draft: Draft) -> Column | None:
    """The column of lengths. It may be missing only if there are coordinates to estimate them from.

    A column called just `length` beats one with a usual name, such as `distance`.
    """
    candidates = table.candidates(role)
    plain = [column for column in candidates if column_key(column.name) == role.name]
    if len(plain) == 1 and candidates[0].rank > Rank.STANDARD:
        return table.take(role, plain[0])
    may_estimate = draft.coordinates.positions and not table.renames.name_for(role)
    return table.use(role) if may_estimate else table.need(role)


def length_in(
    table: Table,
    row: Row,
    column: Column | None,
    ends: tuple[str | None, str | None],
    draft: Draft,
    high: float = float("inf"),
) -> float | None:
    """The row's length, or for an empty cell the straight line between its ends. None after a fault."""
    if column and table.text(row, column):
        return table.number(row, column, high=high)
    source, target = ends
    if not (source and target):
        return None
    if (line := draft.coordinates.straight_line(source, target)) is None:
        table.fault(
            row,
            f"{column.name if column else 'length'} is missing, and there are no coordinates to "
            "estimate it from. Fill it in, or name its column with "
            f"{table.renames.advice('length', 'NAME')}.",
        )
    return line
