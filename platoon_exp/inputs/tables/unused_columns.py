"""Warnings for columns that are not read, and look as if they should change the result."""

import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from platoon_exp.inputs.tables.columns import IGNORE, Renames, column_key, words
from platoon_exp.inputs.tables.numbers import is_missing
from platoon_exp.inputs.tables.roles import Role

HARMLESS_COLUMNS = frozenset(
    # What a run writes into its own tables.
    (
        "end_s waited_s profit_usd reward_usd waiting_cost_usd distance_km follower_km "
        "fuel_saved_km"
    ).split()
    # GMNS, the tools that write it, and OSMnx.
    + (
        "link_id geometry geometry_id parent_link_id dir_flag grade capacity free_speed lanes "
        "bike_facility ped_facility parking toll jurisdiction row_width z_coord ctrl_type "
        "parent_node_id wkt_coord osm_way_id osm_node_id osm_highway link_type from_biway is_link "
        "activity_type is_boundary main_node_id intersection_id poi_id production attraction "
        "activity_zone_id activity_location_tab accessibility vdf_fftt vdf_alpha vdf_beta osmid "
        "reversed maxspeed speed_kph street_count highway ref key bridge tunnel "
        "junction service width"
    ).split()
)
"""Standard columns of these formats, which get no warning when they are unused."""

DESCRIPTIVE = frozenset(
    "id no nr number index unnamed name ref reference code note notes comment comments remark "
    "remarks description driver customer order cargo goods commodity load weight tonnes tons kg "
    "pallets trailer phone zip postcode country county region population elevation lanes capacity "
    "invoice price cost revenue temp temperature trailers axles actual created updated "
    "modified posted booked booking ping pieces quantity qty stops miles km distance age".split()
)
"""A column with such a word in its header only describes a row, however its values look."""

CellTest = Callable[[str], object]
_HARMLESS_KEYS = frozenset(map(column_key, HARMLESS_COLUMNS))
BY_VALUES_ONLY = "(?!)"
"""The `name_pattern` of a concern that only a column's values can raise. It matches nothing."""


class Concern(NamedTuple):
    """Something that an unused column might hold, and that would change the result.

    A column raises the concern by its name (`name_pattern`) or by its values (`surely`, `maybe`).
    """

    what: str
    """Completes the warning `the column looks like ...`."""
    name_pattern: str
    """Matches the start of any word in the column's name, or with `^` the start of the name."""
    role: Role | None = None
    """The role that the column could have, if we can read such a column."""
    key: str = ""
    """The name to suggest for that role, if it needs a unit, as `budget_min` does."""
    cure: str = ""
    """Further advice for the warning."""
    surely: CellTest | None = None
    """A column raises the concern if most of its values pass this test, whatever its name."""
    maybe: CellTest | None = None
    """A column raises it if all its values pass this test, and no other column has the role."""
    matters: CellTest | None = None
    """A column in which no value passes this test is harmless, whatever its name."""
    unless_named: str = ""
    """A column whose name holds this pattern is something else, and never raises the concern."""

    @property
    def our_name(self) -> str:
        return self.key or (self.role.name if self.role else "")


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?[\d., ]*\d([eE][+-]?\d+)?", text))


def mostly(passes: CellTest, cells: Sequence[str]) -> bool:
    """Whether at least half of a column's distinct values pass a test. The first 200 are tried."""
    sample = [cell for cell in dict.fromkeys(cells) if cell and not is_missing(cell)][:200]
    return bool(sample) and 2 * sum(bool(passes(cell)) for cell in sample) >= len(sample)


def unused_column_warnings(
    columns: Iterable[tuple[str, Sequence[str]]],
    concerns: Sequence[Concern],
    served: Container[str],
    renames: Renames,
) -> Iterator[str]:
    """One warning for each concern that the unused `columns`, each a name and its cells, raise.

    `served` has the names of the roles that already have a column.
    """
    raised: dict[Concern, list[str]] = {}
    for name, cells in columns:
        if concern := _concern(name, cells, concerns, served):
            raised.setdefault(concern, []).append(name)
    for concern, (name, *others) in raised.items():
        cure = concern.cure
        if concern.role:
            advice = renames.advice(concern.our_name, name)
            cure = f"To read it as {concern.our_name}, add {advice}. {cure}".strip()
        likewise = f" The same holds for {', '.join(map(repr, others))}." if others else ""
        yield (
            f"the column {name!r} is not read, and looks like {concern.what}. {cure}{likewise} To "
            f"ignore {'them' if others else 'it'} without a warning, add "
            f"{renames.advice(IGNORE, name, *others)}."
        )


def _concern(
    name: str, cells: Sequence[str], concerns: Sequence[Concern], served: Container[str]
) -> Concern | None:
    """The first concern that a column raises by its name, or else by its values."""
    key, parts = column_key(name), words(name)
    values = [cell for cell in set(cells) if cell and not is_missing(cell)]
    if key in _HARMLESS_KEYS or not values:
        return None
    concerns = [c for c in concerns if not (c.unless_named and re.search(c.unless_named, key))]

    def is_named(concern: Concern) -> bool:
        pattern, ours = re.compile(concern.name_pattern), column_key(concern.our_name)
        # Short names resemble each other by chance, as state and start do.
        is_misspelt = len(ours) > 6 and SequenceMatcher(None, ours, key).ratio() >= 0.8
        # Matching from position 1 keeps `^` from matching at the start of each word.
        starts_a_word = any(pattern.match(f" {word}", 1) for word in parts)
        return bool(is_misspelt or pattern.match(key) or starts_a_word)

    suspects = [concern for concern in concerns if is_named(concern)]
    suspects += [
        concern for concern in concerns if concern.surely and mostly(concern.surely, cells)
    ]
    if DESCRIPTIVE.isdisjoint(parts) and not _is_row_number(cells):
        unserved = [
            concern for concern in concerns if concern.role and concern.role.name not in served
        ]
        suspects += [
            concern for concern in unserved if concern.maybe and all(map(concern.maybe, values))
        ]
    return next(
        (
            concern
            for concern in suspects
            if concern.matters is None or any(map(concern.matters, values))
        ),
        None,
    )


def _is_row_number(cells: Sequence[str]) -> bool:
    """Whether a column just numbers the rows, from 0 or from 1."""
    return len(cells) > 3 and any(
        all(cell == str(k) for k, cell in enumerate(cells, first)) for first in (0, 1)
    )
