"""A dynamic program over the subsets of a component: choose the last truck's platoon, then the rest.

Of the trucks {0, 1, 2}, truck 2 is in one of the platoons (2), (1, 2), (0, 2) and (0, 1, 2). That leaves
{0, 1}, {0}, {1} or nobody, and what these can earn does not depend on truck 2's platoon. So

    value(trucks) = the highest score(platoon) + value(trucks without platoon),

over the platoons that hold the last truck. Each subset's value is worked out once. The program is quick
if few platoons need trying, so each subclass leaves out those that the best partition can do without.

Sets of trucks are bit masks here, so `trucks ^ platoon` is `trucks` without `platoon`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from math import inf

from platoon_exp.model.batch import Batch, Platoon, mask_of, members
from platoon_exp.solvers.components import staying_behind

_MAX_DEPTH = 200  # Keeps the recursion well inside Python's limit.

STEPS_PER_PLATOON = 10
"""The effort of scoring one platoon."""

Candidate = tuple[int, float]
"""A platoon's mask, and its score."""
Move = tuple[float, int]
"""The score of the best partition that holds a platoon, and that platoon's mask."""


class TooHard(Exception):
    """A shortcut used up its effort before it had proved an optimum."""


class Effort:
    """A budget of steps. Unlike a timeout, it runs out at the same point on every machine."""

    def __init__(self, steps: int) -> None:
        self.steps_left = steps

    def spend(self, steps: int) -> None:
        """Raises TooHard once the budget is used up."""
        self.steps_left -= steps
        if self.steps_left < 0:
            raise TooHard


class SubsetProgram(ABC):
    """Finds the best partition, without floors, of any subset of a component."""

    def __init__(self, batch: Batch, effort: Effort) -> None:
        self._batch, self._effort = batch, effort
        self._values = {0: 0.0}
        self._best_platoon: dict[int, int] = {}
        self._depth = 0

    @abstractmethod
    def candidates(self, trucks: int) -> Iterable[Candidate]:
        """Platoons for the last of `trucks`. Its platoon in the best partition is among them."""

    @abstractmethod
    def moves(self, trucks: int) -> Iterator[Move]:
        """Every feasible platoon for the last of `trucks`, the best first. Floors may need any of them."""

    def value(self, trucks: int) -> float:
        """The score of the best partition of `trucks`."""
        values = self._values
        best = values.get(trucks)
        if best is None:
            self._depth += 1
            if self._depth > _MAX_DEPTH:
                raise TooHard
            best = -inf
            for platoon, score in self.candidates(trucks):
                rest = values.get(trucks ^ platoon)  # Looking here first saves most of the calls.
                score += self.value(trucks ^ platoon) if rest is None else rest
                if score > best:
                    best, self._best_platoon[trucks] = score, platoon
            values[trucks] = best
            self._depth -= 1
        return best

    def partition(self, trucks: int) -> list[Platoon]:
        """The platoons of two or more in the best partition of `trucks`."""
        # Work out the first one, two, three, ... trucks in turn, so that the recursion stays shallow.
        first_trucks = 0
        for truck in members(trucks):
            first_trucks |= 1 << truck
            self.value(first_trucks)
        platoons = []
        while trucks:
            platoons.append(members(self._best_platoon[trucks]))
            trucks ^= self._best_platoon[trucks]
        return [platoon for platoon in platoons if len(platoon) > 1]


class GeneralProgram(SubsetProgram):
    """The program for any prices and any size limit. It leaves out two kinds of platoon.

    In the first, a member would be overtaken by a truck that `staying_behind` names. In the second, the
    earliest member adds nothing to the score, so it does as well alone.
    """

    def __init__(self, batch: Batch, part: Sequence[int], effort: Effort) -> None:
        super().__init__(batch, effort)
        self._behind = staying_behind(batch, part)
        self._earlier_partners = {
            last: [i for i in reversed(part[:place]) if batch.compatible(i, last)]
            for place, last in enumerate(part)
        }
        self._scores: dict[int, float] = {}

    def _score(self, platoon: int) -> float:
        score = self._scores.get(platoon)
        if score is None:
            self._effort.spend(STEPS_PER_PLATOON)
            score = self._scores[platoon] = self._batch.score(members(platoon))
        return score

    def candidates(self, trucks: int) -> Iterable[Candidate]:
        batch, last = self._batch, trucks.bit_length() - 1
        alone = (1 << last, 0.0)
        candidates, with_room = [alone], [alone]
        for i in self._earlier_partners[last]:
            if not trucks >> i & 1:
                continue
            # This platoon is the last to leave. If i is in it, so is each truck that stays behind i.
            required, sharers = self._behind[i] & trucks, batch.sharers(i)
            self._effort.spend(len(with_room))
            joinable = [
                (platoon, score)
                for platoon, score in with_room
                if platoon & required == required and platoon & sharers == platoon
            ]
            for platoon, score in joinable:
                grown = platoon | 1 << i
                grown_score = self._score(grown)
                if grown_score > score:
                    candidates.append((grown, grown_score))
                if grown.bit_count() < batch.max_size:
                    with_room.append((grown, grown_score))
        return candidates

    def moves(self, trucks: int) -> Iterator[Move]:
        *earlier, last = members(trucks)
        moves = []
        for platoon in self._batch.ending_with(last, earlier):
            self._effort.spend(2)
            mask = mask_of(platoon)
            moves.append((self._score(mask) + self.value(trucks ^ mask), mask))
        return iter(sorted(moves, reverse=True))
