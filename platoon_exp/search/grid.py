"""Trips on a grid of time slots, relaxed so that every real schedule has a place on it.

- A *slot* is a span of time, such as 8:00:00 to 8:00:20. All slots have one length.
- A *section* is some roads after a hub that the same trucks drive. A *link* is one stop with one of
  the sections that follow it.
- A *state* is a stop with one of the slots in which it could leave.
- A *cell* is a section with a slot: a place for a platoon. A truck that leaves in a slot makes a *use* of
  that slot's cell on each of its sections.
- A cell's *opening* is what it costs if anyone uses it, however many do. In return, each truck gets
  a *member* reward on each of its sections, in whichever slot it leaves.

Say that each follower earns $5 on a section. Then the member reward is $5, and so is the opening: the
reward that the leader goes without. Three trucks in one cell earn 3 * 5 - 5 = $10, as their platoon would.
In three cells they earn nothing. So the best plan is the one that pays least for openings and waiting.

A real schedule earns no more than it does on the grid. Trucks that leave in one slot count as one platoon
here, even if they leave seconds apart, and `envelope` errs in their favour on rewards and waiting costs.
`pricing` goes on from there to a bound.

Three things are left off the grid, and none lowers its best profit. One is a link on which a truck can
meet no other, since it earns nothing there. Another is a wait that costs more than all of the truck's
openings, since the truck could pay those and never wait. The third is a delay beyond
`clocks.needed_delays_ms`, which matters where waiting is free and budgets are long.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from platoon_exp.model.batch import members
from platoon_exp.model.errors import InputError
from platoon_exp.model.legs import offsets, ranges
from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.sections import HubRoads, Section
from platoon_exp.model.segments import Segment
from platoon_exp.model.trip import Stop, Trip
from platoon_exp.search.clocks import clock_lags_ms, needed_delays_ms
from platoon_exp.search.envelope import reward_envelope, waiting_envelope
from platoon_exp.solvers.compiling import Array

# A use takes some 20 bytes. A plan that would have more uses than this gets wider slots.
_MAX_USES = 60_000_000
_MIN_SLOTS = 4


class Slots(NamedTuple):
    """A grid with one length of slot, in arrays for the compiled passes.

    Some arrays are *offsets*. For example, truck k has the stops from `first_stop[k]` up to
    `first_stop[k + 1]`, so that array has one entry more than there are trucks.
    """

    slot_ms: int
    first_stop: Array
    """Offsets: each truck's stops."""
    linear: Array
    square: Array
    """For each truck: a total wait of w ms costs it linear * w + square * w * w."""
    most_ms: Array
    """For each truck: its longest total wait."""
    first_slot: Array
    phase_ms: Array
    """For each stop: the slot of its earliest time, and how far into the slot that is."""
    first_state: Array
    """Offsets: each stop's states, from its first slot on."""
    first_link: Array
    """Offsets: each stop's links."""
    first_use: Array
    """Offsets: each link's uses, one for each of its stop's states."""
    first_cell: Array
    """For each link: the cell of its first use. The cells of its other uses follow in order."""
    opening: Array
    """For each cell: its opening in dollars."""


class Restrictions(NamedTuple):
    """For each stop of a grid: how a truck can add to its delay there."""

    fee_usd: Array
    """What a wait costs besides its time, or inf where the truck cannot wait."""
    most_lost_ms: Array
    lost_before_ms: Array
    """What it can lose by slowing on the stretch from here, and the sum of that over all stops before."""
    forgone_usd: Array
    """The member reward that it goes without if it slows."""


class Grid:
    """The stops ahead of some trips, with all that does not depend on the length of a slot.

    Parameters
    ----------
    trips : sequence of Trip
    delays_ms, budgets_ms : array
        For each trip: how late it is already, and how long it may still wait.
    rules : PlatoonRules
    proven : bool
        Whether the waiting costs must be proven no higher than the real ones, as a bound needs.
    discount : array
        As in `Plan`.

    Attributes
    ----------
    stops : list of Stop
        The stops at which a truck could meet another. With `restrictions`, all stops of such a truck.
    restrictions : Restrictions or None
        For a `proven` grid, if stops have a cost or trucks can slow.
    member_usd, share_usd : float
        The sums over all links of these parts of their `RewardEnvelope`.
    typical_usd : float
        What the openings of one stop come to, on average.
    doubt : str or None
        Why this grid can prove no bound, if it cannot.
    """

    def __init__(
        self,
        trips: Sequence[Trip],
        delays_ms: Array,
        budgets_ms: Array,
        rules: PlatoonRules,
        proven: bool,
        discount: Array,
    ) -> None:
        stops = [stop for trip in trips for stop in trip.ahead]
        stop_truck = np.repeat(np.arange(len(trips)), [len(trip.ahead) for trip in trips])
        earliest_ms = np.array([stop.earliest_ms for stop in stops], np.int64)
        earliest_ms += delays_ms[stop_truck].astype(np.int64)
        latest_ms = earliest_ms + budgets_ms[stop_truck]

        # A block is the links on one section whose times overlap. Only trucks in one block can meet.
        link_stop, link_section, sections = _links(stops, rules)
        link_block = _overlapping(link_section, earliest_ms[link_stop], latest_ms[link_stop])
        block_size = np.bincount(link_block)[link_block]
        can_meet = block_size > 1
        self._link_block = link_block[can_meet]
        largest = np.minimum(block_size[can_meet], rules.max_size or len(trips))
        envelopes = _reward_envelopes(sections, link_section[can_meet], largest, rules)
        member_usd, self._link_opening, share_usd = envelopes.T
        self.member_usd, self.share_usd = float(member_usd.sum()), float(share_usd.sum())

        # The stops and trucks that still have a link are numbered afresh.
        kept_stops, self.restrictions = np.unique(link_stop[can_meet]), None
        if proven and stops:
            by_clock_ms = earliest_ms - clock_lags_ms(
                stop_truck, earliest_ms, link_stop, link_section
            )
            budgets_ms = np.minimum(budgets_ms, needed_delays_ms(stop_truck, by_clock_ms))
        if proven and any(stop.price.fee_usd or stop.segment.stretch for stop in stops):
            kept_stops = np.flatnonzero(np.isin(stop_truck, stop_truck[kept_stops]))
            earliest_ms = by_clock_ms
            forgone_usd = np.bincount(link_stop[can_meet], member_usd, len(stops))[kept_stops]
            self.restrictions = _restrictions([stops[k] for k in kept_stops], forgone_usd)
        self._link_stop = np.searchsorted(kept_stops, link_stop[can_meet])
        kept_trucks, self._stop_truck = np.unique(stop_truck[kept_stops], return_inverse=True)
        self.stops: list[Stop] = [stops[k] for k in kept_stops.tolist()]
        self._earliest_ms = earliest_ms[kept_stops]
        self._link_truck = self._stop_truck[self._link_stop]

        costs, self.doubt = waiting_envelope(trips, proven)
        self._linear, self._square = np.array(costs).reshape(-1, 2)[kept_trucks].T.copy()
        openings = np.bincount(self._link_truck, self._link_opening, len(kept_trucks))
        with np.errstate(divide="ignore", invalid="ignore"):
            worth_ms = np.fmin(openings / self._linear, np.sqrt(openings / self._square))
        self._most_ms = np.fmin(budgets_ms[kept_trucks], np.ceil(worth_ms)).astype(np.int64)
        self._now_ms, self._span_ms = discount
        self.typical_usd = float(self._link_opening.sum() / len(self.stops)) if self.stops else 0.0

    @property
    def typical_wait_ms(self) -> float:
        """The longest wait that is within its budget and could pay, for a typical truck."""
        waits_ms = self._most_ms[self._most_ms > 0]
        if not len(waits_ms):
            return 0.0
        return max(float(np.median(waits_ms)), float(self._most_ms.mean()))

    def slot_ms(self, per_wait: int) -> int:
        """The length of slot that cuts `typical_wait_ms` into `per_wait`, or longer if memory is short."""
        n_links = len(self._link_stop)
        spare_uses = _MAX_USES - 2 * n_links  # A link's wait starts and ends in part of a slot.
        if spare_uses < (_MIN_SLOTS - 2) * n_links:
            raise InputError(
                f"There are too many trips to plan at once. Added up over all trucks, the routes "
                f"have {n_links:,} sections of road to plan, and the limit is "
                f"{_MAX_USES // _MIN_SLOTS:,}. Use fewer trucks, or strategy=live in place of global."
            )
        shortest_ms = float(self._most_ms[self._link_truck].sum()) / spare_uses
        return int(max(1, self.typical_wait_ms / per_wait, np.ceil(shortest_ms)))

    def slots(self, slot_ms: int) -> Slots:
        """Lay out the states, uses and cells for slots of this length."""
        first_slot, phase_ms = np.divmod(self._earliest_ms, slot_ms)
        n_states = (phase_ms + self._most_ms[self._stop_truck]) // slot_ms + 1
        start, end = first_slot[self._link_stop], (first_slot + n_states)[self._link_stop]

        # Links of one block whose slots overlap share a run of cells, with one cell for each slot.
        link_run = _overlapping(self._link_block, start, end - 1)
        n_runs = link_run.max() + 1
        run_start, run_end = np.full(n_runs, start.max()), np.full(n_runs, start.min())
        np.minimum.at(run_start, link_run, start)
        np.maximum.at(run_end, link_run, end)
        run_opening = np.zeros(n_runs)
        run_opening[link_run] = self._link_opening
        n_cells = run_end - run_start

        cell_ms = ranges(run_start, run_end) * slot_ms
        discounts = 1 / (1 + np.maximum(cell_ms - self._now_ms, 0) / self._span_ms)
        return Slots(
            slot_ms=slot_ms,
            first_stop=offsets(np.bincount(self._stop_truck)),
            linear=self._linear,
            square=self._square,
            most_ms=self._most_ms,
            first_slot=first_slot,
            phase_ms=phase_ms,
            first_state=offsets(n_states),
            first_link=offsets(np.bincount(self._link_stop, minlength=len(self.stops))),
            first_use=offsets(n_states[self._link_stop]),
            first_cell=offsets(n_cells)[link_run] + start - run_start[link_run],
            opening=np.repeat(run_opening, n_cells) * discounts,
        )


def proven_grid(trips: Sequence[Trip], rules: PlatoonRules) -> Grid:
    """A grid that has a place for every schedule of these trips, as a bound needs."""
    budgets_ms = np.array([trip.budget_ms for trip in trips], np.int64)
    return Grid(trips, np.zeros_like(budgets_ms), budgets_ms, rules, True, np.array([0, np.inf]))


def _restrictions(stops: Sequence[Stop], forgone_usd: Array) -> Restrictions:
    most_lost_ms = np.array([stop.segment.most_lost_ms for stop in stops], np.int64)
    return Restrictions(
        fee_usd=np.array(
            [stop.price.fee_usd if stop.can_wait else np.inf for stop in stops], float
        ),
        most_lost_ms=most_lost_ms,
        lost_before_ms=offsets(most_lost_ms)[:-1],
        forgone_usd=forgone_usd,
    )


def _links(stops: Sequence[Stop], rules: PlatoonRules) -> tuple[Array, Array, list[Section]]:
    """Cut the roads after each hub. Returns each link's stop, each link's section, and the sections."""
    by_hub: dict[str, dict[Segment, list[int]]] = defaultdict(dict)
    # Stops with one hub and segment share one list, which the loop below fills with their sections.
    by_stop = [by_hub[stop.hub].setdefault(stop.segment, []) for stop in stops]
    roads, sections = HubRoads(rules), list[Section]()
    for by_segment in by_hub.values():
        section_lists = list(by_segment.values())
        for users, section in roads.cut(tuple(by_segment)):
            for k in members(users):
                section_lists[k].append(len(sections))
            sections.append(section)
    link_stop = np.repeat(np.arange(len(stops)), list(map(len, by_stop)))
    return link_stop, np.array(list(chain.from_iterable(by_stop)), np.int64), sections


def _reward_envelopes(
    sections: Sequence[Section], link_section: Array, largest: Array, rules: PlatoonRules
) -> Array:
    """A row for each link: the `RewardEnvelope` of its section, for its `largest` possible platoon."""
    cases, link_case = np.unique(np.stack([link_section, largest]), axis=1, return_inverse=True)
    envelopes = [reward_envelope(sections[k], rules, size) for k, size in cases.T.tolist()]
    return np.array(envelopes).reshape(-1, 3)[link_case.ravel()]


def _overlapping(kind: Array, start: Array, end: Array) -> Array:
    """Give intervals of one kind the same number if they overlap, directly or through others.

    The intervals 1-3, 2-5, 5-6 and 8-9 of one kind get 0, 0, 0 and 1.
    """
    order = np.lexsort((start, kind))
    # Each kind is shifted past the one before, so that one pass serves all. Ranks keep the numbers small.
    _, ranks = np.unique(np.concatenate([start, end]), return_inverse=True)
    first, last = (ranks.reshape(2, -1) + kind * len(ranks))[:, order]
    is_new = np.ones(len(order), bool)
    is_new[1:] = first[1:] > np.maximum.accumulate(last)[:-1]
    numbers = np.empty(len(order), np.int64)
    numbers[order] = np.cumsum(is_new) - 1
    return numbers
