"""What the report says of hubs that a run has chosen."""

from platoon_exp.report.comparison.groups import Comparison, Group
from platoon_exp.report.comparison.statistics import Estimate, estimate
from platoon_exp.report.pages.places import Places
from platoon_exp.report.pages.tables import NONE, Table, text
from platoon_exp.report.strategies import PAPERS_PROPOSAL
from platoon_exp.results.settings import options_by_class


def chosen_for(group: Group) -> str | None:
    """The strategy for whose profit the group's hubs were chosen, if any.

    A built-in strategy is given by its name, and any other by its class.
    """
    settings = group.settings
    if settings.get("placement.method") != "greedy":
        return None
    if target := settings.get("placement.strategy._target_"):
        return options_by_class("strategy").get(target, target)
    return settings.get("placement.strategy", PAPERS_PROPOSAL)


def is_chosen_for(group: Group) -> bool:
    """Whether the group's hubs were chosen for the strategy that it ran."""
    names = group.settings["strategy"], group.settings.get("strategy._target_")
    return chosen_for(group) in filter(None, names)


def is_chosen_on_its_trips(group: Group) -> bool:
    """Whether the hubs were chosen on the same trips that they are judged on.

    That happens with a trips file. Random trips are drawn with other seeds for the choice.
    """
    is_drawn = group.runs[0].record["seeded"] and group.settings["demand"] != "trips"
    return chosen_for(group) is not None and not is_drawn


def with_chosen_hubs(comparison: Comparison) -> list[Group]:
    """The groups that have a table of hubs. The report leads with the first.

    First comes the group that earns most under the strategy that the hubs were chosen for. If that
    strategy was not run, the group that earns most of all comes first.
    """
    groups = [group for group in comparison.groups if group.runs[0].has("hubs")]
    first = max(groups, key=lambda group: (is_chosen_for(group), group.profit_usd), default=None)
    return sorted(groups, key=lambda group: group is not first)


def hub_table(group: Group) -> Table:
    """Where each hub is and what it adds, as a mean over the seeds, in the order of the choice."""
    tables = [run.table("hubs") for run in group.runs]

    def mean(column: str, k: int) -> Estimate:
        return estimate([table[column][k] for table in tables])

    hubs, places = tables[0]["hub"], Places(group.runs[0])

    def coordinates(hub: str) -> str:
        if hub not in places.positions:
            return NONE
        x, y = places.positions[hub]
        return f"{y:.4f}, {x:.4f}" if places.is_degrees else f"{x:.8g}, {y:.8g}"

    columns = {
        "Hub": [f"{number}. {hub}" for number, hub in enumerate(hubs, 1)],
        "Nearest named place": [places.nearest_landmark(hub) or NONE for hub in hubs],
        "Latitude, longitude" if places.is_degrees else "x, y": list(map(coordinates, hubs)),
        f"Profit added ({group.currency})": [
            "fixed in advance" if is_fixed else text(mean("adds_usd", k), 0, sign=True)
            for k, is_fixed in enumerate(tables[0]["is_fixed"])
        ],
        f"Cumulative profit ({group.currency})": [
            text(mean("profit_usd", k), 0) for k in range(len(hubs))
        ],
    }
    kept = {heading: column for heading, column in columns.items() if set(column) - {NONE}}
    return Table(list(kept), [list(row) for row in zip(*kept.values(), strict=True)])
