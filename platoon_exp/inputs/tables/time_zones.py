"""The time zones that the headers of starts and deadlines name, as in `Start (UTC)`."""

import re
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

from platoon_exp.inputs.tables.columns import Column
from platoon_exp.inputs.tables.table import Table

UTC, _LOCAL = "UTC", "LOCAL"
# Zones such as EST count only in capitals at the end, since `est` is also short for estimated.
_ZONE = re.compile(
    r"(?i:\b(?:utc|gmt)(?: ?[+-] ?\d[\d:]*)?(?!\w)|\b(?:local|[cew]es?t)\b)"
    r"|\b(?:[ECMP][SD]?T|BST)(?=\W*$)"
)


@lru_cache(maxsize=256)
def zone_in(header: str) -> str:
    """The zone that a header names, in capitals, or "" if it names none."""
    named = _ZONE.search(re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", header))
    return named[0].upper().replace("GMT", UTC).replace(" ", "") if named else ""


def check_header_zones(table: Table, columns: Sequence[Column], zone: ZoneInfo | None) -> None:
    """Refuse headers whose zones differ from each other, or from the `zone` that the user has set.

    A name such as CET gives no offset by itself, since people write it in summer too.
    """
    named = {column.name: zone_in(column.name) for column in columns}
    if zone:
        seasons = [zone.tzname(datetime(2025, month, 1)) or "" for month in (1, 7)]
        all_year = re.sub(r"^([ECMP])ST$", r"\1T", seasons[0])  # ET stands for both EST and EDT.
        readable = {"", UTC, _LOCAL, all_year, *seasons}
        if others := [header for header, name in named.items() if name not in readable]:
            raise table.refusal(
                f"{others[0]!r} names another time zone than demand.time_zone, which is {zone}. Make "
                "them agree, or give each time its offset, as in 08:00:00+01:00."
            )
        return
    headers = " and ".join(map(repr, named))
    cure = (
        "If one column is in UTC, give the other column's time zone, as in "
        "demand.time_zone=Europe/Stockholm. Otherwise give each time its offset, as in "
        "08:00:00+01:00."
    )
    if len(set(named.values()) - {""}) > 1:
        raise table.refusal(f"{headers} name different time zones. {cure}")
    if len({name or _LOCAL for name in named.values()}) > 1:
        table.warn(
            f"only one of {headers} names a time zone, so both are read in the same time zone. "
            f"{cure}"
        )
