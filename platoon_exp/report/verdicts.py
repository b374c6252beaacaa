"""The findings of a comparison, in plain words."""

from platoon_exp.report.comparison import Comparison, Group
from platoon_exp.report.statistics import estimate

_HALF_A_CENT = 0.005
_NAMED = 5


def ranking(groups: list[Group]) -> str | None:
    """Which strategy earns most in one scenario, and how sure its lead is."""
    profits = {
        group.strategy: {
            run.settings["seed"]: run.summary["profit_total_usd"] for run in group.runs
        }
        for group in groups
    }
    seeds = set.intersection(*map(set, profits.values()))
    if len(profits) < 2 or not seeds:
        return None
    best, second, *_ = sorted(profits, key=lambda name: -sum(profits[name][seed] for seed in seeds))
    lead = estimate([profits[best][seed] - profits[second][seed] for seed in seeds])
    if lead.mean < _HALF_A_CENT:
        return f"{best} and {second} earn the same, and no other strategy earns more."
    text = f"{best} earns most: {lead.text(2)} USD more than {second}."
    if lead.margin is None:
        return (
            f"{text} One seed cannot show whether that would repeat."
            if groups[0].runs[0].record["seeded"]
            else text
        )
    sure = (
        "is above zero" if lead.mean > lead.margin else "includes zero, so the lead may be chance"
    )
    return f"{text} Over {lead.n} seeds, the 95% interval {sure}."


def losers(group: Group) -> str:
    """Whether any fleet ended worse off than under single."""
    losses = {}
    for fleet in group.fleets:
        if lost := [-gain for gain in group.paired(fleet)[0] if gain < -_HALF_A_CENT]:
            losses[fleet] = lost
    seeds = len(group.baselines)
    if not losses:
        on_any = f", on any of the {seeds} seeds" if seeds > 1 else ""
        return f"Under {group.strategy}, no fleet ended worse off than under single{on_any}."
    worst = sorted(losses, key=lambda fleet: -max(losses[fleet]))
    named = [
        f"{fleet} (on {len(losses[fleet])} of {seeds} seeds, by up to {max(losses[fleet]):,.2f} USD)"
        if seeds > 1
        else f"{fleet} (by {losses[fleet][0]:,.2f} USD)"
        for fleet in worst[:_NAMED]
    ]
    more = f", and {len(worst) - _NAMED} more" if len(worst) > _NAMED else ""
    return (
        f"Under {group.strategy}, {len(worst)} of {len(group.fleets)} fleets ended worse off than "
        f"under single: {', '.join(named)}{more}."
    )


def findings(comparison: Comparison) -> dict[str, list[str]]:
    """Some sentences for each scenario."""
    found = {}
    for case, groups in comparison.cases.items():
        sentences = [ranking(groups), *(losers(group) for group in groups if group.baselines)]
        if not any(group.settings["strategy"] == "single" for group in groups):
            if not any(group.baselines for group in groups):
                sentences.append(
                    "Whether a fleet is worse off than on its own cannot be told: "
                    "that needs a run of strategy=single on the same trucks."
                )
        if kept := list(filter(None, sentences)):
            found[case] = kept
    return found
