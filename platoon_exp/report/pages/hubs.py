"""What the report says of hubs that a run has chosen."""

from platoon_exp.report.comparison.groups import Comparison, Group
from platoon_exp.report.comparison.statistics import Estimate, estimate
from platoon_exp.report.pages.tables import Table, text
from platoon_exp.results.settings import options_by_class


def chosen_for(group: Group) -> str | None:
    """The strategy for whose profit its hubs were chosen: a built-in one's name, or else its class."""
    settings = group.settings
    if settings.get("placement.method") != "greedy":
        return None
    if target := settings.get("placement.strategy._target_"):
        return options_by_class("strategy").get(target, target)
    return settings.get("placement.strategy", "pareto")


def is_chosen_for(group: Group) -> bool:
    """Whether its hubs were chosen for its own strategy."""
    names = group.settings["strategy"], group.settings.get("strategy._target_")
    return chosen_for(group) in filter(None, names)


def is_chosen_on_its_trips(group: Group) -> bool:
    """Drawn trips are drawn anew for the choice, but a file has no others."""
    is_drawn = group.runs[0].record["seeded"] and group.settings["demand"] != "trips"
    return chosen_for(group) is not None and not is_drawn


def with_chosen_hubs(comparison: Comparison) -> list[Group]:
    """The groups that have a table of hubs. The first is the one to lead with.

    That is the one that earns most, among those whose strategy the hubs were chosen for if there are any.
    """
    groups = [group for group in comparison.groups if group.runs[0].has("hubs")]
    first = max(groups, key=lambda group: (is_chosen_for(group), group.profit_usd), default=None)
    return sorted(groups, key=lambda group: group is not first)


def hub_table(group: Group) -> Table:
    tables = [run.table("hubs") for run in group.runs]

    def mean(column: str, k: int) -> Estimate:
        return estimate([table[column][k] for table in tables])

    rows = [
        [
            hub,
            "fixed" if is_fixed else text(mean("adds_usd", k), 0, True),
            text(mean("profit_usd", k), 0),
        ]
        for k, (hub, is_fixed) in enumerate(
            zip(tables[0]["hub"], tables[0]["is_fixed"], strict=True)
        )
    ]
    return Table(["Hub", "Adds (USD)", "Profit so far (USD)"], rows)
