"""comparison.csv: one row for each group of runs, fleet and metric."""

from collections.abc import Iterator

import pandas as pd

from platoon_exp.report.comparison import Comparison, Group, is_number, shown
from platoon_exp.report.statistics import Estimate


def tidy_table(comparison: Comparison) -> pd.DataFrame:
    keys = list(dict.fromkeys([*comparison.varied, "strategy"]))
    rows = []
    for group in comparison.groups:
        values = [group.settings.get(key, "") for key in keys]
        settings = [value if is_number(value) else shown(value) for value in values]
        for fleet, metric, found in _estimates(group):
            if found:
                mean, margin = found.mean, found.margin
                interval = (None, None) if margin is None else (mean - margin, mean + margin)
                rows.append([*settings, fleet, metric, found.n, mean, *interval])
    columns = [*keys, "fleet", "metric", "n_seeds", "mean", "ci95_low", "ci95_high"]
    return pd.DataFrame(rows, columns=columns, dtype=object)


def _estimates(group: Group) -> Iterator[tuple[str | None, str, Estimate | None]]:
    summary = group.runs[0].summary
    for metric, value in summary.items():
        if is_number(value) and metric != "format_version":
            yield None, metric, group.mean(metric)
    yield None, "share_of_bound_pct", group.share_of_bound()
    for fleet in (None, *group.fleets):
        if fleet is not None:
            for metric in next(iter(summary["fleets"].values())):
                yield fleet, metric, group.mean(metric, fleet)
        yield fleet, "gain_over_single_usd", group.gain_usd(fleet)
        yield fleet, "gain_over_single_pct", group.gain_pct(fleet)
