"""Which run another is set against: its baseline, its bound or a rival."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

from platoon_exp.report.comparison.matching import fingerprint

Row = dict[str, Any]
"""A row of the table of runs."""


def draw_of(row: Row) -> Hashable:
    """The run's seed and trips. Runs of one scenario that agree in these can be paired."""
    return row["seed"], row["run"].record["trucks_sha256"]


def baseline_keys(row: Row) -> list[Hashable]:
    """What a run and its run of `single` must share, from the best match to the last resort.

    `partners` may differ, since that study follows the run and does not change it. So may the solver,
    since every solver forms the same platoons.
    """
    return [
        _settings_key(row),
        _settings_key(row, "partners"),
        _settings_key(row, "partners", "solver"),
    ]


def bound_keys(row: Row) -> list[Hashable]:
    """An upper bound holds whatever the solver and the batch limits are."""
    return [_settings_key(row, "solver", "batch")]


def scenario_keys(row: Row) -> list[Hashable]:
    return [_settings_key(row)]


def _settings_key(row: Row, *free: str) -> Hashable:
    """Equal for runs on one draw whose settings differ only in the strategy and the `free` keys."""
    return draw_of(row), free, fingerprint(row["settings"], "strategy", *free)


class Counterparts:
    """Runs that others can be set against.

    A run's counterpart shares one of its `keys`, which are tried in order. Failing that, it has the
    same content, however the settings of the two were given. Of several, the least in `rank` is taken.
    """

    def __init__(
        self,
        rows: Iterable[Row],
        keys: Callable[[Row], list[Hashable]],
        rank: Callable[[Row], float] = lambda row: row["degraded"],
    ) -> None:
        self._settings_keys = keys
        self._by_key: dict[Hashable, Row] = {}
        for row in sorted(rows, key=rank):
            for key in self._keys(row):
                self._by_key.setdefault(key, row)

    def pairs(self, rows: Iterable[Row]) -> list[tuple[Row, Row]]:
        """Each of `rows` that has a counterpart, with that counterpart."""
        return [(row, other) for row in rows if (other := self._counterpart(row))]

    def _keys(self, row: Row) -> list[Hashable]:
        keys, content = self._settings_keys(row), row["run"].content
        return [*keys, content] if content else keys

    def _counterpart(self, row: Row) -> Row | None:
        candidates = (self._by_key[key] for key in self._keys(row) if key in self._by_key)
        return next((other for other in candidates if not _inputs_differ(row, other)), None)


def _inputs_differ(row: Row, other: Row) -> bool:
    """Whether their roads, hubs or trucks are known to differ, although their settings are equal."""
    a, b = row["run"].content, other["run"].content
    return bool(a and b) and (a.network, a.hubs, a.trucks) != (b.network, b.hubs, b.trucks)
