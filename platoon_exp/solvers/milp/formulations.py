"""Small integer programs that have the same optimum as the paper's."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import combinations
from typing import Any

from platoon_exp.model.batch import Batch, Platoon, mask_of, members
from platoon_exp.model.errors import InputError
from platoon_exp.model.stretches import Stretch
from platoon_exp.solvers.base import SolverFailure
from platoon_exp.solvers.components import is_regular, stretches_of
from platoon_exp.solvers.floors import FLOOR_SLACK_USD, Floors
from platoon_exp.solvers.milp.backends import SCALE
from platoon_exp.solvers.milp.paths import Arc

MAX_COEFFICIENTS = 1_000_000

Terms = list[tuple[int, float]]
"""A linear expression: (variable, coefficient) pairs."""


class Program:
    """An integer program for some components of a batch, with floors for some of its fleets."""

    def __init__(self, batch: Batch, floors: Floors) -> None:
        self._batch, self._floors = batch, floors
        self._score: list[float] = []
        self._upper: list[int] = []
        self._binary: list[bool] = []
        self._rows: list[tuple[float | None, Terms, float | None]] = []
        self._earns: dict[str, Terms] = defaultdict(list)
        self._columns: dict[int, Platoon] = {}
        self._joins: dict[int, tuple[int, int]] = {}
        self._assigned: list[int] = []
        self._coefficients = 0

    def __len__(self) -> int:
        return len(self._score)

    def _variable(self, score: float = 0.0, upper: int = 1, binary: bool = True) -> int:
        self._score.append(score)
        self._upper.append(upper)
        self._binary.append(binary)
        return len(self._score) - 1

    def _row(self, low: float | None, terms: Terms, high: float | None) -> None:
        self._grow(len(terms))
        self._rows.append((low, terms, high))

    def _grow(self, coefficients: int) -> None:
        self._coefficients += coefficients
        if self._coefficients > MAX_COEFFICIENTS:
            raise InputError(
                f"A batch of {len(self._batch):,} trucks needs an integer program with more than "
                f"{MAX_COEFFICIENTS:,} coefficients, which is too large to solve exactly. "
                "Set a lower batch.max_trucks, or use batch=paper."
            )

    def add_columns(self, platoons: Iterable[Platoon], relaxed: bool) -> None:
        """One variable for each of a component's `platoons`. A truck in none of them is alone.

        `relaxed` makes them continuous, for a component whose optimum is whole all the same.
        """
        batch, first = self._batch, len(self)
        containing: dict[int, Terms] = defaultdict(list)
        for platoon in platoons:
            if len(platoon) == 1:
                continue
            self._grow(len(platoon))
            earned = batch.fleet_profits([platoon])
            used = self._variable(sum(earned.values()) - batch.tie_usd(platoon), binary=not relaxed)
            self._columns[used] = platoon
            for i in platoon:
                containing[i].append((used, 1))
            for fleet in earned.keys() & self._floors.keys():
                self._earns[fleet].append((used, earned[fleet]))
        self._rows += [(None, terms, 1) for terms in containing.values()]
        if len(containing) > batch.max_size and not relaxed:
            self._count_followers(sorted(containing), range(first, len(self)))

    def _count_followers(self, trucks: list[int], columns: range) -> None:
        """Any n trucks need n / max_size leaders, rounded up. A relaxation would not round."""
        size = self._batch.max_size
        for n in range(size + 1, len(trucks) + 1):
            for group in (
                dict.fromkeys(map(frozenset, (trucks[:n], trucks[-n:]))) if n % size else ()
            ):
                inside = ((k, len(group.intersection(self._columns[k]))) for k in columns)
                self._rows.append(
                    (None, [(k, m - 1) for k, m in inside if m > 1], n - n // size - 1)
                )

    @property
    def room_for_arcs(self) -> int:
        """Each has two coefficients, and half of the room stays for other components."""
        return (MAX_COEFFICIENTS - self._coefficients) // 4

    def add_path(self, arcs: Sequence[Arc]) -> None:
        """One unit of flow along `arcs`, from the whole component to no trucks."""
        leaving: dict[int, Terms] = defaultdict(list)
        for trucks, platoon, score in arcs:
            used = self._variable(score, binary=False)
            if platoon & (platoon - 1):
                self._columns[used] = members(platoon)
            leaving[trucks].append((used, 1))
            leaving[trucks ^ platoon].append((used, -1))
        del leaving[0]
        for trucks, terms in leaving.items():
            supply = int(trucks == arcs[0].trucks)
            self._row(supply, terms, supply)

    def add_assignment(self, part: Sequence[int]) -> None:
        """Assign each truck of a component to the truck that it waits for, which may be itself.

        This needs a variable for each pair, however many feasible platoons there are.
        """
        batch = self._batch
        stretches = stretches_of(batch, part)
        # Without floors, no truck waits for more than all that it can bring.
        most = dict.fromkeys(part, float("inf"))
        if not self._floors and is_regular(batch, part, stretches):
            most = {i: sum(s.pair_usd for users, s in stretches if users >> i & 1) for i in part}
        choices: dict[int, Terms] = defaultdict(list)
        for place, last in enumerate(part):
            joins = {}
            for i in part[: place + 1]:
                if batch.compatible(i, last) and (wait := batch.wait_usd(i, last)) <= most[i]:
                    joins[i] = x = self._variable(-wait - batch.tie[i] * (last - i))
                    self._joins[x] = (i, last)
                    choices[i].append((x, 1))
                    if wait and batch.fleet[i] in self._floors:
                        self._earns[batch.fleet[i]].append((x, -wait))
            self._add_platoon(last, joins, stretches)
        for terms in choices.values():
            self._row(1, terms, 1)
        self._assigned += part

    def _add_platoon(
        self, last: int, joins: dict[int, int], stretches: list[tuple[int, Stretch]]
    ) -> None:
        batch, leaves = self._batch, joins[last]
        others = [i for i in joins if i != last]
        for i in others:
            self._row(None, [(joins[i], 1), (leaves, -1)], 0)
        if len(joins) > batch.max_size:
            self._row(None, [*((joins[i], 1) for i in others), (leaves, 1 - batch.max_size)], 0)
        if batch.tangled:
            for a, b in combinations(others, 2):
                if not batch.compatible(a, b):
                    self._row(None, [(joins[a], 1), (joins[b], 1), (leaves, -1)], 0)
        candidates = mask_of(joins)
        alike: dict[int, list[Stretch]] = defaultdict(list)
        for users, stretch in stretches:
            if (users & candidates).bit_count() > 1:
                alike[users & candidates].append(stretch)
        for users, roads in alike.items():
            drivers = {i: joins[i] for i in members(users)}
            driven = drivers.get(last)
            if driven is None:
                driven = self._variable()
                for x in drivers.values():
                    self._row(None, [(x, 1), (driven, -1)], 0)
            self._add_reward(drivers, driven, roads)

    def _add_reward(self, drivers: dict[int, int], driven: int, roads: Collection[Stretch]) -> None:
        """The reward on `roads`, which are `driven` if any of the `drivers` joins the platoon."""
        batch = self._batch
        largest = min(len(drivers), batch.max_size)
        fleets: dict[str, list[int]] = defaultdict(list)
        for i, x in drivers.items():
            if batch.fleet[i] in self._floors:
                fleets[batch.fleet[i]].append(x)
        if not fleets and all(stretch.is_even(largest) for stretch in roads):
            follower_usd = sum(stretch.pair_usd for stretch in roads)
            for x in drivers.values():
                self._score[x] += follower_usd
            self._score[driven] -= follower_usd
            return
        # Shares depend on the size, so each size gets a variable, and each fleet a count in it.
        usd = {n: sum(stretch.usd(n) for stretch in roads) for n in range(1, largest + 1)}
        sized = {n: self._variable(usd[n]) for n in usd}
        self._row(0, [*((z, 1) for z in sized.values()), (driven, -1)], 0)
        self._row(0, [*((z, n) for n, z in sized.items()), *((x, -1) for x in drivers.values())], 0)
        seats: dict[int, Terms] = {n: [(z, -n)] for n, z in sized.items()}
        for fleet, own in fleets.items():
            counts = {n: self._variable(upper=len(own), binary=False) for n in sized}
            self._row(0, [*((q, 1) for q in counts.values()), *((x, -1) for x in own)], 0)
            for n, q in counts.items():
                seats[n].append((q, 1))
                self._earns[fleet].append((q, usd[n] / n))
                if len(own) < n:
                    self._row(None, [(q, 1), (sized[n], -len(own))], 0)
        if fleets:
            for terms in seats.values():
                self._row(None, terms, 0)

    def model(self) -> Any:
        """The program as a Pyomo model."""
        import pyomo.environ as pyo
        from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

        model = pyo.ConcreteModel()
        model.x = pyo.Var(range(len(self)), domain=pyo.Binary)
        x = list(model.x.values())
        for variable, binary, upper in zip(x, self._binary, self._upper, strict=True):
            if not binary:
                variable.domain = pyo.NonNegativeReals
                variable.setub(upper)

        def linear(terms: Iterable[tuple[int, float]]) -> Any:
            return LinearExpression(
                [x[k] if c == 1 else MonomialTermExpression((c, x[k])) for k, c in terms]
            )

        scores = ((k, SCALE * score) for k, score in enumerate(self._score))
        model.score = pyo.Objective(expr=linear(scores), sense=pyo.maximize)
        model.rows = pyo.ConstraintList()
        for low, terms, high in (row for row in self._rows if row[1]):
            model.rows.add(linear(terms) == low if low == high else linear(terms) <= high)
        for fleet, floor in self._floors.items():
            if terms := [term for term in self._earns[fleet] if term[1]]:
                model.rows.add(linear(terms) >= floor - FLOOR_SLACK_USD)
        return model

    def platoons(self, model: Any) -> list[Platoon]:
        """The platoons that a solved model stands for."""
        values = {k: variable.value or 0 for k, variable in model.x.items()}
        if any(1e-4 < values[k] < 1 - 1e-4 for k in (*self._columns, *self._joins)):
            raise SolverFailure("its answer uses a fraction of a platoon")
        chosen = [k for k, value in values.items() if value > 0.5]
        joins = sorted(self._joins[k] for k in chosen if k in self._joins)
        if [i for i, _ in joins] != sorted(self._assigned):
            raise SolverFailure("its answer does not place each truck once")
        groups: dict[int, list[int]] = defaultdict(list)
        for i, last in joins:
            groups[last].append(i)
        platoons = [tuple(group) for group in groups.values() if len(group) > 1]
        return platoons + [self._columns[k] for k in chosen if k in self._columns]
