"""A row of a table, and the description of a kind of table."""

from collections.abc import Sequence
from typing import NamedTuple

from platoon_exp.inputs.tables.roles import Role
from platoon_exp.inputs.tables.unused_columns import Concern


class Row(NamedTuple):
    line: int
    """Its line in the file, from 1, or 0 if it comes from no file."""
    cells: list[str]
    label: str = ""
    """How a message names the row where its line is not enough, such as `the node 'A'`."""


class TableKind(NamedTuple):
    """What a reader expects of a table, such as one of roads or of trips."""

    content: str
    """What the rows are, in the plural."""
    required: Sequence[Role]
    optional: Sequence[Role] = ()
    concerns: Sequence[Concern] = ()
    """An unused column that matches one of these gets a warning."""
    sheet: str = ""
    """The name of its sheet in a workbook, if that is not `content`."""

    @property
    def roles(self) -> list[Role]:
        return [*self.required, *self.optional]
