"""Splitting a batch into parts that do not affect each other, and what each part allows."""

from collections.abc import Hashable, Iterable, Sequence

from platoon_exp.model.batch import Batch, mask_of, members
from platoon_exp.model.stretches import Stretch


def components(batch: Batch, trucks: Iterable[int]) -> list[list[int]]:
    """Groups of two or more, such that no feasible platoon has members in two of them."""
    return _split(batch, trucks, batch.family)


def fleet_components(batch: Batch, trucks: Iterable[int]) -> list[list[int]]:
    """As `components`, for platoons of one fleet only."""
    return _split(batch, trucks, list(zip(batch.family, batch.fleet, strict=True)))


def _split(batch: Batch, trucks: Iterable[int], keys: Sequence[Hashable]) -> list[list[int]]:
    if batch.max_size < 2:
        return []
    arrival, latest = batch.arrival, batch.latest
    groups: list[list[int]] = []
    open_groups: dict[Hashable, list[int]] = {}
    reach: dict[Hashable, int] = {}
    for i in trucks:
        key = keys[i]
        if key in reach and arrival[i] <= reach[key]:
            open_groups[key].append(i)
            if latest[i] > reach[key]:
                reach[key] = latest[i]
        else:
            open_groups[key], reach[key] = [i], latest[i]
            groups.append(open_groups[key])
    if batch.tangled:
        groups = [part for group in groups for part in _connected(batch, group)]
    return [group for group in groups if len(group) > 1]


def _connected(batch: Batch, trucks: list[int]) -> list[list[int]]:
    inside, parts = mask_of(trucks), list[int]()
    for i in trucks:
        linked = batch.sharers(i) & inside
        touched = [part for part in parts if part & linked]
        parts = [part for part in parts if not part & linked]
        parts.append(linked | sum(touched))
    return [list(members(part)) for part in parts]


def stretches_of(batch: Batch, part: Sequence[int]) -> list[tuple[int, Stretch]]:
    """The stretches that two or more trucks of a component would drive."""
    mask = mask_of(part)
    found = batch.stretches(batch.family[part[0]])
    return [(inside, s) for users, s in found if (inside := users & mask) & (inside - 1)]


def is_regular(batch: Batch, part: Sequence[int], stretches: list[tuple[int, Stretch]]) -> bool:
    """Whether each follower adds the same reward, and no longer wait costs less than a shorter one.

    Then a truck is best off in the first platoon that drives all of its roads. The conditions are
    checked on the values that this component can meet, so they need no promise from a user's model.
    """
    for users, stretch in stretches:
        if not stretch.is_even(min(users.bit_count(), batch.max_size)):
            return False
    if batch.waiting_is_convex:
        return True
    for place, i in enumerate(part):
        before = 0.0
        for j in part[place + 1 :]:
            if batch.arrival[j] > batch.latest[i]:
                break
            if (usd := batch.wait_usd(i, j)) < before:
                return False
            before = usd
    return True


def is_one_lane(part: Sequence[int], stretches: list[tuple[int, Stretch]]) -> bool:
    """Whether every road that any two trucks of the component share is shared by all."""
    return all(users.bit_count() == len(part) for users, _ in stretches)


def staying_behind(batch: Batch, part: Sequence[int]) -> dict[int, int]:
    """For each truck, the mask of later ones that do not leave before it in the best partition.

    These are the trucks of its kind and price that can wait as long. If one left first, the two could swap
    platoons, which keeps every size, and so any reward. With a convex waiting cost that is no worse.
    """
    if not batch.waiting_is_convex:
        return dict.fromkeys(part, 0)
    latest = batch.latest
    kind = [(own, truck.price) for own, truck in zip(batch.kind, batch.trucks, strict=True)]
    return {
        i: mask_of(k for k in part[place + 1 :] if kind[k] == kind[i] and latest[k] >= latest[i])
        for place, i in enumerate(part)
    }
