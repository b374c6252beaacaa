"""The findings on the report's first screen.

A gain is called cooperation only where nothing else explains it: where one strategy is run with and
without the other fleets (partners=true), or in the paper's comparison of pareto or sysmax with single.
"""

from collections.abc import Callable, Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from platoon_exp.report.comparison.adoption import adoption_findings
from platoon_exp.report.comparison.groups import (
    HALF_A_CENT,
    Comparison,
    Difference,
    Group,
    difference,
)
from platoon_exp.report.comparison.statistics import Estimate, Gain, telling
from platoon_exp.report.geometry.names import is_named
from platoon_exp.report.pages.caveats import caveats, contests_of, listed, untuned_setting
from platoon_exp.report.pages.hints import with_hints
from platoon_exp.report.pages.hubs import chosen_for, with_chosen_hubs
from platoon_exp.report.pages.places import Places
from platoon_exp.report.strategies import BASELINE, PAPERS_PROPOSAL

_MOST_SCENARIOS = 3
"""With more scenarios than this, only the least and the greatest gain are put into words."""
_MOST_HUBS_NAMED = 10


class Headlines(NamedTuple):
    findings: list[str]
    caveats: list[str]
    """What else may explain the differences that the findings state."""


def headlines(comparison: Comparison) -> Headlines:
    """The chosen hubs, the main gain, what other strategies and scenarios change, and who loses."""
    with_hubs = with_chosen_hubs(comparison)
    lines = [*adoption_findings(comparison), *(_hubs(group) for group in with_hubs[:1])]
    gaining = [[g for g in groups if _main_gain(g)] for groups in comparison.cases.values()]
    # For each scenario that has a gain, the group whose gain is stated.
    best = [max(groups, key=_priority) for groups in gaining if groups]
    by_size = sorted(best, key=_gain_usd)
    shown = best if len(best) <= _MOST_SCENARIOS else [by_size[0], by_size[-1]]
    # The comparisons that the findings state. Only these get caveats.
    pairs = [(group, single) for group in shown if (single := comparison.single_of(group))]
    for group in shown:
        lines += _gains(group)
    if len(shown) < len(best):
        lines.append(
            f"Of the {len(best)} scenarios, those two have the smallest and the largest gain in "
            f"{comparison.currency}."
        )
    if not best:
        shown = with_hubs[:1] or [max(comparison.groups, key=lambda group: group.profit_usd)]
        if not with_hubs:
            lines.append(f"{_opening(shown[0], 'under')} {_outcome(shown[0])}.")
    for group in shown:
        if gap := _clearest_gap(comparison, group):
            lines.append(
                f"{_opening(group)}{gap.ahead.name} earns {_size(gap)} more than {gap.behind.name}."
            )
            pairs.append((gap.ahead, gap.behind))
    if gap := _widest_between_scenarios(comparison):
        lines.append(_scenarios(gap))
        pairs.append((gap.ahead, gap.behind))
    lines += _losers(comparison)
    losing = (g for g in comparison.groups if (gain := g.gain()) and gain.usd.mean < 0)
    reservations = [*caveats(comparison, contests_of(pairs)), untuned_setting(comparison, losing)]
    return Headlines(lines, with_hints(dict.fromkeys(filter(None, reservations))))


def _main_gain(group: Group) -> Gain | None:
    return group.cooperation() or group.gain()


def _gain_usd(group: Group) -> float:
    gain = _main_gain(group)
    return gain.usd.mean if gain else 0


def _priority(group: Group) -> tuple[bool, float]:
    """Which of a scenario's groups to lead with: the highest.

    The paper's strategy comes first if there are several fleets, and then the one that gains most.
    """
    is_papers = group.settings["strategy"] == PAPERS_PROPOSAL and group.has_several_fleets
    return is_papers, gain.usd.mean if (gain := group.gain()) else group.profit_usd


def _opening(group: Group, word: str = "") -> str:
    """The start of a sentence: the scenario if there are several, and then `word`."""
    if group.case == f"n_trucks={group.settings.get('n_trucks')}":
        return f"With {group.settings['n_trucks']:,} trips, {word}"
    return f"With {group.case}, {word}" if group.case else word.capitalize()


def _outcome(group: Group) -> str:
    profit, fuel = (
        group.mean(metric) or Estimate(0, None, 0) for metric in ("profit_usd", "fuel_saving_pct")
    )
    usd, percent = profit.rounded(unit=f" {group.currency}"), fuel.rounded(unit="%")
    if group.has_several_fleets:
        earning, saving = f"the fleets earn {usd}", f" and save {percent} of their fuel"
    else:
        earning, saving = f"the fleet earns {usd}", f" and saves {percent} of its fuel"
    return f"{group.name}, {earning}{saving if group.saves_fuel else ''}"


def _hubs(group: Group) -> str:
    table = group.runs[0].table("hubs")
    added = table["hub"][table["is_fixed"] == 0]
    places = Places(group.runs[0])
    names = [
        hub if is_named(hub) or (where := places.name(hub)) == hub else f"{hub} ({where})"
        for hub in added
    ]
    hubs, verb = ("hub", "is") if len(added) == 1 else (f"{len(added)} hubs", "are")
    if group.settings.get("placement.method") == "busiest":
        how = "with the most traffic"
    else:
        how = f"chosen for {strategy}" if (strategy := chosen_for(group)) else "chosen"
    n_fixed = len(table) - len(added)
    fixed = f", in addition to the {n_fixed} fixed in advance," if n_fixed else ""
    return (
        f"{_opening(group, 'the')} {hubs} {how}{fixed} {verb} {listed(names, _MOST_HUBS_NAMED)}. "
        f"Under {_outcome(group)}."
    )


def _rounded_mean(values: Sequence[float]) -> str:
    return Estimate(fmean(values), None, len(values)).rounded()


def _change(gain: Gain, currency: str, what: str, before: str = "", after: str = "") -> str:
    """A sentence's verb and the rest: "raises {what} by 9%, from about 100{before} to 109 USD{after}"."""
    usd, percent = gain.usd, telling(gain.pct, gain.usd)
    if max(abs(usd.mean), usd.margin or 0) <= HALF_A_CENT:
        return f"makes no difference to {what}"
    if abs(usd.mean) <= (usd.margin or 0):
        return f"changes {what} by {gain.text(True, currency)}, which may be chance"
    size = percent or usd
    by = size._replace(mean=abs(size.mean)).rounded(unit="%" if percent else f" {currency}")
    return (
        f"{'raises' if usd.mean > 0 else 'lowers'} {what} by {by}, from about "
        f"{_rounded_mean(gain.before)}{before} to {_rounded_mean(gain.after)} {currency}{after}"
    )


def _gains(group: Group) -> Iterator[str]:
    """The findings on a group's gain, split into its two causes if partners were studied."""
    whose = "the fleets'" if group.has_several_fleets else "the fleet's"
    profit = f"{whose} profit from platooning"
    cooperating = f"{_opening(group, 'cooperation')} between fleets ({group.name})"
    gain, planning, currency = group.gain(), group.planning(), group.currency
    if cooperation := group.cooperation():
        change = _change(cooperation, currency, profit, " with each fleet on its own", " together")
        yield f"{cooperating} {change}."
        if gain and planning:
            alone = _change(
                planning, currency, "the profit", " under single", f" under {group.name}"
            )
            yield (
                f"Planning for each fleet on its own, without cooperation, {alone}. "
                "With planning and cooperation together, the gain over single is "
                f"{gain.text(True, currency)}."
            )
    elif gain:
        subject = cooperating
        if not group.is_papers_cooperation:
            subject = f"{_opening(group, 'compared')} with single, {group.name}"
        after, before = (
            f"{fmean(row['fuel_saving_pct'] for row in rows):.2g}%"
            for rows in zip(*group.baselines, strict=True)
        )
        sentences = [f"{subject} {_change(gain, currency, profit)}."]
        if abs(gain.usd.mean) > max(gain.usd.margin or 0, HALF_A_CENT):
            if group.saves_fuel:
                sentences.append(f"The fuel saving goes from {before} to {after}.")
            if not group.has_several_fleets:
                sentences.append(
                    "There is only one fleet, so the difference comes from planning alone."
                )
        yield " ".join(sentences)


def _clearest_gap(comparison: Comparison, group: Group) -> Difference | None:
    """The largest clear lead that another strategy has over `group`, or else `group`'s smallest lead.

    A lead is clear if it is at least 1% and more than chance, or at least 5% on a single seed. Gaps to
    single are left out, since they are stated as gains.
    """
    clear = [
        gap
        for gap in comparison.differences(group.case)
        if group in (gap.ahead, gap.behind) and gap.verdict in ("lead", "one seed") and gap.pct
        if gap.pct.mean >= (1 if gap.verdict == "lead" else 5)
        if BASELINE not in (gap.ahead.settings["strategy"], gap.behind.settings["strategy"])
        if gap.behind is group or _is_best_setting(comparison, gap.behind, apart_from=group)
    ]
    return max(
        clear, key=lambda gap: gap.usd.mean if gap.behind is group else -gap.usd.mean, default=None
    )


def _is_best_setting(comparison: Comparison, rival: Group, apart_from: Group) -> bool:
    """Whether no other setting of the rival's strategy earns more. A lead over a poor one says little."""
    return all(
        other.profit_usd <= rival.profit_usd
        for other in comparison.cases[rival.case]
        if other.settings["strategy"] == rival.settings["strategy"] and other is not apart_from
    )


def _size(gap: Difference) -> str:
    percent = telling(gap.pct, gap.usd)
    return percent.rounded(unit="%") if percent else gap.usd.rounded(unit=f" {gap.ahead.currency}")


def _widest_between_scenarios(comparison: Comparison) -> Difference | None:
    """The best scenario against the worst, among those that one strategy ran on the same trucks."""
    top = max(comparison.groups, key=lambda group: group.profit_usd)
    others = [g for g in comparison.groups if g.strategy == top.strategy and g is not top]
    gaps = filter(None, (difference(top, other) for other in others))
    widest = max(gaps, key=lambda gap: gap.usd.mean, default=None)
    return widest if widest and widest.verdict != "degraded" else None


def _scenarios(gap: Difference) -> str:
    under, ahead, behind = f"Under {gap.ahead.name}", gap.ahead.case, gap.behind.case
    if gap.verdict in ("same", "may be chance"):
        return f"{under}, the profits with “{ahead}” and with “{behind}” cannot be told apart."
    return f"{under}, the same trips earn {_size(gap)} more with “{ahead}” than with “{behind}”."


def _losers(comparison: Comparison) -> Iterator[str]:
    groups = [group for group in comparison.groups if group.has_several_fleets]
    studied = [group for group in groups if group.cooperation()]
    paired = [group for group in groups if group.baselines and group not in studied]
    if studied:
        yield _losses(studied, Group.cooperation, "on its own", "on their own")
    if paired:
        yield _losses(paired, Group.gain, "under single", "under single")
    if groups and not (studied or paired):
        can_split = any(group.settings["strategy"] != BASELINE for group in groups)
        yield (
            "To see what fleets gain by sharing platoons, and whether any of them loses, compare the "
            f"strategies single and pareto{', or add partners=true' if can_split else ''}."
        )


def _losses(
    groups: Sequence[Group],
    gain_of: Callable[[Group, str], Gain | None],
    than_one: str,
    than_several: str,
) -> str:
    """Which fleets lose in any run. `than_one` and `than_several` name what they are compared with."""
    worst_usd: dict[str, dict[str, float]] = {}
    for group in groups:
        for fleet in group.fleets:
            if (gain := gain_of(group, fleet)) and (usd := -min(gain.by_seed)) > HALF_A_CENT:
                by_fleet = worst_usd.setdefault(group.name, {})
                by_fleet[fleet] = max(by_fleet.get(fleet, 0), usd)
    if not worst_usd:
        return f"No fleet earns less than {than_one} in any of the runs that were compared."
    parts = [
        f"{listed(sorted(by_fleet, key=by_fleet.__getitem__, reverse=True))} under {name} "
        f"(by up to {_rounded_mean([max(by_fleet.values())])} {groups[0].currency})"
        for name, by_fleet in worst_usd.items()
    ]
    return f"In at least one run, these fleets earn less than {than_several}: {'; '.join(parts)}."
