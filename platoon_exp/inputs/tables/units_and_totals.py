"""Rows that a spreadsheet has around its data: units below the header, and totals."""

import re
from collections.abc import Collection, Sequence

from platoon_exp.inputs.tables.roles import LENGTH_UNITS, TIME_UNITS

TOTAL = re.compile(
    r"(?i)((.+ )?(sub)?totals?|(grand |row |column )?(sum|all)|totalt|(total)?summ[ae]|gesamt\w*)(:.*)?"
)
_UNIT = re.compile(
    rf"(?i)[(\[]?({'|'.join([*LENGTH_UNITS, *TIME_UNITS])}|hhmm|[dmyh]+([-/.: ][dmyhs]+)+|"
    r"deg(rees)?|°|y(es)?/no?|(\$|usd|trips|trucks|veh|vehicles)(/\w+)?)[)\]]?"
)
_NO_NAME = re.compile(r"(?i)[-–]?|[(\[].*[)\]]|text|name|id")


def is_units(cells: Sequence[str], needed: Sequence[int]) -> bool:
    """Whether a row states the columns' units, as in `(name), (name), km`.

    It may hold no digit, and no real name in the first of the `needed` columns.
    """
    if any(re.search(r"\d", cell) for cell in cells) or not _NO_NAME.fullmatch(cells[needed[0]]):
        return False
    return any(map(_UNIT.fullmatch, cells))


def is_totals(cells: Sequence[str], needed: Sequence[int], counts: Collection[int]) -> bool:
    """Whether a row has a word such as Total, and only figures beside it.

    A place may be called Total too. So the row must also lack a value in one of the `needed`
    columns, or hold one of the `counts` with which a list of places could end.
    """
    if not TOTAL.fullmatch(label := next(filter(None, cells), "")):
        return False
    figures, keys = [cell for cell in cells if cell not in ("", label)], [cells[k] for k in needed]
    is_no_data = "" in keys or keys.count(label) > 1 or any(str(n) in figures for n in counts)
    return is_no_data and all(re.match(r"[$€£=#]|[-+]?\d", figure) for figure in figures)
