"""The dynamic program of `subsets.py` for a regular component whose trucks part at junctions.

Trucks 0, 2 and 4 drive to A, and trucks 1 and 3 to B, all on the same first road. If truck 0 left after
truck 2, it could join truck 2's platoon instead. It would wait no longer, and be a follower all the way.
So trucks with the same roads never overtake each other, and the last platoon takes a *tail* of each
group: (4), (2, 4) or (0, 2, 4), together with nobody, (3) or (1, 3). That is 9 candidates instead of 16,
and for two groups of ten it is 110 instead of half a million.

Since every follower adds the same reward, a platoon's score is a simple sum. Each member brings what it
would earn as a follower on all of its sections, less its wait. One follower's reward is then taken off
for each section that any member drives, because somebody has to lead there.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from heapq import heappop, heappush

from platoon_exp.model.batch import Batch, mask_of, members
from platoon_exp.model.sections import Section
from platoon_exp.solvers.dynamic.subsets import (
    STEPS_PER_PLATOON,
    Candidate,
    Effort,
    Move,
    SubsetProgram,
)

_Draft = tuple[int, int, float]
"""A platoon in the making: the mask of its members, the mask of their sections, and what they bring."""


class _FollowerRewards(dict[int, float]):
    """What one follower earns on a set of sections, by the set's mask. Each sum is made at first use."""

    def __init__(self, sections: list[tuple[int, Section]]) -> None:
        self._section_usd = [section.pair_usd for _, section in sections]

    def __missing__(self, sections: int) -> float:
        usd = self[sections] = sum(self._section_usd[k] for k in members(sections))
        return usd


class RegularProgram(SubsetProgram):
    """The program for a regular component. It ignores any limit on a platoon's size."""

    def __init__(
        self,
        batch: Batch,
        part: Sequence[int],
        sections: list[tuple[int, Section]],
        effort: Effort,
    ) -> None:
        super().__init__(batch, effort)
        self._follower_usd = _FollowerRewards(sections)
        # A truck's *way* is the mask of the sections that it drives.
        way_of_kind: dict[Hashable, int] = {}
        self._trucks_by_way: dict[int, int] = {}
        for i in part:
            way = way_of_kind.get(batch.kind[i])
            if way is None:
                way = mask_of(k for k, (users, _) in enumerate(sections) if users >> i & 1)
                way_of_kind[batch.kind[i]] = way
            self._trucks_by_way[way] = self._trucks_by_way.get(way, 0) | 1 << i
        self._way = {i: way_of_kind[batch.kind[i]] for i in part}
        self._tails: dict[tuple[int, int], list[tuple[int, float]]] = {}

    def candidates(self, trucks: int) -> Iterable[Candidate]:
        last = trucks.bit_length() - 1
        return self._completions(last, self._alone(last), trucks ^ 1 << last)

    def moves(self, trucks: int) -> Iterator[Move]:
        """Lists the platoons lazily, by Lawler's method for the k best solutions.

        The queue holds sets of platoons. Each set has some members fixed and other trucks still free to
        join, and is ranked by its best platoon. Once that platoon has been yielded, the rest of its set is
        split up, by the first free truck on which a platoon differs from it.
        """
        batch = self._batch
        *earlier, last = members(trucks)
        queue: list[tuple[float, int, _Draft, int]] = []

        def enqueue(fixed: _Draft, free: int) -> None:
            options = self._completions(last, fixed, free)
            score, mask = max((score + self.value(trucks ^ mask), mask) for mask, score in options)
            heappush(queue, (-score, mask, fixed, free))

        enqueue(self._alone(last), mask_of(i for i in earlier if batch.compatible(i, last)))
        while queue:
            negated_score, platoon, fixed, free = heappop(queue)
            yield -negated_score, platoon
            for i in reversed(members(free)):
                self._effort.spend(STEPS_PER_PLATOON)
                free ^= 1 << i
                mask, driven, usd = fixed
                way = self._way[i]
                usd += self._follower_usd[way] - batch.wait_usd(i, last) - batch.tie[i] * (last - i)
                joined = (mask | 1 << i, driven | way, usd)
                if platoon >> i & 1:
                    enqueue(fixed, free)
                    fixed = joined
                elif not batch.tangled or batch.sharers(i) & mask == mask:
                    enqueue(joined, free)

    def _alone(self, truck: int) -> _Draft:
        way = self._way[truck]
        return 1 << truck, way, self._follower_usd[way]

    def _completions(self, last: int, fixed: _Draft, free: int) -> list[Candidate]:
        """The platoons that consist of `fixed` and, for each way, a tail of the `free` trucks."""
        drafts = [fixed]
        for way, trucks_on_way in self._trucks_by_way.items():
            available = free & trucks_on_way
            if not available:
                continue
            tails = self._tails.get((last, available))
            if tails is None:
                tails = self._tails[last, available] = self._useful_tails(last, available, way)
            if not tails:
                continue
            joinable = drafts
            if self._batch.tangled:
                sharers = self._batch.sharers(available.bit_length() - 1)
                joinable = [draft for draft in drafts if draft[0] & sharers == draft[0]]
            self._effort.spend(len(joinable) * len(tails))
            drafts += [
                (mask | tail, driven | way, usd + tail_usd)
                for mask, driven, usd in joinable
                for tail, tail_usd in tails
            ]
        follower_usd = self._follower_usd
        return [(mask, usd - follower_usd[driven]) for mask, driven, usd in drafts]

    def _useful_tails(self, last: int, trucks: int, way: int) -> list[tuple[int, float]]:
        """The last one, two, ... of `trucks`, as masks, and what each tail brings to `last`'s platoon."""
        batch, follower_usd = self._batch, self._follower_usd[way]
        tails, tail, tail_usd = [], 0, 0.0
        saved_by_cut: dict[int, float] = {}  # by the last truck before the cut
        for i in reversed(members(trucks)):
            if not batch.compatible(i, last):
                break
            wait_usd = batch.wait_usd(i, last)
            saved_by_cut[i] = 0.0
            for cut in saved_by_cut:
                saved_by_cut[cut] += wait_usd - batch.wait_usd(i, cut)
            if max(saved_by_cut.values()) > follower_usd:
                break  # The tail's first trucks do better to leave earlier, with a leader of their own.
            tail |= 1 << i
            tail_usd = tail_usd + follower_usd - wait_usd - batch.tie[i] * (last - i)
            tails.append((tail, tail_usd))
        return tails
