"""A plan for some trips, which can join and leave it, and the ways of improving it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from platoon_exp.model.legs import ranges
from platoon_exp.model.network import MS_PER_MIN, Network, Road
from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Departure
from platoon_exp.model.trip import Stop, Trip
from platoon_exp.model.truck import Truck
from platoon_exp.search import groups, moves, pricing, rounding, timing
from platoon_exp.search.grid import Grid
from platoon_exp.search.groups import GROUP, NONE, STOP, TRUCK, Plan
from platoon_exp.search.tables import Tables, grown
from platoon_exp.solvers.compiling import Array

# A move takes up to so many trucks, from within so long a time on one road. Chosen on seed 100.
_MOVED, _REACH_MS = 30, 20 * MS_PER_MIN
# The heat of the first sweep, as a part of the typical stop's opening. It falls to a tenth.
_HEAT = 0.004
# A sweep makes one move for each truck, and at least this many, so that small plans are searched well.
_FEWEST_MOVES = 50


class Search:
    """Its random numbers start the same in every run, so the same calls give the same plan."""

    def __init__(self, rules: PlatoonRules) -> None:
        self._rules, self._tables = rules, Tables(rules)
        self._plan = Plan(
            trucks=np.zeros(0, TRUCK),
            stops=np.zeros(0, STOP),
            groups=np.zeros(0, GROUP),
            buckets=np.full(2, NONE),
            paths=self._tables.paths,
            gains=self._tables.gains,
            prices=self._tables.prices,
            curves=self._tables.curves,
            max_size=rules.max_size or 1 << 30,
            discount=np.array([0, np.inf]),
        )
        self._longest, self._n_stops = 0, 0
        self._work = moves.room_for(1)
        self._trips: list[Trip] = []
        """By their rows in the plan."""
        self._rows: dict[int, int] = {}
        """By `truck`, for the trips that have stops ahead."""

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, trip: Trip, budget_ms: int) -> None:
        """Enter a trip that has stops, in its best place among the others."""
        tables, stops = self._tables, trip.stops
        if len(stops) > self._longest or self._n_stops + len(stops) > len(self._plan.stops):
            self._compact(len(stops))
        row, first = len(self._trips), self._n_stops
        self._n_stops += len(stops)
        segments = [tables.segment(stop.segment) for stop in stops]
        price_rows = [tables.price_row(stop.price, trip.budget_ms) for stop in stops]
        plan = self._plan = self._plan._replace(
            paths=tables.paths, gains=tables.gains, prices=tables.prices, curves=tables.curves
        )
        plan.stops[first : self._n_stops] = [  # The fields of STOP, in no group yet.
            (
                stop.earliest_ms,
                row,
                segment.lane,
                segment.first_row,
                segment.n_roads,
                price,
                NONE,
                NONE,
            )
            for stop, segment, price in zip(stops, segments, price_rows, strict=True)
        ]
        truck, usd_per_ms = plan.trucks[row], stops[0].price.usd_per_ms
        truck["first"], truck["end"] = first, self._n_stops
        truck["worth_ms"] = tables.worthwhile_wait_ms(trip)
        truck["most_ms"] = min(budget_ms, truck["worth_ms"])
        truck["has_one_price"] = len(set(price_rows)) == 1
        if truck["has_one_price"] and usd_per_ms is not None:
            truck["is_linear"], truck["usd_per_ms"] = True, usd_per_ms
        self._rows[trip.truck] = row
        self._trips.append(trip)
        moves.put_in(plan, self._work, row, 0.0)

    def update(self, trip: Trip, ready_ms: int, budget_ms: int) -> None:
        """Take in how far a trip has come. It keeps its groups if it can still make them."""
        row, ahead = self._rows[trip.truck], len(trip.stops) - trip.passed
        moves.update(self._plan, self._work, row, ahead, ready_ms, budget_ms, trip.is_ready)
        if not ahead:
            del self._rows[trip.truck]

    def set_aside(self, trip: Trip) -> None:
        """Plan without this trip until its next `update`."""
        groups.drop(self._plan, self._rows[trip.truck])

    def group_of(self, trip: Trip) -> list[Trip]:
        """The trip, and all who are to leave its next stop with it."""
        rows = np.zeros(len(self._rows), np.int64)
        count = groups.members(self._plan, self._rows[trip.truck], rows)
        return [self._trips[row] for row in sorted(rows[:count].tolist())]

    def overdue_ms(self, trip: Trip) -> int:
        """When the trip's next group stops waiting for a late member."""
        return timing.overdue_ms(self._plan, self._rows[trip.truck])

    def catch_up(self, waiting: Iterable[Trip], now_ms: int, span_ms: float) -> None:
        """These trips are at their stops, and cannot leave in the past. See `Plan.discount`."""
        self._plan.discount[:] = now_ms, span_ms
        moves.catch_up(self._plan, self._work, self._rows_of(waiting), now_ms)

    def due(self, waiting: Iterable[Trip], now_ms: int) -> tuple[list[Trip], int]:
        """Those of `waiting` whose group should leave now, and when the first other needs attention."""
        rows = self._rows_of(waiting)
        time_ms, count = timing.find_leaving(self._plan, rows, now_ms)
        return [self._trips[row] for row in rows[:count].tolist()], time_ms

    def _rows_of(self, trips: Iterable[Trip]) -> Array:
        return np.array([self._rows[trip.truck] for trip in trips], np.int64)

    def _planned(self) -> Array:
        return np.flatnonzero(self._plan.trucks["is_planned"])

    def profit_usd(self) -> float:
        """Of the stops that are ahead, by the tabled prices."""
        return groups.profit_usd(self._plan, self._planned())

    def grid(self, proven: bool = False, up_to_ms: int = 1 << 62) -> Grid:
        """The trips on time slots, for total waits of `up_to_ms` or, if `proven`, for every schedule."""
        rows = self._planned()
        trips, own = [self._trips[row] for row in rows.tolist()], self._plan.trucks[rows]
        ready_ms = self._plan.stops["earliest_ms"][own["first"]]
        delays = ready_ms - [trip.stops[trip.passed].earliest_ms for trip in trips]
        budgets = [t.budget_ms for t in trips] if proven else np.minimum(own["most_ms"], up_to_ms)
        return Grid(
            trips,
            delays,
            np.array(budgets, np.int64),
            self._rules,
            proven,
            self._plan.discount,
        )

    def long_wait_ms(self) -> int:
        """A total wait that hardly any truck in the plan exceeds: 1.5 times the 90th percentile."""
        last = self._plan.stops[self._plan.trucks["end"][self._planned()] - 1]
        waits_ms = self._plan.groups["time_ms"][last["group"]] - last["earliest_ms"]
        return int(1.5 * np.quantile(waits_ms[waits_ms > 0], 0.9)) if waits_ms.any() else 0

    def improve_around(self, trips: Iterable[Trip], times: int) -> None:
        rows = self._rows_of(trips)
        rows = np.tile(rows[self._plan.trucks["is_planned"][rows]], times)
        moves.sweep(self._plan, self._work, rows, 0.0, _MOVED, _REACH_MS, 0.0)

    def improve(self, grid: Grid, sweeps: int, tick: pricing.Tick) -> None:
        """Local search, which ends with the best plan that it has met."""
        best, best_usd = self._copy(), self.profit_usd()
        rows = np.resize(self._planned(), max(len(self._planned()), _FEWEST_MOVES))
        spreading = rows[~self._plan.trucks["is_linear"][rows]]
        for heat in grid.typical_usd * _HEAT * np.geomspace(1, 0.1, sweeps):
            moves.sweep(self._plan, self._work, rows, heat, _MOVED, _REACH_MS, 2 * heat)
            # Where waits are spread over hubs, a truck's second-best trip may let others share its
            # waits. So such trucks get a second move, in which a strong noise varies their choices.
            moves.sweep(
                self._plan, self._work, spreading, heat, _MOVED, _REACH_MS, grid.typical_usd
            )
            used = np.flatnonzero(self._plan.groups["size"] > 0)
            timing.retime(
                self._plan, used[np.argsort(self._plan.groups["time_ms"][used], kind="stable")]
            )
            if (usd := self.profit_usd()) >= best_usd:
                best, best_usd = self._copy(), usd
            tick()
        self._plan = best

    def plan_afresh(
        self, grid: Grid, slots: int, rounds: int, sweeps: int, tick: pricing.Tick
    ) -> None:
        """Agree on `slots` to the grid's typical wait, and improve that. The present plan stays if better."""
        if not grid.stops:
            return
        before, before_usd = self._copy(), self.profit_usd()
        slot_ms = grid.slot_ms(slots)
        self._follow(grid.stops, pricing.agreed_slots(grid, slot_ms, rounds, tick), slot_ms)
        self.improve(grid, sweeps, tick)
        if self.profit_usd() <= before_usd:
            self._plan = before

    def departures(self) -> list[Departure]:
        """Every group, in order of time."""
        found: dict[int, list[Stop]] = defaultdict(list)
        for stop, group in zip(
            self._stops_ahead(), self._plan.stops["group"][self._stop_rows()].tolist(), strict=True
        ):
            found[group].append(stop)
        times = self._plan.groups["time_ms"].tolist()
        ahead = [Departure(times[group], stops) for group, stops in found.items()]
        return sorted(ahead, key=lambda departure: departure.time_ms)

    def _stops_ahead(self) -> list[Stop]:
        return [stop for row in self._planned().tolist() for stop in self._trips[row].ahead]

    def _stop_rows(self) -> Array:
        own = self._plan.trucks[self._planned()]
        return ranges(own["first"], own["end"])

    def _follow(self, stops: Sequence[Stop], slots: Array, slot_ms: int) -> None:
        """Replace the plan by one in which those of `stops` that have the same slot leave together."""
        plan, trucks, rows = self._plan, self._planned(), self._stop_rows()
        row_of = dict(zip(self._stops_ahead(), rows.tolist(), strict=True))
        keys = np.full(len(plan.stops), -(1 << 62))
        keys[[row_of[stop] for stop in stops]] = slots
        rounding.clear(plan, trucks, keys, slot_ms)
        rows = rows[np.lexsort((plan.stops["lane"][rows], keys[rows]))]
        rounding.meet(plan, rows, keys[rows], np.zeros(len(plan.trucks), np.int64))
        plan.trucks["is_planned"][trucks] = True

    def _copy(self) -> Plan:
        plan = self._plan
        return plan._replace(
            trucks=plan.trucks.copy(), stops=plan.stops.copy(), groups=plan.groups.copy(),
            buckets=plan.buckets.copy(),
        )  # fmt: skip

    def _compact(self, n_new: int) -> None:
        """Move what is still ahead into new arrays of twice its size, so that memory follows the traffic."""
        if n_new > self._longest:
            self._longest = 2 * n_new
            self._work = moves.room_for(self._longest)._replace(random=self._work.random)
        old, rows = self._plan, list(self._rows.values())
        trucks = old.trucks[rows]
        stops, lengths = (
            old.stops[ranges(trucks["first"], trucks["end"])],
            trucks["end"] - trucks["first"],
        )
        trucks["end"] = np.cumsum(lengths)
        trucks["first"] = trucks["end"] - lengths
        stops["truck"] = np.repeat(np.arange(len(trucks)), lengths)
        size = 2 * (len(stops) + n_new) + 64
        free = np.zeros(size + moves.MAX_MOVED * self._longest, GROUP)
        free["size"], free["next"] = NONE, np.arange(1, len(free) + 1)
        buckets = np.full((1 << size.bit_length()) + 1, NONE)
        buckets[-1] = 0
        self._plan = old._replace(
            trucks=grown(trucks, size), stops=grown(stops, size), groups=free, buckets=buckets
        )
        groups.regroup(self._plan, len(stops), old.groups)
        self._trips, self._n_stops = [self._trips[row] for row in rows], len(stops)
        self._rows = {truck: row for row, truck in enumerate(self._rows)}


@cache
def load_kernels() -> None:
    """Run each compiled function once. That takes some 20 s after installing, and later under one."""
    trucks = [Truck(str(k), "", ("a", "b", "c"), k, MS_PER_MIN) for k in range(2)]
    scenario = Scenario(Network([Road("a", "b", 100), Road("b", "c", 100)]), trucks)
    search, trips = Search(scenario.platoon_rules), scenario.trips()
    for trip in trips:
        search.add(trip, trip.budget_ms)
    pricing.upper_bound_usd(grid := search.grid(), 1000, 1, lambda: None)
    search.plan_afresh(grid, 4, 1, 1, lambda: None)
    search.catch_up([], 0, np.inf)
    search.due([], 0)
    search.group_of(trips[0])
    search.overdue_ms(trips[0])
    search.update(trips[0], 0, 0)
    search.set_aside(trips[0])
