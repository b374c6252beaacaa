"""Dynamic programs over the subsets of a component: its last truck's platoon, then the rest.

The last truck of a set is in some platoon, which leaves when it arrives. What the others earn does not
depend on that platoon, so `value(trucks)` is the best `score(platoon) + value(trucks ^ platoon)`.
`candidates` may leave out any platoon that some best partition does without:

- `GeneralProgram` keeps the order of `staying_behind`, and drops a platoon whose earliest member
  adds nothing, since that truck scores 0 alone.
- `RegularProgram` takes only the last few trucks of each kind. If a truck left after a later one with
  the same roads, it could join that one's platoon: it would wait less, and open no new stretch.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from heapq import heappop, heappush
from math import inf

from platoon_exp.model.batch import Batch, Platoon, mask_of, members
from platoon_exp.model.stretches import Stretch
from platoon_exp.solvers.components import staying_behind

_MAX_DEPTH = 200  # Keeps the recursion well inside Python's limit.

STEPS_PER_PLATOON = 10

Move = tuple[float, int]
"""The score of the best partition that holds a platoon, and that platoon's mask."""
_Partial = tuple[int, int, float]
"""Some members, their stretches, and their score before the leaders' rewards are taken off."""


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


class SubsetProgram(ABC):
    """Finds the best partition of any subset of a component. Subsets are bit masks."""

    def __init__(self, batch: Batch, part: Sequence[int], effort: Effort) -> None:
        self._batch, self.effort = batch, effort
        self._value = {0: 0.0}
        self._choice: dict[int, int] = {}
        self._depth = 0

    @abstractmethod
    def candidates(self, trucks: int) -> Iterable[tuple[int, float]]:
        """Platoons for the last of `trucks`, with their scores. The best one is among them."""

    @abstractmethod
    def moves(self, trucks: int) -> Iterator[Move]:
        """Every feasible platoon for the last of `trucks`, the most promising first."""

    def value(self, trucks: int) -> float:
        """The score of the best partition of `trucks`."""
        values = self._value
        best = values.get(trucks)
        if best is None:
            best, self._depth = -inf, self._depth + 1
            if self._depth > _MAX_DEPTH:
                raise TooHard
            for platoon, score in self.candidates(trucks):
                rest = values.get(trucks ^ platoon)
                score += self.value(trucks ^ platoon) if rest is None else rest
                if score > best:
                    best, self._choice[trucks] = score, platoon
            values[trucks], self._depth = best, self._depth - 1
        return best

    def partition(self, trucks: int) -> list[Platoon]:
        """The platoons of two or more in the best partition of `trucks`."""
        for last in members(trucks):  # With the first trucks known, the recursion stays shallow.
            self.value(trucks & (2 << last) - 1)
        platoons = []
        while trucks:
            platoons.append(members(self._choice[trucks]))
            trucks ^= self._choice[trucks]
        return [platoon for platoon in platoons if len(platoon) > 1]


class GeneralProgram(SubsetProgram):
    """Tries every platoon that keeps the order of leaving, so it holds for any prices and limit."""

    def __init__(self, batch: Batch, part: Sequence[int], effort: Effort) -> None:
        super().__init__(batch, part, effort)
        self._behind = staying_behind(batch, part)
        self._partners = {
            last: [i for i in reversed(part[:place]) if batch.compatible(i, last)]
            for place, last in enumerate(part)
        }
        self._scores: dict[int, float] = {}

    def _score(self, platoon: int) -> float:
        score = self._scores.get(platoon)
        if score is None:
            self.effort.spend(STEPS_PER_PLATOON)
            score = self._scores[platoon] = self._batch.score(members(platoon))
        return score

    def candidates(self, trucks: int) -> Iterable[tuple[int, float]]:
        batch, last = self._batch, trucks.bit_length() - 1
        found, growing = [(1 << last, 0.0)], [(1 << last, 0.0)]
        for i in self._partners[last]:
            if not trucks >> i & 1:
                continue
            needed, allowed = self._behind[i] & trucks, batch.sharers(i)
            self.effort.spend(len(growing))
            for mask, before in [
                o for o in growing if o[0] & needed == needed and o[0] & allowed == o[0]
            ]:
                grown = (mask | 1 << i, self._score(mask | 1 << i))
                if grown[1] > before:  # Otherwise the newcomer is better left alone.
                    found.append(grown)
                if mask.bit_count() + 1 < batch.max_size:
                    growing.append(grown)
        return found

    def moves(self, trucks: int) -> Iterator[Move]:
        *earlier, last = members(trucks)
        moves = []
        for platoon in self._batch.ending_with(last, earlier):
            self.effort.spend(2)
            mask = mask_of(platoon)
            moves.append((self._score(mask) + self.value(trucks ^ mask), mask))
        return iter(sorted(moves, reverse=True))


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
        super().__init__(batch, part, effort)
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
        batch, own_usd = self._batch, self._leaders_usd.get(roads) or self._leaders(roads)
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

    def candidates(self, trucks: int) -> Iterable[tuple[int, float]]:
        last = trucks.bit_length() - 1
        return self._completions(
            last, (1 << last, self._roads[last], self._own(last)), trucks ^ 1 << last
        )

    def _own(self, truck: int) -> float:
        return self._leaders_usd.get(self._roads[truck]) or self._leaders(self._roads[truck])

    def moves(self, trucks: int) -> Iterator[Move]:
        """Lawler's method: once a platoon is taken, the others fall into sets by the first truck on
        which they differ from it, and the best of each set is one small search away."""
        batch = self._batch
        *earlier, last = members(trucks)
        queue: list[tuple[float, int, _Partial, int]] = []

        def offer(fixed: _Partial, free: int) -> None:
            options = self._completions(last, fixed, free)
            score, mask = max((score + self.value(trucks ^ mask), mask) for mask, score in options)
            heappush(queue, (-score, mask, fixed, free))

        partners = mask_of(i for i in earlier if batch.compatible(i, last))
        offer((1 << last, self._roads[last], self._own(last)), partners)
        while queue:
            score, platoon, fixed, free = heappop(queue)
            yield -score, platoon
            for i in reversed(members(free)):
                self.effort.spend(STEPS_PER_PLATOON)
                free ^= 1 << i
                mask, roads, gain = fixed
                gain += self._own(i) - batch.wait_usd(i, last) - batch.tie[i] * (last - i)
                joined = (mask | 1 << i, roads | self._roads[i], gain)
                if platoon >> i & 1:
                    offer(fixed, free)
                    fixed = joined
                elif not batch.tangled or batch.sharers(i) & mask == mask:
                    offer(joined, free)

    def _completions(self, last: int, fixed: _Partial, others: int) -> list[tuple[int, float]]:
        """The platoons worth making of `fixed` and some of the `others`, with their scores."""
        options = [fixed]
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
