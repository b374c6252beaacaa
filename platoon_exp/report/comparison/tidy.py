"""comparison.csv: one row for each group of runs, fleet and metric."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from platoon_exp.report.comparison.groups import Comparison, Group, Row, value_of
from platoon_exp.report.comparison.payback import payback_of
from platoon_exp.report.comparison.statistics import Estimate
from platoon_exp.results.settings import is_number, shown

_PAYBACK = "payback_years"
"""It follows from the mean yearly profit. A mean of the seeds' years would miss those that never pay."""


def tidy_table(comparison: Comparison) -> pd.DataFrame:
    """The varied settings of each group, with every metric's mean and 95% interval."""
    keys = list(dict.fromkeys([*comparison.varied, "strategy"]))
    rows = []
    for group in comparison.groups:
        values = [group.settings.get(key, "") for key in keys]
        settings = [value if is_number(value) else shown(value) for value in values]
        for fleet, metric, estimate, basis in _estimates(group):
            if estimate:
                mean, margin = estimate.mean, estimate.margin
                interval = (None, None) if margin is None else (mean - margin, mean + margin)
                degraded = sum(row["degraded"] for row in basis)
                rows.append([*settings, fleet, metric, estimate.n, mean, *interval, degraded])
        for fleet in (None, *group.fleets):
            if (payback := payback_of(group, fleet)) and payback.years is not None:
                years = (payback.years, *(payback.years_interval or (None, None)))
                cells = [None if value == math.inf else value for value in years]
                n_seeds = payback.usd_per_year.n
                rows.append([*settings, fleet, _PAYBACK, n_seeds, *cells, group.degraded_runs])
    columns = ["fleet", "metric", "n_seeds", "mean", "ci95_low", "ci95_high", "n_degraded"]
    return pd.DataFrame(rows, columns=[*keys, *columns], dtype=object)


def _estimates(group: Group) -> Iterator[tuple[str | None, str, Estimate | None, Sequence[Row]]]:
    """A group's figures, each as its fleet (None for all), its metric, its estimate and its runs."""
    metrics = (key for run in group.runs for key, value in run.summary.items() if is_number(value))
    for metric in dict.fromkeys(metrics):
        basis = [row for row in group.rows if value_of(row, metric) is not None]
        if metric != _PAYBACK:
            yield None, metric, group.mean(metric), basis
    yield None, "share_of_bound_pct", group.share_of_bound(), [row for row, _ in group.bounds]
    for fleet in (None, *group.fleets):
        fleet_rows = [row for row in group.rows if fleet in row["fleets"]]
        keys = (
            k for row in fleet_rows for k, value in row["fleets"][fleet].items() if is_number(value)
        )
        for metric in dict.fromkeys(keys):
            if metric != _PAYBACK:
                yield fleet, metric, group.mean(metric, fleet), fleet_rows
        paired_rows = [
            r for pair in group.baselines for r in pair if fleet is None or fleet in r["fleets"]
        ]
        yield fleet, "gain_over_single_usd", group.gain_usd(fleet), paired_rows
        yield fleet, "gain_over_single_pct", group.gain_pct(fleet), paired_rows
        for cause, gain, basis in (
            ("planning", group.planning(fleet), paired_rows),
            (
                "cooperation",
                group.cooperation(fleet),
                [row for row, _ in group.baselines] or group.rows,
            ),
        ):
            if gain:
                yield fleet, f"gain_from_{cause}_usd", gain.usd, basis
                yield fleet, f"gain_from_{cause}_pct", gain.pct, basis
