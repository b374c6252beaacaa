"""Splitting a batch into components, and the conditions under which a component has a shortcut.

Trucks a and b go north at 08:00 and 08:05, and can wait until 08:20. Truck c goes north at 08:30, and d
goes south. Neither c nor d can be in a platoon with a or b, so {a, b} is a *component*. Its best platoons
do not depend on the other trucks, unless a fleet's floor ties several components together.

In this package, `part` is the list of one component's trucks, in order of arrival.
"""

from collections.abc import Hashable, Iterable, Sequence

from platoon_exp.model.batch import Batch, mask_of, members
from platoon_exp.model.sections import Section


def components(batch: Batch, trucks: Iterable[int]) -> list[list[int]]:
    """Groups of two or more trucks, such that no feasible platoon has members in two groups."""
    return _split(batch, trucks, batch.family)


def fleet_components(batch: Batch, trucks: Iterable[int]) -> list[list[int]]:
    """As `components`, when a platoon may hold trucks of one fleet only."""
    return _split(batch, trucks, list(zip(batch.family, batch.fleet, strict=True)))


def _split(batch: Batch, trucks: Iterable[int], keys: Sequence[Hashable]) -> list[list[int]]:
    """Group the trucks by key, and start a new group at a truck for which no earlier one can wait."""
    if batch.max_size < 2:
        return []
    arrival, latest = batch.arrival, batch.latest
    groups: list[list[int]] = []
    open_groups: dict[Hashable, list[int]] = {}
    open_until_ms: dict[Hashable, int] = {}
    for i in trucks:
        key = keys[i]
        if key in open_until_ms and arrival[i] <= open_until_ms[key]:
            open_groups[key].append(i)
            if latest[i] > open_until_ms[key]:
                open_until_ms[key] = latest[i]
        else:
            open_groups[key], open_until_ms[key] = [i], latest[i]
            groups.append(open_groups[key])
    if batch.tangled:
        groups = [part for group in groups for part in _connected(batch, group)]
    return [group for group in groups if len(group) > 1]


def _connected(batch: Batch, trucks: list[int]) -> list[list[int]]:
    """Split `trucks` into groups, such that trucks of different groups share no road."""
    all_trucks = mask_of(trucks)
    groups: list[int] = []
    for i in trucks:
        sharers = batch.sharers(i) & all_trucks
        touched = [group for group in groups if group & sharers]
        groups = [group for group in groups if not group & sharers]
        groups.append(
            sharers | sum(touched)
        )  # The groups are disjoint, so their sum is their union.
    return [list(members(group)) for group in groups]


def sections_of(batch: Batch, part: Sequence[int]) -> list[tuple[int, Section]]:
    """The sections that two or more trucks of a component would drive, each with those trucks' mask."""
    mask = mask_of(part)
    return [
        (users & mask, section)
        for users, section in batch.sections(batch.family[part[0]])
        if (users & mask).bit_count() > 1
    ]


def is_regular(batch: Batch, part: Sequence[int], sections: list[tuple[int, Section]]) -> bool:
    """Whether each follower adds the same reward, and a longer wait never costs less than a shorter one.

    Then the total profit is highest if each truck takes the first platoon that drives all of its roads.
    A fee for each wait keeps a component regular. Both conditions are checked on the sizes and waits that
    can occur in this component, so a user's own formulas need to promise nothing.
    """
    for users, section in sections:
        if not section.is_even(min(users.bit_count(), batch.max_size)):
            return False
    if batch.waiting_is_convex:
        return True
    for place, i in enumerate(part):
        shorter_wait_usd = 0.0
        for last in part[place + 1 :]:
            if batch.arrival[last] > batch.latest[i]:
                break
            wait_usd = batch.wait_usd(i, last)
            if wait_usd < shorter_wait_usd:
                return False
            shorter_wait_usd = wait_usd
    return True


def is_one_lane(part: Sequence[int], sections: list[tuple[int, Section]]) -> bool:
    """Whether every road that two trucks of the component share is shared by all of them."""
    return all(users.bit_count() == len(part) for users, _ in sections)


def staying_behind(batch: Batch, part: Sequence[int]) -> dict[int, int]:
    """For each truck, the mask of the later trucks that do not overtake it in the best partition.

    These have the same roads and price of waiting, and can stay at least as late. Say that a arrives at
    08:00 and leaves at 08:10, while b arrives and leaves at 08:04. If they swap platoons, every platoon
    keeps its size and so its reward, and the waits of 10 and 0 minutes become at most 4 and 6. Under a
    convex cost, that is no dearer. Under a fee for each wait it can be, so then all masks are empty.
    """
    if not batch.waiting_is_convex:
        return dict.fromkeys(part, 0)
    latest = batch.latest
    terms = [(kind, truck.price) for kind, truck in zip(batch.kind, batch.trucks, strict=True)]
    return {
        i: mask_of(k for k in part[place + 1 :] if terms[k] == terms[i] and latest[k] >= latest[i])
        for place, i in enumerate(part)
    }
