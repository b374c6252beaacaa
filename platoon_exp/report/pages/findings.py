"""The findings of a comparison, in plain words."""

from platoon_exp.report.comparison.groups import HALF_A_CENT, Comparison, Difference, Group

_NAMED = 5


def compared(found: Difference) -> str:
    """What two strategies' shared seeds show, and no more."""
    ahead, behind, usd = found.ahead.name, found.behind.name, found.usd
    on = "on their one shared seed" if usd.n == 1 else f"on their {usd.n} shared seeds"
    on = "on these trips" if found.pairs[0][0]["seed"] is None else on
    gap = f"{usd.text(2)} USD"
    return {
        "lead": f"{ahead} leads {behind} by {gap}, {on}.",
        "same": f"{ahead} and {behind} earn the same, {on}.",
        "may be chance": f"{ahead} and {behind} cannot be told apart: {on}, the difference of {gap} "
        "may be chance.",
        "one seed": f"{ahead} earned {gap} more than {behind} {on}, which may be chance.",
        "degraded": f"{ahead} and {behind} cannot be compared, since a run is degraded.",
    }[found.verdict]


def ranking(groups: list[Group], differences: list[Difference]) -> list[str]:
    """The strategy that is behind the fewest others, set against each of them."""
    if len(groups) < 2:
        return []
    if not differences:
        return ["No two strategies were run on the same seed, so none are compared."]
    met = [group for group in groups if any(group in found[:2] for found in differences)]
    top = min(
        met,
        key=lambda group: (
            sum(found.behind is group for found in differences),
            -sum(found.ahead is group for found in differences),
        ),
    )
    own = sorted((found for found in differences if top in found[:2]), key=lambda d: d.usd.mean)
    sentences = list(map(compared, own))
    if apart := [group.name for group in groups if not any(group in found[:2] for found in own)]:
        sentences.append(f"{top.name} shares no seed with {' or '.join(apart)}.")
    elif all(found.ahead is top and found.verdict == "lead" for found in own):
        sentences.insert(0, f"{top.name} earns most.")
    return sentences


def losers(group: Group) -> str:
    """Whether any fleet ended worse off than under single."""
    losses = {}
    for fleet in group.fleets:
        gain = group.gain(fleet)
        if gain and (lost := [-usd for usd in gain.by_seed if usd < -HALF_A_CENT]):
            losses[fleet] = lost
    seeds = len(group.baselines)
    if not losses:
        on_any = f", on any of the {seeds} seeds" if seeds > 1 else ""
        return f"Under {group.name}, no fleet ended worse off than under single{on_any}."
    worst = sorted(losses, key=lambda fleet: -max(losses[fleet]))
    named = [
        f"{fleet} (on {len(losses[fleet])} of {seeds} seeds, by up to {max(losses[fleet]):,.2f} USD)"
        if seeds > 1
        else f"{fleet} (by {losses[fleet][0]:,.2f} USD)"
        for fleet in worst[:_NAMED]
    ]
    more = f", and {len(worst) - _NAMED} more" if len(worst) > _NAMED else ""
    return (
        f"Under {group.name}, {len(worst)} of {len(group.fleets)} fleets ended worse off than "
        f"under single: {', '.join(named)}{more}."
    )


def findings(comparison: Comparison) -> dict[str, list[str]]:
    """Some sentences for each scenario."""
    found = {}
    for case, groups in comparison.cases.items():
        sentences = [
            *ranking(groups, comparison.differences(case)),
            *(losers(group) for group in groups if group.baselines),
        ]
        if sentences:
            found[case] = sentences
    return found
