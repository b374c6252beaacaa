"""The findings of a comparison, in plain words."""

from platoon_exp.report.comparison.groups import HALF_A_CENT, Comparison, Difference, Group

_MOST_NAMED = 5


def compared(gap: Difference) -> str:
    """One sentence on two strategies, which claims a lead only if their shared seeds show one."""
    ahead, behind, usd = gap.ahead.name, gap.behind.name, gap.usd
    on = "on their one shared seed" if usd.n == 1 else f"on their {usd.n} shared seeds"
    if gap.pairs[0][0]["seed"] is None:
        on = "on these trips"
    amount = f"{usd.text(2)} {gap.ahead.currency}"
    return {
        "lead": f"{ahead} leads {behind} by {amount}, {on}.",
        "same": f"{ahead} and {behind} earn the same, {on}.",
        "may be chance": f"{ahead} and {behind} cannot be told apart: {on}, the difference of {amount} "
        "may be chance.",
        "one seed": f"{ahead} earned {amount} more than {behind} {on}, which may be chance.",
        "degraded": f"{ahead} and {behind} cannot be compared, since the solver failed in one of their runs.",
    }[gap.verdict]


def ranking(groups: list[Group], differences: list[Difference]) -> list[str]:
    """Sentences that compare the top strategy, which is behind the fewest others, with each other one."""
    if len(groups) < 2:
        return []
    if not differences:
        return ["No two strategies were run on the same seed, so none are compared."]
    paired = [group for group in groups if any(_is_in(gap, group) for gap in differences)]
    top = min(
        paired,
        key=lambda group: (
            sum(gap.behind is group for gap in differences),
            -sum(gap.ahead is group for gap in differences),
        ),
    )
    top_gaps = sorted(
        (gap for gap in differences if _is_in(gap, top)), key=lambda gap: gap.usd.mean
    )
    sentences = list(map(compared, top_gaps))
    unpaired = [group.name for group in groups if not any(_is_in(gap, group) for gap in top_gaps)]
    if unpaired:
        sentences.append(f"{top.name} shares no seed with {' or '.join(unpaired)}.")
    elif all(gap.ahead is top and gap.verdict == "lead" for gap in top_gaps):
        sentences.insert(0, f"{top.name} earns most.")
    return sentences


def _is_in(gap: Difference, group: Group) -> bool:
    return group in (gap.ahead, gap.behind)


def losers(group: Group) -> str:
    """One sentence on the fleets that ended worse off than under single, if any did."""
    losses_usd = {}
    for fleet in group.fleets:
        gain = group.gain(fleet)
        if gain and (lost := [-usd for usd in gain.by_seed if usd < -HALF_A_CENT]):
            losses_usd[fleet] = lost
    seeds = len(group.baselines)
    if not losses_usd:
        on_any = f", on any of the {seeds} seeds" if seeds > 1 else ""
        return f"Under {group.name}, no fleet ended worse off than under single{on_any}."
    worst = sorted(losses_usd, key=lambda fleet: -max(losses_usd[fleet]))
    currency = group.currency
    named = [
        f"{fleet} (on {len(losses_usd[fleet])} of {seeds} seeds, "
        f"by up to {max(losses_usd[fleet]):,.2f} {currency})"
        if seeds > 1
        else f"{fleet} (by {losses_usd[fleet][0]:,.2f} {currency})"
        for fleet in worst[:_MOST_NAMED]
    ]
    more = f", and {len(worst) - _MOST_NAMED} more" if len(worst) > _MOST_NAMED else ""
    return (
        f"Under {group.name}, {len(worst)} of {len(group.fleets)} fleets ended worse off than "
        f"under single: {', '.join(named)}{more}."
    )


def findings(comparison: Comparison) -> dict[str, list[str]]:
    """Some sentences for each scenario."""
    by_scenario = {}
    for case, groups in comparison.cases.items():
        sentences = [
            *ranking(groups, comparison.differences(case)),
            *(losers(group) for group in groups if group.baselines),
        ]
        if sentences:
            by_scenario[case] = sentences
    return by_scenario
