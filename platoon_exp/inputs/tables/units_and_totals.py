"""Rows that a spreadsheet has around its data: units below the header, and totals."""

import re
from collections.abc import Collection, Sequence

from platoon_exp.inputs.tables.roles import LENGTH_UNITS, SPEED_UNITS, TIME_UNITS, Role

TOTAL = re.compile(
    r"(?i)((.+ )?(sub)?totals?|(grand |row |column )?(sum|all)|totalt|(total)?summ[ae]|gesamt\w*)(:.*)?"
)
_TOTAL_OF = re.compile(r"(?i)(sub-?)?totals?\b")
# What a row of units may say that changes no value. An OD table's trips are only proportions.
_FORM = (
    r"hhmm|(?!mm:ss)[dmyh]+([-/.: ][dmyhs]+)+|deg(rees)?|°|y(es)?/no?|"
    r"(trips|trucks|loads|veh|vehicles)(/\w+)?"
)
_MEASURES = "|".join([*LENGTH_UNITS, *SPEED_UNITS, *TIME_UNITS])
_UNIT = re.compile(rf"(?i)[(\[]?({_MEASURES}|{_FORM}|(\$|usd)(/\w+)?)[)\]]?")
_NO_UNIT = re.compile(rf"[-–]?|text|number|date|time|optional|required|{_FORM}")
_NO_NAME = re.compile(r"(?i)[-–]?|[(\[].*[)\]]|text|name|id")


def is_units(cells: Sequence[str], needed: Sequence[int]) -> bool:
    """Whether a row states the columns' units, as in `(name), (name), km`.

    It may hold no digit, and no real name in the first of the `needed` columns.
    """
    if any(re.search(r"\d", cell) for cell in cells) or not _NO_NAME.fullmatch(cells[needed[0]]):
        return False
    return any(map(_UNIT.fullmatch, cells))


def is_understood(role: Role, unit: str) -> bool:
    """Whether a cell in the row of units is one of the role's units, or changes no value."""
    if not role.na_is_blank:  # A column of names has no unit.
        return True
    text = unit.casefold().strip("()[]. ")
    is_symbol = re.fullmatch(role.symbols, text.replace(" ", ""))
    return bool(text in role.units or is_symbol or _NO_UNIT.fullmatch(text))


def is_totals(cells: Sequence[str], needed: Sequence[int], counts: Collection[int]) -> bool:
    """Whether a row has a word such as Total, and only figures beside it.

    A place may be called Total too. So the row must also lack a value in one of the `needed`
    columns, or hold one of the `counts` with which a list of places could end.
    """
    label = next(filter(None, cells), "")
    if not (TOTAL.fullmatch(label) or _TOTAL_OF.match(label)):
        return False
    figures, keys = [cell for cell in cells if cell not in ("", label)], [cells[k] for k in needed]
    is_no_data = "" in keys or keys.count(label) > 1 or any(str(n) in figures for n in counts)
    return is_no_data and all(re.match(r"[$€£=#]|[-+]?\d", figure) for figure in figures)
