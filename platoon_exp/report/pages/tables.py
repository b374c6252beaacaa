"""The report's tables, as text. Each has a row for each scenario and strategy."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from platoon_exp.report.comparison.groups import HALF_A_CENT, Comparison, Group, difference
from platoon_exp.report.comparison.statistics import Estimate, Gain, estimate
from platoon_exp.report.pages.stops import most_parked
from platoon_exp.results.settings import shown

Cell = Callable[[Group], str]
"""A column of a table: it gives the text for each group's row."""
NONE = "–"
_CHARACTER_REM, _PADDING_REM = 0.55, 0.9
_LONGEST_NUMBER = 26
_WHOLE_FROM_USD = 100


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    n_name_columns: int = 1
    """How many columns at the left name the row, and hold no result."""

    def width_rem(self, breaks_results: bool) -> float:
        """About the least width at which a page can show the columns side by side.

        Headings and names may break between words, and results only with `breaks_results`.
        """
        n_characters = 0
        for k, (heading, *cells) in enumerate(zip(self.header, *self.rows, strict=True)):
            may_break = breaks_results or k < self.n_name_columns or k in self.prose_columns
            unbroken = " ".join(cells).split() if may_break else cells
            n_characters += max(map(len, [*heading.split(), *unbroken]))
        return _CHARACTER_REM * n_characters + _PADDING_REM * len(self.header)

    @property
    def prose_columns(self) -> set[int]:
        """The columns with a text that is too long for one line."""
        return {k for row in self.rows for k, cell in enumerate(row) if len(cell) > _LONGEST_NUMBER}


def without_columns(table: Table, *starts: str) -> Table:
    """The table without the columns whose headings start like one of these."""
    kept = [k for k, heading in enumerate(table.header) if not heading.startswith(starts)]
    header, *rows = ([row[k] for k in kept] for row in (table.header, *table.rows))
    return table._replace(header=header, rows=rows)


def table_of(groups: Sequence[Group], columns: Mapping[str, Cell]) -> Table:
    """A row for each group. A column without any value is left out."""
    names = {"Scenario": [g.case or NONE for g in groups], "Strategy": [g.name for g in groups]}
    cells = names | {heading: list(map(cell, groups)) for heading, cell in columns.items()}
    kept = {heading: column for heading, column in cells.items() if set(column) - {NONE}}
    rows = [list(row) for row in zip(*kept.values(), strict=True)]
    return Table(list(kept), rows, n_name_columns=len(names.keys() & kept))


def text(value: Estimate | None, digits: int, sign: bool = False) -> str:
    """A value with an interval is rounded to the digits that the interval supports, any other to `digits`."""
    if not value:
        return NONE
    return value.rounded(sign) if value.margin else value._replace(margin=None).text(digits, sign)


def gain_text(gain: Gain | None, currency: str, rounded: bool = True) -> str:
    return gain.text(rounded, currency) if gain else NONE


def mean_of(metric: str, digits: int, fleet: str | None = None, sign: bool = False) -> Cell:
    return lambda group: text(group.mean(metric, fleet), digits, sign)


def money_of(metric: str, fleet: str | None, sign: bool = False) -> Cell:
    """A column of money. Small sums keep their cents, since a small fleet's would all read 0 or 1."""

    def cell(group: Group) -> str:
        usd = group.mean(metric, fleet)
        has_cents = usd and HALF_A_CENT <= abs(usd.mean) < _WHOLE_FROM_USD
        return text(usd, 2 if has_cents else 0, sign)

    return cell


def scaled(metric: str, factor: float, digits: int, fleet: str | None) -> Cell:
    """A column of the metric times a factor."""

    def cell(group: Group) -> str:
        by_seed = (row if fleet is None else row["fleets"].get(fleet) for row in group.rows)
        values = [figures[metric] * factor for figures in by_seed if figures]
        return text(estimate(values), digits) if values else NONE

    return cell


def _fuel_columns(fleet: str | None) -> dict[str, Cell]:
    """What is saved after the diesel for stops. Empty for a group whose reward saves no fuel."""

    def saved(group: Group, per_litre: float) -> str:
        by_seed = (row if fleet is None else row["fleets"].get(fleet) for row in group.rows)
        saved_km = [f["fuel_saving_pct"] / 100 * f["distance_km"] for f in by_seed if f]
        per_km = per_litre * group.settings["fuel.litres_per_100km"] / 100
        return text(estimate([km * per_km for km in saved_km]), 0)

    def if_fuel_is_saved(cell: Cell) -> Cell:
        return lambda group: cell(group) if group.saves_fuel else NONE

    columns: dict[str, Cell] = {
        "Fuel saving (%)": mean_of("fuel_saving_pct", 2, fleet),
        "Diesel saved (litres)": lambda group: saved(group, 1),
        "CO₂ saved (kg)": lambda group: saved(group, group.settings["fuel.co2_kg_per_litre"]),
    }
    return {heading: if_fuel_is_saved(cell) for heading, cell in columns.items()}


def outcome_columns(fleet: str | None, currency: str) -> dict[str, Cell]:
    """The main results, for one fleet or, with None, for all trucks."""
    return {
        f"Profit ({currency})": money_of("profit_usd", fleet),
        "Gain over single": lambda group: gain_text(group.gain(fleet), group.currency),
        **_fuel_columns(fleet),
        "Wait per trip (min)": scaled("waited_mean_s", 1 / 60, 1, fleet),
        "Slowing per trip (min)": lambda group: _slowed_minutes(group, fleet),
        "Late trips": mean_of("n_late", 0, fleet),
        "Late trips without platooning": mean_of("n_late_alone", 0, fleet),
    }


def _slowed_minutes(group: Group, fleet: str | None) -> str:
    if not (group.can_slow and (slowed_s := group.mean("slowed_mean_s", fleet))):
        return NONE
    mean_s, margin_s, n_seeds = slowed_s
    return text(Estimate(mean_s / 60, margin_s and margin_s / 60, n_seeds), 1)


def split_columns(fleet: str | None) -> dict[str, Cell]:
    """The two parts of the gain over single, which only a study of partners has."""
    return {
        "Gain from planning": lambda group: gain_text(group.planning(fleet), group.currency),
        "Gain from cooperation": lambda group: gain_text(group.cooperation(fleet), group.currency),
    }


def split_gains(comparison: Comparison) -> Table | None:
    """The table that splits each gain into planning and cooperation, if partners were studied."""
    groups = [group for group in comparison.groups if group.cooperation()]
    if not groups:
        return None

    def before(gain: Gain | None) -> str:
        return text(estimate(gain.before), 0) if gain else NONE

    def after(gain: Gain | None) -> str:
        return text(estimate(gain.after), 0) if gain else NONE

    currency = comparison.currency
    profits: dict[str, Cell] = {
        f"Profit under single ({currency})": lambda group: before(group.planning()),
        f"Profit, each fleet on its own ({currency})": lambda group: before(group.cooperation()),
        f"Profit, all fleets together ({currency})": lambda group: after(group.cooperation()),
    }
    return table_of(groups, profits | split_columns(None))


def results(comparison: Comparison) -> Table:
    def against_first_scenario(group: Group) -> str:
        first = next(g for g in comparison.groups if g.strategy == group.strategy)
        if first is group or not (gap := difference(group, first)):
            return NONE
        usd = gap.usd if gap.ahead is group else gap.usd._replace(mean=-gap.usd.mean)
        return text(usd, 0, sign=True)

    def if_travel_is_random(cell: Cell) -> Cell:
        return lambda group: cell(group) if group.settings.get("travel") == "random" else NONE

    currency = comparison.currency
    columns = outcome_columns(None, currency) | {
        f"Gain over the first scenario ({currency})": against_first_scenario,
        "Share of the upper bound (%)": lambda group: text(group.share_of_bound(), 1),
        f"Planned profit ({currency})": if_travel_is_random(mean_of("profit_planned_usd", 0)),
        "Platoons broken (%)": if_travel_is_random(mean_of("platoons_broken_pct", 1)),
        "Mean platoon size": mean_of("platoon_size_mean", 1),
        "Most trucks parked at a hub": lambda group: (
            f"{n:,}" if (n := most_parked(group)) else NONE
        ),
    }
    return table_of(comparison.groups, columns)


def diagnostics(comparison: Comparison) -> Table:
    columns = {
        "Runs": lambda group: str(len(group.rows)),
        "Computing time (s)": mean_of("simulation_s", 2),
        "Decisions": mean_of("n_instances", 0),
        "Slowest decision (ms)": scaled("compute_max_s", 1000, 1, None),
        "Solver calls": mean_of("solver_calls", 0),
        "Solver failures": mean_of("fallbacks", 0),
    }
    return table_of(comparison.groups, columns)


def varied(comparison: Comparison) -> Table:
    """Every setting that differs, for each scenario and strategy."""
    rows = [
        [
            ", ".join(str(row["seed"]) for row in group.rows if row["seed"] is not None) or NONE,
            *(shown(group.settings[k]) if k in group.settings else NONE for k in comparison.varied),
        ]
        for group in comparison.groups
    ]
    return Table(["Seeds", *comparison.varied], rows)
