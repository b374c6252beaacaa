"""The report's first screen, for a reader who has not seen the docs."""

from platoon_exp.report.comparison import HALF_A_CENT, Comparison, Difference, Group, difference
from platoon_exp.report.statistics import Estimate, telling

_MEANINGS = {
    "single": "No cooperation: trucks wait only for others of their own fleet.",
    "pareto": "Fleets cooperate, but a hub makes no decision by which a fleet loses.",
    "sysmax": "Fleets cooperate for the highest total at each hub, whoever loses.",
    "rolling": "As pareto, but a hub plans again until a truck is due.",
    "lookahead": "As rolling, and a hub also counts the roads further ahead.",
    "timetable": "Platoons leave at fixed times, with whoever is there.",
    "bai": "Each truck plans its own waits, from the others' published plans.",
    "live": "One service plans all trucks under way for the highest total, whoever loses.",
    "global": "One plan for the highest total, with every trip known in advance.",
}
_SCENARIOS_IN_WORDS = 3
_NAMED = 3


def meaning(group: Group) -> str:
    return _MEANINGS.get(group.settings["strategy"], "A strategy of the author's own.")


def what_was_run(comparison: Comparison) -> str:
    def either(numbers: set[int]) -> str:
        low, high = min(numbers), max(numbers)
        return f"{low:,}" + f" {'or' if len(numbers) == 2 else 'to'} {high:,}" * (low < high)

    runs = comparison.runs
    fleets = either({len(run.summary["fleets"]) for run in runs})
    on_sweden = all(run.settings["network"] == "sweden" for run in runs)
    draws = either({len(group.rows) for group in comparison.groups})
    luck = f" Each figure is the mean of {draws} random draws, ± its 95% interval."
    if draws == "1":
        luck = " Each figure is from one random draw, so small differences may be chance."
    return (
        f"Simulated: {either({run.summary['n_trucks'] for run in runs})} trips of {fleets} "
        f"fleet{'s' * (fleets != '1')}{' on the main roads of Sweden' * on_sweden}."
        + luck
        * any(run.record["seeded"] for run in runs)
    )


def headlines(comparison: Comparison) -> list[str]:
    """What cooperation gains, or else what the scenarios or the strategies change. Then who loses."""
    paired = [[g for g in groups if g.baselines] for groups in comparison.cases.values()]
    best = [max(own, key=_rank) for own in paired if own]
    shown = (
        best if len(best) <= _SCENARIOS_IN_WORDS else [min(best, key=_gain), max(best, key=_gain)]
    )
    lines = list(map(_cooperation, shown))
    if len(shown) < len(best):
        lines.append(f"Those are the least and the greatest gain of the {len(best)} scenarios.")
    for group in shown:
        lines += filter(None, [_better(comparison, group)])
    if not best:
        top = max(comparison.groups, key=lambda group: _mean(group, "profit_usd").mean)
        lines.append(
            f"{_lead(top)}under {top.name}, the fleets earn {_mean(top, 'profit_usd').rounded()} USD and "
            f"save {_mean(top, 'fuel_saving_pct').rounded(unit='%')} of their fuel."
        )
        lines += filter(None, [_better(comparison, top)])
    lines += filter(None, [_scenarios(comparison), _losers(comparison)])
    return [line[0].upper() + line[1:] if line.startswith("under ") else line for line in lines]


def _rank(group: Group) -> tuple[bool, float]:
    """The paper's strategy speaks for cooperation, if it was run."""
    return group.settings["strategy"] == "pareto", _gain(group)


def _gain(group: Group) -> float:
    return (group.gain_usd() or Estimate(0, None, 0)).mean


def _mean(group: Group, metric: str) -> Estimate:
    return group.mean(metric) or Estimate(0, None, 0)


def _lead(group: Group) -> str:
    if group.case == f"n_trucks={group.settings.get('n_trucks')}":
        return f"With {group.settings['n_trucks']:,} trucks, "
    return f"With {group.case}, " if group.case else ""


def _cooperation(group: Group) -> str:
    own, base = (Group("", "", list(rows)) for rows in zip(*group.baselines, strict=True))
    usd, percent = group.gain_usd(), telling(group.gain_pct(), group.gain_usd())
    assert usd
    lead = (
        f"{_lead(group)}cooperation ({group.name})" if group.case else f"Cooperation ({group.name})"
    )
    if max(abs(usd.mean), usd.margin or 0) <= HALF_A_CENT:
        return f"{lead} makes no difference to the profit."
    if abs(usd.mean) <= (usd.margin or 0):
        gain = group.gain_text(rounded=True)
        return f"{lead} changes the profit by {gain}. It takes more draws to tell that from chance."
    size = percent or usd
    by = size._replace(mean=abs(size.mean)).rounded(unit="%" if percent else " USD")
    profit, fuel = (
        [_mean(side, metric)._replace(margin=None) for side in (base, own)]
        for metric in ("profit_usd", "fuel_saving_pct")
    )
    return (
        f"{lead} {'raises' if usd.mean > 0 else 'lowers'} the fleets' profit from platooning by {by}, from "
        f"about {profit[0].rounded()} to {profit[1].rounded()} USD. The fuel saving goes from "
        f"{fuel[0].mean:.2g}% to {fuel[1].mean:.2g}%."
    )


def _better(comparison: Comparison, group: Group) -> str | None:
    """The largest clear lead of a strategy over this one, or else this one's smallest."""
    clear = [
        found
        for found in comparison.differences(group.case)
        if group in found[:2] and found.verdict in ("lead", "one seed") and found.pct
        if found.pct.mean >= (1 if found.verdict == "lead" else 5)
        if "single" not in (side.settings["strategy"] for side in found[:2])
    ]
    if not clear:
        return None
    found = max(clear, key=lambda d: d.usd.mean if d.behind is group else -d.usd.mean)
    more = _more(found)
    return f"{_lead(group)}{found.ahead.name} earns {more} more than {found.behind.name}."


def _more(found: Difference) -> str:
    percent = telling(found.pct, found.usd)
    return percent.rounded(unit="%") if percent else found.usd.rounded(unit=" USD")


def _scenarios(comparison: Comparison) -> str | None:
    """The best scenario against the worst, among those that one strategy ran on the same trucks."""
    top = max(comparison.groups, key=lambda group: _mean(group, "profit_usd").mean)
    others = [g for g in comparison.groups if g.strategy == top.strategy and g is not top]
    found = max(
        filter(None, (difference(top, g) for g in others)), key=lambda d: d.usd.mean, default=None
    )
    if not found or found.verdict == "degraded":
        return None
    ahead, behind = found.ahead.case, found.behind.case
    if found.verdict in ("same", "may be chance"):
        return f"under {top.name}, {ahead} and {behind} cannot be told apart."
    more = _more(found)
    return f"under {top.name}, on the same trips, {ahead} earns {more} more than {behind}."


def _losers(comparison: Comparison) -> str:
    paired = [group for group in comparison.groups if group.baselines]
    if not paired:
        return "What cooperation gains, and whether a fleet loses, needs single beside another strategy."
    lost: dict[str, dict[str, float]] = {}
    for group in paired:
        for fleet in group.fleets:
            if (usd := -min(group.paired(fleet)[0], default=0)) > HALF_A_CENT:
                own = lost.setdefault(group.name, {})
                own[fleet] = max(own.get(fleet, 0), usd)
    if not lost:
        return "No fleet earns less than without cooperation, in any run."
    parts = []
    for name, own in lost.items():
        worst = sorted(own, key=own.__getitem__, reverse=True)
        more = f" and {len(worst) - _NAMED} more" * (len(worst) > _NAMED)
        most = Estimate(own[worst[0]], None, 1).rounded()
        parts.append(f"under {name}, {', '.join(worst[:_NAMED])}{more} (by up to {most} USD)")
    return (
        f"Some fleets earn less than without cooperation, in one run at least: {'; '.join(parts)}."
    )
