"""What is wrong with the input, gathered by cause so that a user can mend it all in one go."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from platoon_exp.model.errors import InputError, nearest
from platoon_exp.model.text import counted, first_few

_SHOWN_CAUSES = 20
_SHOWN_PLACES = 10
_SHOWN_PER_CAUSE = 3
# Two messages have one cause if they differ only in quoted values, numbers and cell addresses.
_VALUE = re.compile(r"""(?<!\w)'.*?'(?!\w)|".*?"|(?<=cell )[A-Z]+\d+|-?\d[\d.,]*""")


@dataclass
class _UnknownNames:
    """The names in a file that are not among the `known` places, with the lines of each."""

    known: Collection[str]
    lines: dict[str, list[int]] = field(default_factory=dict)


class Faults:
    """Collects the faults of input files, so that one error can list them all."""

    def __init__(self) -> None:
        self._causes: dict[tuple[str, str], list[tuple[int, str]]] = {}
        self._unknown_names: dict[tuple[str, str], _UnknownNames] = {}

    def __bool__(self) -> bool:
        return bool(self._causes or self._unknown_names)

    def add(self, where: Path | str, line: int, message: str) -> None:
        """Note a fault in the file `where`. `line` is 0 for an input without lines."""
        cause = _VALUE.sub("", message)
        self._causes.setdefault((str(where), cause), []).append((line, message))

    def unknown(
        self, where: Path | str, line: int, name: str, known: Collection[str], advice: str = ""
    ) -> None:
        """Note that `name` is not one of the `known` places."""
        group = self._unknown_names.setdefault((str(where), advice), _UnknownNames(known))
        group.lines.setdefault(name, []).append(line)

    def raise_any(self) -> None:
        """Raise one InputError for all the faults, if there are any."""
        faults = [
            (where, *entry)
            for (where, _), alike in self._causes.items()
            for entry in _summarised(sorted(alike))
        ]
        for (where, advice), group in self._unknown_names.items():
            line, text = _unknown_places(group)
            faults.append((where, line, f"{text} {advice}".strip()))
        lines = [
            f"{where}{f', line {line}' if line else ''}: {text}"
            for where, line, text in sorted(faults, key=lambda fault: fault[:2])
        ]
        if len(lines) > _SHOWN_CAUSES:
            lines[_SHOWN_CAUSES:] = [f"... and {len(lines) - _SHOWN_CAUSES:,} more."]
        if len(lines) > 1:
            raise InputError("The input has several faults:\n  " + "\n  ".join(lines))
        if lines:
            raise InputError(lines[0])


def _summarised(alike: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """The (line, message) pairs of one cause. Many become one, which lists their lines."""
    if len(alike) <= _SHOWN_PER_CAUSE:
        return alike
    (line, message), others = alike[0], [line for line, _ in alike[1:]]
    shown = first_few(others, 5)
    where = f" (lines {shown})" if line else ""
    return [(line, f"{message} The same fault occurs {len(others):,} more times{where}.")]


def _unknown_places(group: _UnknownNames) -> tuple[int, str]:
    """One message for all the unknown names, and its line, or 0 if it is about several."""
    rows = {line for lines in group.lines.values() for line in lines}
    if len(rows) == len(group.lines) == 1:
        (name,) = group.lines
        return min(rows), f"the node {name!r} is unknown{nearest(name, group.known)}."
    commonest = sorted(group.lines.items(), key=lambda item: -len(item[1]))
    names = [
        f"{name!r}{nearest(name, group.known)}{f' from line {lines[0]}' if lines[0] else ''}"
        for name, lines in commonest[:_SHOWN_PLACES]
    ]
    more = ", ..." if len(commonest) > _SHOWN_PLACES else ""
    within = f", in {counted(len(rows), 'row')}" if min(rows) else ""
    return 0, f"{counted(len(commonest), 'unknown place')}{within}: {', '.join(names)}{more}."
