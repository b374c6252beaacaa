"""Trips on a grid of time slots, relaxed so that every real schedule has a place on it.

A *cell* is a stretch of road and a slot. A truck that leaves in a slot *uses* the cells of its
stretches. It earns their `member` rewards in any case, and a cell that anyone uses costs its
`opening` once. A real schedule earns no more than its image here: by `reward_envelope` for the
trucks that leave in one slot, and by `waiting_envelope` for each truck.

Two things are left out, which keeps the best image as it is. A stretch is, for a truck that can meet
no other there, since it earns nothing. And so is a wait that costs more than all of the truck's
openings, since it could pay those and never wait.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from platoon_exp.model.batch import members
from platoon_exp.model.errors import InputError
from platoon_exp.model.legs import offsets
from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.segments import Segment
from platoon_exp.model.stretches import HubRoads, Stretch
from platoon_exp.model.trip import Stop, Trip
from platoon_exp.search.envelope import reward_envelope, waiting_envelope
from platoon_exp.solvers.compiling import Array

# Each takes some 20 bytes. More trucks at once than this allows get wider slots.
_MAX_USES = 60_000_000
_MIN_SLOTS = 4


class Slots(NamedTuple):
    """A grid in arrays. One of offsets has an entry more than there are things."""

    slot_ms: int
    first_stop: Array
    """Offsets: each truck's stops."""
    linear: Array
    square: Array
    most_ms: Array
    """For each truck: its cost of waiting, and its longest wait."""
    first_slot: Array
    phase_ms: Array
    """For each stop: the slot of its earliest time, and how far into the slot that is."""
    first_state: Array
    """Offsets: the slots that each stop can leave in."""
    first_link: Array
    """Offsets: each stop's stretches."""
    first_use: Array
    """Offsets: each link's uses, one for each of its stop's slots."""
    first_cell: Array
    """For each link: the cell of its first use. The others follow it."""
    opening: Array
    """For each cell."""


class Grid:
    """The stops `ahead` of some trips, each of which is `delay` late and has `budget` left.

    The waiting costs are `proven` to be no higher than the real ones if a bound needs that.
    `discount` is that of `Plan`.
    """

    def __init__(
        self,
        trips: Sequence[Trip],
        delay: Array,
        budget: Array,
        rules: PlatoonRules,
        proven: bool,
        discount: Array,
    ) -> None:
        stops = [stop for trip in trips for stop in trip.ahead]
        owner = np.repeat(np.arange(len(trips)), [len(trip.ahead) for trip in trips])
        earliest = np.array([stop.earliest_ms for stop in stops], np.int64) + delay[owner].astype(
            np.int64
        )
        stop, stretch, stretches = _links(stops, rules)
        block = _blocks(stretch, earliest[stop], earliest[stop] + budget[owner[stop]])
        can_meet = np.bincount(block)[block] > 1
        stop, stretch, block = stop[can_meet], stretch[can_meet], block[can_meet]
        kinds = np.stack(
            [stretch, np.minimum(np.bincount(block)[block], rules.max_size or len(trips))]
        )
        kinds, kind = np.unique(kinds, axis=1, return_inverse=True)
        envelopes = [reward_envelope(stretches[k], rules, n) for k, n in kinds.T.tolist()]
        member, self._opening, share = np.array(envelopes).reshape(-1, 3)[kind.ravel()].T
        self.member_usd, self.share_usd = float(member.sum()), float(share.sum())

        kept, self._stop = np.unique(stop, return_inverse=True)
        trucks, self._owner = np.unique(owner[kept], return_inverse=True)
        self.stops: list[Stop] = [stops[k] for k in kept.tolist()]
        self._earliest, self._block = earliest[kept], block
        costs, self.doubt = waiting_envelope(trips, proven)
        self._linear, self._square = np.array(costs).reshape(-1, 2)[trucks].T.copy()
        openings = np.bincount(self._owner[self._stop], self._opening, len(trucks))
        with np.errstate(divide="ignore", invalid="ignore"):
            worth = np.fmin(openings / self._linear, np.sqrt(openings / self._square))
        self._most = np.fmin(budget[trucks], np.ceil(worth)).astype(np.int64)
        self._now_ms, self._span_ms = discount
        self.typical_usd = float(self._opening.sum() / len(kept)) if len(kept) else 0.0
        """What the openings of one stop come to, on average."""

    @property
    def typical_wait_ms(self) -> float:
        """The longest wait that is within its budget and could pay, for a typical truck."""
        waits = self._most[self._most > 0]
        return max(float(np.median(waits)), float(self._most.mean())) if len(waits) else 0.0

    def slot_ms(self, per_wait: int) -> int:
        """So many slots to `typical_wait_ms`, as far as memory allows."""
        room = _MAX_USES - 2 * len(self._stop)
        if room < (_MIN_SLOTS - 2) * len(self._stop):
            raise InputError(
                f"A plan can hold {_MAX_USES // _MIN_SLOTS:,} stretches driven, and this one has "
                f"{len(self._stop):,}. Use fewer trucks, or strategy=live."
            )
        least = float(self._most[self._owner[self._stop]].sum()) / room
        return int(max(1, self.typical_wait_ms / per_wait, np.ceil(least)))

    def slots(self, slot_ms: int) -> Slots:
        first_slot, phase = np.divmod(self._earliest, slot_ms)
        count = (phase + self._most[self._owner]) // slot_ms + 1
        start, end = first_slot[self._stop], (first_slot + count)[self._stop]
        run = _blocks(self._block, start, end - 1)
        low, high = np.full(run.max() + 1, start.max()), np.full(run.max() + 1, start.min())
        np.minimum.at(low, run, start)
        np.maximum.at(high, run, end)
        opening = np.zeros(len(low))
        opening[run] = self._opening
        cells = np.repeat(low - offsets(high - low)[:-1], high - low) + np.arange(
            (high - low).sum()
        )
        weights = 1 / (1 + np.maximum(cells * slot_ms - self._now_ms, 0) / self._span_ms)
        return Slots(
            slot_ms, offsets(np.bincount(self._owner)), self._linear, self._square, self._most,
            first_slot, phase, offsets(count), offsets(np.bincount(self._stop)),
            offsets(count[self._stop]), offsets(high - low)[run] + start - low[run],
            np.repeat(opening, high - low) * weights,
        )  # fmt: skip


def _links(stops: Sequence[Stop], rules: PlatoonRules) -> tuple[Array, Array, list[Stretch]]:
    """Each stop with each of its stretches. These are cut for each hub apart."""
    after: dict[str, dict[Segment, list[int]]] = defaultdict(dict)
    own = [after[stop.hub].setdefault(stop.segment, []) for stop in stops]
    roads, stretches = HubRoads(rules), list[Stretch]()
    for by_segment in after.values():
        lists = list(by_segment.values())
        for users, stretch in roads.cut(tuple(by_segment)):
            for k in members(users):
                lists[k].append(len(stretches))
            stretches.append(stretch)
    stop = np.repeat(np.arange(len(stops)), list(map(len, own)))
    return stop, np.array([k for each in own for k in each], np.int64), stretches


def _blocks(kind: Array, start: Array, end: Array) -> Array:
    """Number the intervals so that those of one kind that overlap, at once or by others, are alike."""
    order = np.lexsort((start, kind))
    # Ranks keep the sums small, and lifting each kind above the last lets one pass serve all.
    _, ranks = np.unique(np.concatenate([start, end]), return_inverse=True)
    first, last = (ranks.reshape(2, -1) + kind * len(ranks))[:, order]
    is_new = np.ones(len(order), bool)
    is_new[1:] = first[1:] > np.maximum.accumulate(last)[:-1]
    block = np.empty(len(order), np.int64)
    block[order] = np.cumsum(is_new) - 1
    return block
