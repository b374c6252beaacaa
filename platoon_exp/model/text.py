"""Users' names in text files: written so that they stay text and read back the same."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Sequence

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"-\d+(\.\d+)?")
_ROUTE_PART = re.compile(r"\\([\\>])|(>)|(.)", re.DOTALL)


def guard(cell: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def unguard(cell: str) -> str:
    """Undo `guard`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def join_route(nodes: Iterable[str]) -> str:
    """Nodes joined by `>`. A `>` or a backslash in a name gets a backslash before it."""
    return ">".join(node.replace("\\", "\\\\").replace(">", "\\>") for node in nodes)


def split_route(text: str) -> tuple[str, ...]:
    """Undo `join_route`. Spaces around a name are dropped."""
    if "\\" not in text:
        return tuple(node.strip() for node in text.split(">"))
    nodes = [""]
    for escaped, separator, plain in _ROUTE_PART.findall(text):
        if separator:
            nodes.append("")
        else:
            nodes[-1] += escaped or plain
    return tuple(node.strip() for node in nodes)


def natural_key(name: str) -> list[tuple[int, str]]:
    """A sort key that puts f2 before f10."""
    parts = re.split(r"([0-9]+)", name)
    return [(len(part) if k % 2 else 0, part) for k, part in enumerate(parts)]


def safe_key(name: str) -> str:
    """A user's name as part of an MLflow key or a file's name. Different names stay different."""
    if re.fullmatch(r"[A-Za-z0-9_]{1,60}", name):
        return name
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    readable = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:40] or "name"
    return f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def first_few(
    items: Sequence[object], limit: int = 6, separator: str = ", ", *, quoted: bool = True
) -> str:
    """The first `limit` items as a list in a message, followed by `...` if there are more."""
    shown = list(map(repr if quoted else str, items[:limit]))
    return separator.join([*shown, "..."] if len(items) > limit else shown)


def counted(count: int, noun: str) -> str:
    """`1 row`, `1,200 rows`."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def money(amount: float, currency: str, digits: int = 2) -> str:
    """An amount for a message, as in $1,200.50 or 1,200.50 EUR."""
    number = f"{amount:,.{digits}f}"
    return f"${number}" if currency == "USD" else f"{number} {currency}"
