"""Which column of a header serves as what: by the user's word, or else by its name."""

import re
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from functools import cache, lru_cache
from typing import NamedTuple

from platoon_exp.inputs.files import clean
from platoon_exp.inputs.tables.names import CLOCK, Role
from platoon_exp.model.errors import InputError, similar

IGNORE = "ignore"
ColumnNames = Mapping[str, object] | None

# What a header may say about the form of its values, as in `Date (dd/mm/yyyy)` or `Hub (y/n)`.
_REMARK = re.compile(
    r"(?i)[(\[]\s*(?:(?:[dmyhs]{1,4}[-/.: t]?){2,}|local(?: time)?|utc|gmt|[cew]es?t|24 ?h|"
    r"y(?:es)?/no?|1/0|0/1|true/false|optional|required|°|deg(?:rees)?)\s*[)\]]"
)
_SHAPEFILE_NAME = 10


class Rank(IntEnum):
    """How sure it is that a column is meant. The lowest wins."""

    GIVEN = 0
    OWN = 1
    USUAL = 2
    VAGUE = 3


class Column(NamedTuple):
    place: int
    name: str
    """As the file writes it."""
    unit: str | None
    rank: Rank


@lru_cache(maxsize=4096)
def column_key(name: str) -> str:
    """`Length (km)` and `length_km` are the same column."""
    return re.sub(r"[\W_]+", "", name.casefold())


def words(name: str) -> list[str]:
    """`maxWait (min)` is max, wait and min."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


class Renames:
    """What the setting `key` says: the file's name for a column, and the columns to leave unused."""

    def __init__(self, key: str, given: ColumnNames, roles: Iterable[Role]) -> None:
        self.key = key
        self.ignored: list[str] = []
        self._given: dict[str, tuple[str, str | None, str | None]] = {}
        self._met: set[str] = set()
        if not isinstance(given, Mapping | None):
            raise InputError(
                f'{key} must give the file\'s name for each of ours, as in "{key}={{ours:theirs}}", '
                f"not {given!r}."
            )
        ours = {
            f"{role.name}_{unit}" if unit else role.name: (role.name, unit)
            for role in roles
            for unit in (None, *role.units.values())
        }
        ours |= {own: (role.name, None) for role in roles for own in role.own if own not in ours}
        for name, theirs in (given or {}).items():
            if name == IGNORE:
                self.ignored = list(map(clean, theirs if _is_list(theirs) else [theirs]))  # type: ignore[call-overload]
            elif name not in ours:
                raise InputError(
                    f"{key}: {name!r} is no column of ours{similar(str(name), ours)}. Our name "
                    f"comes first, and is one of {', '.join([*ours, IGNORE])}."
                )
            elif _is_list(theirs) or isinstance(theirs, Mapping):
                raise InputError(f"{key}: {name} must be the name of one column, not {theirs!r}.")
            elif (role := ours[name][0]) in self._given:
                raise InputError(f"{key} has both {self._given[role][0]} and {name}. Keep one.")
            else:
                self._given[role] = (name, None if theirs is None else clean(theirs), ours[name][1])

    def __bool__(self) -> bool:
        return bool(self._given or self.ignored)

    def advice(self, name: str, theirs: str, *more: str) -> str:
        """The setting that makes the column `theirs` serve as `name`, ready for a shell."""
        names = [t if re.fullmatch(r"[^\W\d][\w ]*", t) else repr(t) for t in (theirs, *more)]
        value = f"[{','.join(names)}]" if more else names[0]
        return f'"{self.key}={{{name}:{value}}}"'

    def name_for(self, role: Role) -> str | None:
        return self._given.get(role.name, ("", None))[1]

    def lacks(self, role: Role) -> bool:
        """Whether the user has said that no column serves as `role`."""
        return role.name in self._given and self.name_for(role) is None

    def is_ignored(self, cell: str) -> bool:
        found = [name for name in self.ignored if _same(name, cell)]
        self._met.update(f"{IGNORE}:{name}" for name in found)
        return bool(found)

    def served(self, role: Role) -> None:
        self._met.add(role.name)

    def candidates(self, role: Role, header: Sequence[str], roles: Iterable[Role]) -> list[Column]:
        """The columns that could serve as `role`, the surest first. `roles` are the table's."""
        if role.name in self._given:
            _, theirs, unit = self._given[role.name]
            places = [k for k, cell in enumerate(header) if cell == theirs] or [
                k for k, cell in enumerate(header) if theirs and _same(theirs, cell)
            ]
            return [
                Column(k, header[k], unit or unit_in(role, header[k]), Rank.GIVEN) for k in places
            ]
        taken = [*self.ignored, *filter(None, map(self.name_for, roles))]
        columns = [
            Column(k, cell, match[1], match[0])
            for k, cell in enumerate(header)
            if (match := _match(role, cell)) and not any(_same(name, cell) for name in taken)
        ]
        if role.paired:
            keys = list(map(column_key, header))
            columns += [
                Column(k, header[k], None, Rank.VAGUE)
                for name, partner in role.paired
                for k, key in enumerate(keys)
                if key == column_key(name) and column_key(partner) in keys
                if not any(_same(name, header[k]) for name in taken) and not _match(role, header[k])
            ]
        return sorted(dict.fromkeys(columns), key=lambda column: column.rank)

    def check_met(self) -> None:
        """Refuse an entry that had no effect on any table."""
        unmet = [
            f"{name}:{theirs}"
            for role, (name, theirs, _) in self._given.items()
            if theirs is not None and role not in self._met
        ]
        unmet += [entry for name in self.ignored if (entry := f"{IGNORE}:{name}") not in self._met]
        if unmet:
            raise InputError(
                f"{self.key} has {', '.join(unmet)}, and no table that was read has such a column."
            )


def _is_list(value: object) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str)


def _same(name: str, cell: str) -> bool:
    return name == cell or column_key(name) == column_key(cell) != ""


def unit_in(role: Role, cell: str) -> str | None:
    """The unit that a header states, whatever the rest of it says."""
    if CLOCK in role.units and re.search(r"(?i)hh?[.:]?mm", cell):
        return CLOCK
    return next((role.units[word] for word in words(cell)[::-1][:1] if word in role.units), None)


@cache
def _index(role: Role) -> dict[str, tuple[Rank, str | None]]:
    """Every key that names the role. Units of one letter are left out: `starts` has none."""
    found: dict[str, tuple[Rank, str | None]] = {}
    own = role.own or (role.name,)
    for name in own:
        found[column_key(name)] = (Rank.OWN, unit_in(role, name))
    for rank, names in ((Rank.USUAL, (role.name, *role.usual)), (Rank.VAGUE, role.vague)):
        for key in map(column_key, names):
            found.setdefault(key, (rank, None))
            for word, unit in role.units.items():
                for form in (key + word, f"{key}in{word}", word + key) if len(word) > 1 else ():
                    found.setdefault(form, (rank, unit))
    for name in (name for name in own if len(name) > _SHAPEFILE_NAME):
        found.setdefault(column_key(name[:_SHAPEFILE_NAME]), (Rank.USUAL, None))
    return found


@lru_cache(maxsize=10_000)
def _match(role: Role, cell: str) -> tuple[Rank, str | None] | None:
    index, bare = _index(role), _REMARK.sub("", cell).replace("$", " usd ")
    if not (parts := words(bare)):
        return None
    if match := index.get(column_key(cell)) or index.get("".join(parts)):
        return match[0], match[1] or (CLOCK if unit_in(role, cell) == CLOCK else None)
    if len(parts) > 1 and parts[-1] in role.units:
        match = index.get("".join(parts[:-2] if parts[-2] == "in" else parts[:-1]))
        if match and match[1] is None:
            return max(match[0], Rank.USUAL), role.units[parts[-1]]
    return None
