"""Which trip has which rows in a plan's arrays, as trips join and finish."""

from collections.abc import Iterable

import numpy as np

from platoon_exp.model.legs import ranges
from platoon_exp.model.network import MS_PER_HOUR
from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.trip import Stop, Trip
from platoon_exp.search import groups
from platoon_exp.search.groups import (
    ANY_SIZE,
    GROUP,
    NEVER_MS,
    NO_ORDER,
    NONE,
    SLOWING_SPAN_BITS,
    SPAN_BITS,
    STOP,
    STRETCH,
    TRUCK,
    Plan,
)
from platoon_exp.search.tables import Tables, grown, worthwhile_wait_ms
from platoon_exp.search.work import MAX_MOVED, room_for
from platoon_exp.solvers.compiling import Array

_SPARE_ROWS = 64


class Roster:
    """The trips of a plan, and the arrays that hold it. Entering a trip may renumber all rows."""

    def __init__(self, rules: PlatoonRules, slows: bool, is_live: bool) -> None:
        self._tables = Tables(rules)
        self.plan = Plan(
            trucks=np.zeros(0, TRUCK),
            stops=np.zeros(0, STOP),
            stretches=np.zeros(0, STRETCH),
            groups=np.zeros(0, GROUP),
            buckets=np.full(2, NONE),
            paths=self._tables.paths,
            gains=self._tables.gains,
            prices=self._tables.prices,
            curves=self._tables.curves,
            max_size=rules.max_size or ANY_SIZE,
            slows=slows,
            is_live=is_live,
            span_bits=SLOWING_SPAN_BITS if slows else SPAN_BITS,
            extent_ms=np.array([NEVER_MS, -NEVER_MS]),
            discount=np.array([0, np.inf]),
        )
        self.work = room_for(1, 1)
        self._longest_trip = 0
        """The number of stops for which `work` has room."""
        self._n_stops = 0
        """The rows of `plan.stops` that are taken."""
        self._trips: list[Trip] = []
        """The trip in each row of `plan.trucks`."""
        self._rows: dict[int, int] = {}
        """The row of each unfinished trip, by its `truck`."""
        self._longest_budget_ms = 0
        self._cheapest: Trip | None = None
        """Of all trips so far, the one that pays least for its time."""

    def __len__(self) -> int:
        return len(self._rows)

    def enter(self, trip: Trip, budget_ms: int) -> int:
        """Write a trip into the arrays, in no group yet, and return its row."""
        tables, stops, prices = self._tables, trip.route_stops, trip.prices
        if len(stops) > self._longest_trip or self._n_stops + len(stops) > len(self.plan.stops):
            self._make_room(len(stops))
        row, first = len(self._trips), self._n_stops
        self._n_stops += len(stops)
        self._rows[trip.truck] = row
        self._trips.append(trip)
        self._longest_budget_ms = max(self._longest_budget_ms, trip.budget_ms)
        if not self._cheapest or trip.slowing_usd_per_hour < self._cheapest.slowing_usd_per_hour:
            self._cheapest = trip

        route = tables.route(trip)
        price_rows = {
            price: tables.price_row(price, trip.budget_ms) for price in dict.fromkeys(prices)
        }
        # A table is replaced when it grows, and `gains` grows with `paths`, as `curves` does with `prices`.
        if self.plan.paths is not tables.paths or self.plan.prices is not tables.prices:
            self.plan = self.plan._replace(
                paths=tables.paths, gains=tables.gains, prices=tables.prices, curves=tables.curves
            )

        stop_rows = self.plan.stops[first : self._n_stops]
        stop_rows[:], self.plan.stretches[first : self._n_stops] = route.stops, route.stretches
        stop_rows["truck"] = row
        stop_rows["earliest_ms"] += trip.start_ms
        stop_rows["price"] = [price_rows[price] for price in prices]

        worth_ms = worthwhile_wait_ms(trip, route.most_usd, trip.budget_ms, self.plan.slows)
        truck_row = self.plan.trucks[row]
        truck_row["number"], truck_row["ahead_after_order"] = trip.truck, NO_ORDER
        truck_row["invited_by"] = truck_row["order"] = NONE
        truck_row["first"], truck_row["end"] = first, self._n_stops
        truck_row["worth_ms"], truck_row["most_ms"] = worth_ms, min(budget_ms, worth_ms)
        truck_row["slowing_usd_per_ms"] = trip.slowing_usd_per_hour / MS_PER_HOUR
        truck_row["has_one_price"] = len(price_rows) == 1
        truck_row["is_linear"] = len(price_rows) == 1 and prices[0].usd_per_ms is not None
        polynomial, last = prices[0].polynomial, prices[-1]
        if polynomial and not polynomial[1] and polynomial == last.polynomial:
            if prices[1:].count(last) == len(prices) - 1 and prices[0].fee_usd <= last.fee_usd:
                truck_row["has_one_fee"] = True
                truck_row["usd_per_ms"], truck_row["fee_usd"] = polynomial[0], last.fee_usd
        return row

    def longest_wait_for_ms(self, row: int) -> int:
        """The most time that any other truck might lose, in order to drive with this one."""
        assert self._cheapest
        most_usd = self._tables.route(self._trips[row]).most_usd
        return worthwhile_wait_ms(
            self._cheapest, most_usd, self._longest_budget_ms, self.plan.slows
        )

    def finish(self, trip: Trip) -> None:
        """Forget a trip that has left its last stop. Its rows are reused when room is next needed."""
        del self._rows[trip.truck]

    def row_of(self, trip: Trip) -> int:
        return self._rows[trip.truck]

    def rows_of(self, trips: Iterable[Trip]) -> Array:
        return np.array([self._rows[trip.truck] for trip in trips], np.int64)

    def trips_in(self, rows: Array) -> list[Trip]:
        return [self._trips[row] for row in rows.tolist()]

    def planned_rows(self) -> Array:
        """The rows of the trucks that are in groups: all but those that are finished."""
        return np.flatnonzero(self.plan.trucks["is_planned"])

    def planned_stops(self) -> tuple[list[Stop], Array]:
        """The stops ahead of those trucks, and the stops' rows."""
        rows = self.planned_rows()
        trucks = self.plan.trucks[rows]
        stops = [stop for trip in self.trips_in(rows) for stop in trip.ahead]
        return stops, ranges(trucks["first"], trucks["end"])

    def copy_of_plan(self) -> Plan:
        """A copy that can be assigned back to `plan`, as long as no trip has been entered since."""
        return self.plan._replace(
            trucks=self.plan.trucks.copy(),
            stops=self.plan.stops.copy(),
            groups=self.plan.groups.copy(),
            buckets=self.plan.buckets.copy(),
        )

    def _make_room(self, n_new_stops: int) -> None:
        """Move what is still ahead into new arrays of twice its size, so that memory follows the traffic."""
        if n_new_stops > self._longest_trip:
            self._longest_trip = 2 * n_new_stops
        old, rows = self.plan, list(self._rows.values())
        trucks = old.trucks[rows]
        ahead = ranges(trucks["first"], trucks["end"])
        stops = old.stops[ahead]
        lengths = trucks["end"] - trucks["first"]
        trucks["end"] = np.cumsum(lengths)
        trucks["first"] = trucks["end"] - lengths
        stops["truck"] = np.repeat(np.arange(len(trucks)), lengths)

        n_rows = 2 * (len(stops) + n_new_stops) + _SPARE_ROWS
        changed = np.flatnonzero(self.work.is_changed[rows])
        self.work = room_for(self._longest_trip, n_rows)._replace(random=self.work.random)
        self.work.is_changed[changed], self.work.changed[: len(changed)] = True, changed
        self.work.n_changed[0] = len(changed)
        # Each stop may be alone in a group, and a move keeps its trucks' old groups open as well.
        free_groups = np.zeros(n_rows + MAX_MOVED * self._longest_trip, GROUP)
        free_groups["size"], free_groups["next"] = NONE, np.arange(1, len(free_groups) + 1)
        buckets = np.full(2 ** n_rows.bit_length() + 1, NONE)
        buckets[-1] = 0  # The first free group.
        self.plan = old._replace(
            trucks=grown(trucks, n_rows),
            stops=grown(stops, n_rows),
            stretches=grown(old.stretches[ahead], n_rows),
            groups=free_groups,
            buckets=buckets,
        )
        groups.regroup(self.plan, len(stops), old.groups)
        self._trips, self._n_stops = [self._trips[row] for row in rows], len(stops)
        self._rows = {truck: row for row, truck in enumerate(self._rows)}
