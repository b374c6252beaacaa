"""What else differs between two things that a report compares, and may explain the gap.

There is one caveat for each cause, given only if it applies to a comparison that the page makes.
Those of `stops.py` are given with them.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from platoon_exp.report.comparison.groups import Comparison, Group, difference
from platoon_exp.report.comparison.matching import fingerprint
from platoon_exp.report.comparison.runs import varied_keys
from platoon_exp.report.pages.hints import Caveat
from platoon_exp.report.pages.hubs import is_chosen_for, is_chosen_on_its_trips
from platoon_exp.report.pages.stops import full_hubs, short_stops
from platoon_exp.report.strategies import BASELINE, description_of
from platoon_exp.results.settings import group_of, shown

_TRIGGER = "coordination.trigger_min"
_SEE_NO_TRIGGER = f"The results with {_TRIGGER}=0 show the effect of the trigger time."
_MOST_NAMED = 4
_OFTEN_FULL = 0.5
"""The batch limits are mentioned if at least this share of the batches reached them."""


class Contest(NamedTuple):
    """Two groups that a page compares. `ahead` has the higher mean profit."""

    ahead: Group
    behind: Group


def listed(names: Iterable[str], most: int = _MOST_NAMED) -> str:
    """As in "a, b and c", or "a, b and 7 more". A name that repeats is given once."""
    words = list(dict.fromkeys(names))
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def contests_of(pairs: Iterable[tuple[Group, Group]]) -> list[Contest]:
    """A contest for each pair of groups that share a seed and do not earn the same."""
    gaps = filter(None, (difference(*pair) for pair in pairs))
    return [Contest(gap.ahead, gap.behind) for gap in gaps if gap.verdict != "same"]


def caveats(comparison: Comparison, contests: Sequence[Contest]) -> list[Caveat]:
    """The caveats that apply to these contests, and to the comparison's stops."""
    # Rivals are the contests between two different strategies.
    rivals = [c for c in contests if c.ahead.settings["strategy"] != c.behind.settings["strategy"]]
    against_single = [
        group
        for contest in rivals
        for group, other in (contest, (contest.behind, contest.ahead))
        if other.settings["strategy"] == BASELINE
    ]
    candidates = [
        mixed_gain(against_single),
        _hub_settings(comparison, rivals),
        _slowing_on_one_side(rivals),
        _foresight(rivals),
        untuned_setting(comparison, (contest.behind for contest in rivals)),
        _tuned_on_these_trips(comparison, rivals),
        _hubs_favour(rivals),
        _hubs_and_trigger(comparison, contests),
        _hubs_fit_these_trips(contests),
        short_stops(comparison.groups),
        full_hubs(comparison.groups),
    ]
    return list(filter(None, candidates))


def all_caveats(comparison: Comparison) -> list[Caveat]:
    """The caveats for a table of all groups.

    Its reader compares the strategies within each scenario, and the scenarios under each strategy.
    """
    pairs = [
        (one, other)
        for groups in comparison.cases.values()
        for one, other in combinations(groups, 2)
        if one.settings["strategy"] != other.settings["strategy"]
    ]
    first_of_strategy: dict[str, Group] = {}
    pairs += [
        (first_of_strategy.setdefault(group.strategy, group), group) for group in comparison.groups
    ]
    pairs += [
        (group, single) for group in comparison.groups if (single := comparison.single_of(group))
    ]
    of_contests = caveats(comparison, contests_of(pairs))
    return [*of_contests, *filter(None, [_slowing_ignored(comparison.groups)])]


def mixed_gain(groups: Iterable[Group]) -> Caveat | None:
    """The caveat for those groups whose gain over single is not from cooperation alone."""
    mixed = [
        group.settings.get("strategy.label", group.settings["strategy"])
        for group in groups
        if group.has_several_fleets and not group.is_papers_cooperation and not group.cooperation()
    ]
    if not mixed:
        return None
    return Caveat(
        f"Under {listed(mixed)}, the gain over single has two causes: the strategy plans differently "
        "from single, and fleets share platoons.",
        "Add partners=true to measure each cause separately.",
    )


def trigger_time(groups: Iterable[Group]) -> str | None:
    """How long before a truck arrives these groups' hubs decide, as in "5 minutes".

    None if all decide on arrival, or not at hubs.
    """
    minutes = {g.settings[_TRIGGER] for g in groups if g.decides_in_batches} - {0}
    if not minutes:
        return None
    unit = "minute" if minutes == {1} else "minutes"
    return f"{' or '.join(map(shown, sorted(minutes)))} {unit}"


def _also_ran_without_trigger(comparison: Comparison, groups: Iterable[Group]) -> bool:
    """Whether each of the groups that have a trigger time has a twin whose hubs decide on arrival."""
    twins = {
        fingerprint(group.settings, _TRIGGER)
        for group in comparison.groups
        if group.settings[_TRIGGER] == 0
    }
    return all(fingerprint(g.settings, _TRIGGER) in twins for g in groups if trigger_time([g]))


def _fills_batches(group: Group) -> bool:
    """Whether the batches of the group's first run often reached a limit.

    One more truck can at most double a batch's feasible platoons. So a batch counts as full from half
    of batch.max_platoons on: below that, it certainly had room.
    """
    if not group.runs[0].has("instances"):
        return False
    batches = group.runs[0].table("instances", "batch_trucks", "feasible_platoons")
    most_trucks, most_platoons = (
        group.settings.get(key) or float("inf")
        for key in ("batch.max_trucks", "batch.max_platoons")
    )
    is_full = batches["batch_trucks"].ge(most_trucks)
    is_full |= batches["feasible_platoons"].ge(most_platoons / 2)
    return is_full.mean() >= _OFTEN_FULL


def _hub_settings(comparison: Comparison, rivals: Sequence[Contest]) -> Caveat | None:
    """The caveat where the trigger time or the batch limits hold back only the side that is behind."""
    unequal = [c for c in rivals if c.behind.decides_in_batches and not c.ahead.decides_in_batches]
    at_hubs = list(dict.fromkeys(contest.behind for contest in unequal))
    crowded = list(filter(_fills_batches, at_hubs))
    limits = {}
    if notice := trigger_time(at_hubs):
        limits[_TRIGGER] = f"must decide {notice} before a truck arrives"
    if crowded:
        limits["batch"] = "consider only a limited number of trucks at once"
    limited = [c for c in unequal if c.behind in crowded or trigger_time([c.behind])]
    if not limited:
        return None
    hint = f"To test that, change {' and '.join(limits)}."
    if notice and _also_ran_without_trigger(comparison, at_hubs):
        hint = f"To test that, change batch. {_SEE_NO_TRIGGER}" if crowded else _SEE_NO_TRIGGER
    return Caveat(
        f"Under {listed(c.behind.strategy for c in limited)}, hubs {' and '.join(limits.values())}. "
        f"There is no such limit under {listed(c.ahead.strategy for c in limited)}, which may explain "
        "part of the gap in profit.",
        hint,
    )


def _slowing_on_one_side(rivals: Sequence[Contest]) -> Caveat | None:
    unequal = [c for c in rivals if c.ahead.can_slow and not c.behind.can_slow]
    if not unequal:
        return None
    return Caveat(
        f"Where slowing is allowed, trucks slow under {listed(c.ahead.strategy for c in unequal)} and not "
        f"under {listed(c.behind.strategy for c in unequal)}, which may explain part of the gap in profit."
    )


def _slowing_ignored(groups: Sequence[Group]) -> Caveat | None:
    ignoring = [g.strategy for g in groups if g.settings["slowing"] != "none" and not g.can_slow]
    if not ignoring:
        return None
    return Caveat(f"Trucks never slow under {listed(ignoring)}, even where slowing is allowed.")


def _foresight(rivals: Sequence[Contest]) -> Caveat | None:
    leaders = [contest.ahead.settings["strategy"] for contest in rivals]
    foreseeing = [name for name in leaders if description_of(name).knows_the_future]
    if not foreseeing:
        return None
    return Caveat(
        f"The strategy {listed(foreseeing)} knows every trip in advance, which may explain part of its lead."
    )


def _variants(comparison: Comparison, group: Group) -> list[Group]:
    """The groups with the same scenario and strategy, at any of its settings. `group` is among them."""
    name = group.settings["strategy"]
    return [other for other in comparison.cases[group.case] if other.settings["strategy"] == name]


def untuned_setting(comparison: Comparison, behind: Iterable[Group]) -> Caveat | None:
    """The caveat for groups that are said to earn less, but were tried at only one setting."""
    keys = {}
    for group in behind:
        name = group.settings["strategy"]
        key = description_of(name).setting_to_tune
        if key and len(_variants(comparison, group)) == 1:
            keys[name] = key
    if not keys:
        return None
    return Caveat(
        f"Only one setting of {' and of '.join(keys)} was tried, and another may earn much more.",
        f"Try several values of {listed(keys.values())}.",
    )


def _tuned_on_these_trips(comparison: Comparison, rivals: Sequence[Contest]) -> Caveat | None:
    tuned = [
        ahead.settings["strategy"]
        for ahead in dict.fromkeys(contest.ahead for contest in rivals)
        if len(_variants(comparison, ahead)) > 1
    ]
    if not tuned:
        return None
    return Caveat(
        f"Several settings of {listed(tuned)} were tried on these trips. The best one may partly be "
        "lucky, so its lead may be smaller on other trips."
    )


def _hubs_favour(rivals: Sequence[Contest]) -> Caveat | None:
    favoured = [contest.ahead.strategy for contest in rivals if is_chosen_for(contest.ahead)]
    if not favoured:
        return None
    return Caveat(
        f"The hubs were chosen to suit {listed(favoured)}. Other strategies may earn more with other hubs."
    )


def _differ_in_hubs(contest: Contest) -> bool:
    return any(
        key in ("network.hubs", "network.n_hubs") or group_of(key) == "placement"
        for key in varied_keys([group.settings for group in contest])
    )


def _between_hub_sets(contests: Sequence[Contest]) -> list[Contest]:
    return [c for c in contests if c.ahead.case != c.behind.case and _differ_in_hubs(c)]


def _hubs_and_trigger(comparison: Comparison, contests: Sequence[Contest]) -> Caveat | None:
    groups = [group for contest in _between_hub_sets(contests) for group in contest]
    if not (notice := trigger_time(groups)):
        return None
    return Caveat(
        f"Hubs must decide {notice} before a truck arrives, which is a handicap for hubs that lie close "
        "together. If they decided on its arrival, the sets of hubs might rank differently.",
        _SEE_NO_TRIGGER
        if _also_ran_without_trigger(comparison, groups)
        else f"To test that, set {_TRIGGER}=0.",
    )


def _hubs_fit_these_trips(contests: Sequence[Contest]) -> Caveat | None:
    if not any(is_chosen_on_its_trips(contest.ahead) for contest in _between_hub_sets(contests)):
        return None
    return Caveat(
        "The hubs were chosen to suit these very trips, so their lead may be smaller on other trips."
    )
