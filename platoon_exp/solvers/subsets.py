"""Dynamic programs over the subsets of a component: its last truck's platoon, then the rest."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from itertools import islice
from math import inf

from platoon_exp.model.batch import Batch, Platoon, mask_of, members
from platoon_exp.model.tariff import Stretch

_MAX_TRUCKS = 200  # Keeps the recursion well inside Python's limit.


class TooHard(Exception):
    """A shortcut used up its effort without a proof."""


class Effort:
    """A count of steps, so that the path taken does not depend on the machine's speed."""

    def __init__(self, steps: int) -> None:
        self.left = steps

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self.left < 0:
            raise TooHard


def useful_platoons(batch: Batch, part: Sequence[int], limit: int) -> dict[int, float]:
    """The score of each feasible platoon, by mask, unless it would gain by leaving one member out.

    Raises TooHard if there are more than `limit` feasible platoons.
    """
    platoons = list(islice(batch.feasible_platoons(part), limit + 1))
    if len(platoons) > limit:
        raise TooHard
    masks = list(map(mask_of, platoons))
    scores = dict(zip(masks, map(batch.score, platoons), strict=True))
    return {
        mask: scores[mask]
        for mask, platoon in zip(masks, platoons, strict=True)
        if len(platoon) == 1 or all(scores[mask] > scores[mask ^ 1 << i] for i in platoon)
    }


class SubsetProgram(ABC):
    """Finds the best partition of any subset of a component. Subsets are bit masks."""

    def __init__(self, part: Sequence[int], effort: Effort) -> None:
        if len(part) > _MAX_TRUCKS:
            raise TooHard
        self.effort = effort
        self._value = {0: 0.0}
        self._choice: dict[int, int] = {}

    @abstractmethod
    def _candidates(self, trucks: int) -> Iterable[tuple[int, float]]:
        """Platoons for the last of `trucks`, with their scores. The best one is among them."""

    def value(self, trucks: int) -> float:
        """The score of the best partition of `trucks`."""
        values = self._value
        best = values.get(trucks)
        if best is None:
            best = -inf
            for platoon, score in self._candidates(trucks):
                rest = values.get(trucks ^ platoon)
                score += self.value(trucks ^ platoon) if rest is None else rest
                if score > best:
                    best, self._choice[trucks] = score, platoon
            values[trucks] = best
        return best

    def partition(self, trucks: int) -> list[Platoon]:
        """The platoons of two or more in the best partition of `trucks`."""
        self.value(trucks)
        platoons = []
        while trucks:
            platoons.append(members(self._choice[trucks]))
            trucks ^= self._choice[trucks]
        return [platoon for platoon in platoons if len(platoon) > 1]


class GeneralProgram(SubsetProgram):
    """Tries every useful platoon, so it holds for any prices and any size limit."""

    def __init__(self, batch: Batch, part: Sequence[int], effort: Effort) -> None:
        super().__init__(part, effort)
        self._ending: dict[int, dict[int, float]] = {last: {} for last in part}
        self._partners = dict.fromkeys(part, 0)
        for mask, score in useful_platoons(batch, part, effort.left // 10).items():
            last = mask.bit_length() - 1
            self._ending[last][mask] = score
            self._partners[last] |= mask ^ 1 << last

    def _candidates(self, trucks: int) -> Iterable[tuple[int, float]]:
        last = trucks.bit_length() - 1
        scores, partners = self._ending[last], trucks & self._partners[last]
        subsets = 1 << partners.bit_count()
        self.effort.spend(min(subsets, len(scores)))
        if len(scores) <= subsets:
            return [item for item in scores.items() if item[0] & trucks == item[0]]
        masks, subset = [1 << last], partners
        while subset:
            masks.append(subset | 1 << last)
            subset = (subset - 1) & partners
        return [(mask, scores[mask]) for mask in masks if mask in scores]


class RegularProgram(SubsetProgram):
    """For regular components, with no limit on a platoon's size.

    A platoon earns every member's own reward, less that of one leader on each stretch. Trucks of
    one kind never overtake each other, so the last platoon takes the last few of each kind.
    """

    def __init__(
        self,
        batch: Batch,
        part: Sequence[int],
        stretches: list[tuple[int, Stretch]],
        effort: Effort,
    ) -> None:
        super().__init__(part, effort)
        self._batch = batch
        self._stretch_usd = [stretch.pair_usd for _, stretch in stretches]
        self._leaders_usd: dict[int, float] = {}
        roads: dict[Hashable, int] = {}
        self._kinds: dict[int, int] = {}  # the mask of trucks, by the mask of their stretches
        for i in part:
            kind = batch.kind[i]
            if kind not in roads:
                roads[kind] = mask_of(k for k, (users, _) in enumerate(stretches) if users >> i & 1)
            self._kinds[roads[kind]] = self._kinds.get(roads[kind], 0) | 1 << i
        self._roads = {i: roads[batch.kind[i]] for i in part}
        self._tails: dict[tuple[int, int], list[tuple[int, float]]] = {}

    def _leaders(self, roads: int) -> float:
        usd = self._leaders_usd[roads] = sum(self._stretch_usd[k] for k in members(roads))
        return usd

    def _tails_of(self, last: int, trucks: int, roads: int) -> list[tuple[int, float]]:
        """The last one, two, ... of `trucks`, all of one kind, and what they bring to `last`."""
        batch, own_usd = self._batch, self._leaders(roads)
        tails, mask, gain = [], 0, 0.0
        saved: dict[int, float] = {}
        for i in reversed(members(trucks)):
            if not batch.compatible(i, last):
                break
            wait, saved[i] = batch.wait_usd(i, last), 0.0
            for cut in saved:
                saved[cut] += wait - batch.wait_usd(i, cut)
            if max(saved.values()) > own_usd:
                break  # The earliest of them gain by leaving on their own.
            mask, gain = mask | 1 << i, gain + own_usd - wait - batch.tie[i] * (last - i)
            tails.append((mask, gain))
        self._tails[last, trucks] = tails
        return tails

    def _candidates(self, trucks: int) -> Iterable[tuple[int, float]]:
        last = trucks.bit_length() - 1
        others, own = trucks ^ 1 << last, self._roads[last]
        options = [(1 << last, own, self._leaders_usd.get(own) or self._leaders(own))]
        for roads, kind in self._kinds.items():
            if not (left := others & kind):
                continue
            tails = self._tails.get((last, left))
            if tails is None:
                tails = self._tails_of(last, left, roads)
            if not tails:
                continue
            open_to = options
            if self._batch.tangled:
                sharers = self._batch.sharers(left.bit_length() - 1)
                open_to = [option for option in options if option[0] & sharers == option[0]]
            self.effort.spend(len(open_to) * len(tails))
            options += [
                (mask | tail, used | roads, gain + more)
                for mask, used, gain in open_to
                for tail, more in tails
            ]
        known = self._leaders_usd
        return [
            (mask, gain - (known.get(used) or self._leaders(used))) for mask, used, gain in options
        ]
