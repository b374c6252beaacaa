"""What else differs between two things that a report compares, and may explain the gap.

There is one sentence for each cause, given only if it applies to a comparison that the page makes.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from platoon_exp.report.comparison.groups import Comparison, Group, difference
from platoon_exp.report.comparison.runs import varied_keys
from platoon_exp.report.pages.hubs import is_chosen_for, is_chosen_on_its_trips
from platoon_exp.results.settings import group_of, shown

_NAMED = 4
_OFTEN = 0.5
"""The share of full batches from which their limit is worth a mention."""


class Contest(NamedTuple):
    """Two groups that a page compares. `ahead` has the higher mean profit."""

    ahead: Group
    behind: Group


def listed(names: Iterable[str], most: int = _NAMED) -> str:
    """As in "a, b and c", or "a, b and 7 more". A name that repeats is given once."""
    words = list(dict.fromkeys(names))
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def contests_of(pairs: Iterable[tuple[Group, Group]]) -> list[Contest]:
    """Those of the pairs that share a seed, and do not earn the same."""
    gaps = filter(None, (difference(*pair) for pair in pairs))
    return [Contest(gap.ahead, gap.behind) for gap in gaps if gap.verdict != "same"]


def caveats(comparison: Comparison, contests: Sequence[Contest]) -> list[str]:
    rivals = [c for c in contests if c.ahead.settings["strategy"] != c.behind.settings["strategy"]]
    against_single = [
        group
        for contest in rivals
        for group, other in (contest, contest[::-1])
        if other.settings["strategy"] == "single"
    ]
    sentences = [
        mixed_gain(against_single),
        _hub_settings(rivals),
        _foresight(rivals),
        untuned_timetable(comparison, (contest.behind for contest in rivals)),
        _tuned_on_these_trips(comparison, rivals),
        _hubs_favour(rivals),
        _hubs_and_trigger(contests),
        _hubs_fit_these_trips(contests),
    ]
    return list(filter(None, sentences))


def all_caveats(comparison: Comparison) -> list[str]:
    """For a table of all groups: the strategies of each scenario, and the scenarios of each strategy."""
    pairs = [
        (one, other)
        for groups in comparison.cases.values()
        for one, other in combinations(groups, 2)
        if one.settings["strategy"] != other.settings["strategy"]
    ]
    first: dict[str, Group] = {}
    pairs += [(first.setdefault(group.strategy, group), group) for group in comparison.groups]
    pairs += [
        (group, single) for group in comparison.groups if (single := comparison.single_of(group))
    ]
    return caveats(comparison, contests_of(pairs))


def mixed_gain(groups: Iterable[Group]) -> str | None:
    """Of groups that are set against single."""
    mixed = [
        group.settings.get("strategy.label", group.settings["strategy"])
        for group in groups
        if group.has_several_fleets and not group.is_papers_cooperation and not group.cooperation()
    ]
    if not mixed:
        return None
    return (
        f"Under {listed(mixed)}, the gain over single mixes two effects: different planning, and "
        "platoons across fleets. partners=true splits it."
    )


def trigger_time(groups: Iterable[Group]) -> str | None:
    """How long before a truck's arrival their hubs decide, as in "5 minutes". None if none does so early."""
    minutes = {g.settings["coordination.trigger_min"] for g in groups if g.decides_in_batches} - {0}
    if not minutes:
        return None
    return f"{' or '.join(map(shown, sorted(minutes)))} minute{'s' * (minutes != {1})}"


def _fills_batches(group: Group) -> bool:
    """A truck can at most double a batch's feasible platoons, so one with under half the limit had room."""
    if not group.runs[0].has("instances"):
        return False
    batches = group.runs[0].table("instances", "batch_trucks", "feasible_platoons")
    most_trucks, most_platoons = (
        group.settings.get(key) or float("inf")
        for key in ("batch.max_trucks", "batch.max_platoons")
    )
    is_full = batches["batch_trucks"].ge(most_trucks)
    is_full |= batches["feasible_platoons"].ge(most_platoons / 2)
    return is_full.mean() >= _OFTEN


def _hub_settings(rivals: Sequence[Contest]) -> str | None:
    unequal = [c for c in rivals if c.behind.decides_in_batches and not c.ahead.decides_in_batches]
    at_hubs = list(dict.fromkeys(contest.behind for contest in unequal))
    crowded = list(filter(_fills_batches, at_hubs))
    limits = []
    if early := trigger_time(at_hubs):
        limits.append(f"decide {early} before a truck arrives (coordination.trigger_min)")
    if crowded:
        limits.append("consider only so many trucks at once (batch)")
    limited = [c for c in unequal if c.behind in crowded or trigger_time([c.behind])]
    if not limited:
        return None
    return (
        f"Under {listed(c.behind.strategy for c in limited)}, hubs {' and '.join(limits)}; that does not "
        f"bind {listed(c.ahead.strategy for c in limited)}, and may explain part of the gap."
    )


def _foresight(rivals: Sequence[Contest]) -> str | None:
    if all(contest.ahead.settings["strategy"] != "global" for contest in rivals):
        return None
    return "global knows every trip in advance, so part of its lead may be foresight."


def _variants(comparison: Comparison, group: Group) -> list[Group]:
    """The groups of its scenario that differ from it only in the strategy's settings, and itself."""
    name = group.settings["strategy"]
    return [other for other in comparison.cases[group.case] if other.settings["strategy"] == name]


def untuned_timetable(comparison: Comparison, behind: Iterable[Group]) -> str | None:
    """Of groups that are said to earn less than others."""
    if not any(
        group.settings["strategy"] == "timetable" and len(_variants(comparison, group)) == 1
        for group in behind
    ):
        return None
    return "timetable ran with only one strategy.period_min, and may earn much more with another."


def _tuned_on_these_trips(comparison: Comparison, rivals: Sequence[Contest]) -> str | None:
    tuned = [
        ahead.settings["strategy"]
        for ahead in dict.fromkeys(contest.ahead for contest in rivals)
        if len(_variants(comparison, ahead)) > 1
    ]
    if not tuned:
        return None
    return (
        f"The best of several settings of {listed(tuned)} is picked on these same trips, "
        "so its lead may be smaller on others."
    )


def _hubs_favour(rivals: Sequence[Contest]) -> str | None:
    favoured = [contest.ahead.strategy for contest in rivals if is_chosen_for(contest.ahead)]
    if not favoured:
        return None
    return f"The hubs were chosen for {listed(favoured)}, which may favour it over the others."


def _differ_in_hubs(contest: Contest) -> bool:
    return any(
        key in ("network.hubs", "network.n_hubs") or group_of(key) == "placement"
        for key in varied_keys([group.settings for group in contest])
    )


def _between_hub_sets(contests: Sequence[Contest]) -> list[Contest]:
    return [c for c in contests if c.ahead.case != c.behind.case and _differ_in_hubs(c)]


def _hubs_and_trigger(contests: Sequence[Contest]) -> str | None:
    if not (early := trigger_time(group for c in _between_hub_sets(contests) for group in c)):
        return None
    return (
        f"Hubs decide {early} before a truck arrives, which handicaps those that lie close together: "
        "with coordination.trigger_min=0, the sets of hubs may rank differently."
    )


def _hubs_fit_these_trips(contests: Sequence[Contest]) -> str | None:
    if not any(is_chosen_on_its_trips(contest.ahead) for contest in _between_hub_sets(contests)):
        return None
    return (
        "The chosen hubs were fitted to these very trips, so their lead may be smaller on others."
    )
