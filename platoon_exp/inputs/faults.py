"""What is wrong with the input, gathered by cause so that a user can mend it all in one go."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from platoon_exp.inputs.reading_log import counted
from platoon_exp.model.errors import InputError, nearest

_SHOWN_CAUSES = 20
_SHOWN_PLACES = 10
_SHOWN_ALIKE = 3
# Two messages have one cause if they differ only in quoted values, numbers and cell addresses.
_VALUE = re.compile(r"""(?<!\w)'.*?'(?!\w)|".*?"|(?<=cell )[A-Z]+\d+|-?\d[\d.,]*""")


@dataclass
class _Strangers:
    """Names that are not among `known`, each with its lines."""

    known: Collection[str]
    lines: dict[str, list[int]] = field(default_factory=dict)


class Faults:
    def __init__(self) -> None:
        self._causes: dict[tuple[str, str], list[tuple[int, str]]] = {}
        self._strangers: dict[tuple[str, str], _Strangers] = {}

    def __bool__(self) -> bool:
        return bool(self._causes or self._strangers)

    def add(self, where: Path | str, line: int, message: str) -> None:
        """`line` is 0 where the input has no lines."""
        cause = _VALUE.sub("", message)
        self._causes.setdefault((str(where), cause), []).append((line, message))

    def unknown(
        self, where: Path | str, line: int, name: str, known: Collection[str], advice: str = ""
    ) -> None:
        """A place that is not one of `known`."""
        group = self._strangers.setdefault((str(where), advice), _Strangers(known))
        group.lines.setdefault(name, []).append(line)

    def raise_any(self) -> None:
        found = [
            (where, *entry)
            for (where, _), alike in self._causes.items()
            for entry in _summarised(sorted(alike))
        ]
        for (where, advice), group in self._strangers.items():
            line, text = _unknown_places(group)
            found.append((where, line, f"{text} {advice}".strip()))
        lines = [
            f"{where}{f', line {line}' if line else ''}: {text}"
            for where, line, text in sorted(found, key=lambda fault: fault[:2])
        ]
        if len(lines) > _SHOWN_CAUSES:
            lines[_SHOWN_CAUSES:] = [f"... and {len(lines) - _SHOWN_CAUSES:,} more."]
        if len(lines) > 1:
            raise InputError("The input has several faults:\n  " + "\n  ".join(lines))
        if lines:
            raise InputError(lines[0])


def _summarised(alike: list[tuple[int, str]]) -> list[tuple[int, str]]:
    if len(alike) <= _SHOWN_ALIKE:
        return alike
    (line, message), others = alike[0], [line for line, _ in alike[1:]]
    shown = ", ".join(map(str, others[:5])) + ", ..." * (len(others) > 5)
    where = f" (lines {shown})" if line else ""
    return [(line, f"{message} Likewise {len(others):,} more times{where}.")]


def _unknown_places(group: _Strangers) -> tuple[int, str]:
    rows = {line for lines in group.lines.values() for line in lines}
    if len(rows) == len(group.lines) == 1:
        (name,) = group.lines
        return min(rows), f"the node {name!r} is unknown{nearest(name, group.known)}."
    commonest = sorted(group.lines.items(), key=lambda item: -len(item[1]))
    names = [
        f"{name!r}{nearest(name, group.known)}{f' from line {lines[0]}' if lines[0] else ''}"
        for name, lines in commonest[:_SHOWN_PLACES]
    ]
    more = ", ..." * (len(commonest) > _SHOWN_PLACES)
    within = f", in {counted(len(rows), 'row')}" if min(rows) else ""
    return 0, f"{counted(len(commonest), 'unknown place')}{within}: {', '.join(names)}{more}."
