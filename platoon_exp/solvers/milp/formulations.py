"""Three ways to write a component as an integer program with the same optimum as the paper's.

For trucks 0, 1 and 2, the platoon (0, 2) is chosen as follows.

- `add_columns` has a variable for each platoon, as the paper does. The variable of (0, 2) is 1.
- `add_path` has a variable for each arc of `paths.py`. The arcs from {0, 1, 2} to {1} to {} are 1.
- `add_assignment` has a variable for each pair "i leaves when j arrives". Those of (0, 2), (1, 1) and
  (2, 2) are 1. This takes about n * n / 2 variables where there can be 2 ** n platoons, but needs
  further variables and rows to express the reward.

One program can hold several components, each in its own form. Only the floors link them.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import combinations
from math import inf
from typing import Any, Literal

from platoon_exp.model.batch import Batch, Platoon, mask_of, members
from platoon_exp.model.errors import InputError
from platoon_exp.model.sections import Section
from platoon_exp.solvers.base import SolverFailure
from platoon_exp.solvers.components import is_regular, sections_of
from platoon_exp.solvers.floors import FLOOR_SLACK_USD, Floors
from platoon_exp.solvers.milp.backends import SCALE
from platoon_exp.solvers.milp.paths import Arc

MAX_COEFFICIENTS = 1_000_000

Terms = list[tuple[int, float]]
"""A linear expression, as pairs of a variable's number and its coefficient."""
Sense = Literal["<=", "=="]


class Program:
    """An integer program for some components of a batch, with floors for some of its fleets."""

    def __init__(self, batch: Batch, floors: Floors) -> None:
        self._batch, self._floors = batch, floors
        # These three have an entry for each variable.
        self._scores: list[float] = []
        self._upper_bounds: list[int] = []
        self._is_binary: list[bool] = []
        self._rows: list[tuple[Terms, Sense, int]] = []
        self._fleet_profit: dict[str, Terms] = defaultdict(list)
        # What a variable stands for: a platoon, or a truck and the last truck of its platoon.
        self._platoon_of: dict[int, Platoon] = {}
        self._pair_of: dict[int, tuple[int, int]] = {}
        self._assigned_trucks: list[int] = []
        self._n_coefficients = 0

    def __len__(self) -> int:
        """The number of variables."""
        return len(self._scores)

    def _variable(self, score: float = 0.0, upper: int = 1, binary: bool = True) -> int:
        """Add a variable with this coefficient in the objective, and return its number."""
        self._scores.append(score)
        self._upper_bounds.append(upper)
        self._is_binary.append(binary)
        return len(self._scores) - 1

    def _row(self, terms: Terms, sense: Sense, bound: int) -> None:
        self._count_coefficients(len(terms))
        self._rows.append((terms, sense, bound))

    def _count_coefficients(self, added: int) -> None:
        self._n_coefficients += added
        if self._n_coefficients > MAX_COEFFICIENTS:
            raise InputError(
                f"A batch of {len(self._batch):,} trucks needs an integer program with more than "
                f"{MAX_COEFFICIENTS:,} coefficients, which is too large to solve exactly. "
                "Set a lower batch.max_trucks, or use batch=paper."
            )

    def add_columns(self, platoons: Iterable[Platoon], relaxed: bool) -> None:
        """One variable for each of a component's `platoons`. A truck in no chosen platoon is alone.

        `relaxed` makes the variables continuous, for a component whose optimum is integral anyway.
        """
        batch, first_variable = self._batch, len(self)
        containing: dict[int, Terms] = defaultdict(list)
        for platoon in platoons:
            if len(platoon) == 1:
                continue
            self._count_coefficients(len(platoon))
            earned = batch.fleet_profits([platoon])
            used = self._variable(sum(earned.values()) - batch.tie_usd(platoon), binary=not relaxed)
            self._platoon_of[used] = platoon
            for i in platoon:
                containing[i].append((used, 1))
            for fleet in earned.keys() & self._floors.keys():
                self._fleet_profit[fleet].append((used, earned[fleet]))
        self._rows += [(terms, "<=", 1) for terms in containing.values()]
        if len(containing) > batch.max_size and not relaxed:
            self._limit_followers(sorted(containing), range(first_variable, len(self)))

    def _limit_followers(self, trucks: list[int], variables: range) -> None:
        """Add cuts that save branching under a size limit, for the first n trucks and for the last n.

        In platoons of up to 3, seven trucks need three leaders, so at most four are followers. The linear
        relaxation would make do with 7/3 leaders.
        """
        max_size = self._batch.max_size
        for n in range(max_size + 1, len(trucks) + 1):
            if n % max_size == 0:
                continue
            leaders = n // max_size + 1
            groups = [trucks] if n == len(trucks) else [trucks[:n], trucks[-n:]]
            for group in map(set, groups):
                sizes = ((k, len(group.intersection(self._platoon_of[k]))) for k in variables)
                followers: Terms = [(k, size - 1) for k, size in sizes if size > 1]
                self._rows.append((followers, "<=", n - leaders))

    @property
    def room_for_arcs(self) -> int:
        """How many arcs, of two coefficients each, fit while leaving half the room to other components."""
        return (MAX_COEFFICIENTS - self._n_coefficients) // 4

    def add_path(self, arcs: Sequence[Arc]) -> None:
        """One unit of flow along `arcs`, from the whole component to the empty set."""
        outflow: dict[int, Terms] = defaultdict(list)
        for trucks, platoon, score in arcs:
            used = self._variable(score, binary=False)
            if platoon.bit_count() > 1:
                self._platoon_of[used] = members(platoon)
            outflow[trucks].append((used, 1))
            outflow[trucks ^ platoon].append((used, -1))
        del outflow[0]
        for trucks, terms in outflow.items():
            self._row(terms, "==", 1 if trucks == arcs[0].trucks else 0)

    def add_assignment(self, part: Sequence[int]) -> None:
        """Assign each truck of a component to the truck that it waits for, which may be itself."""
        batch = self._batch
        sections = sections_of(batch, part)
        # Without floors, a wait is not worth more than the truck can add to the reward as a follower.
        worth_usd = dict.fromkeys(part, inf)
        if not self._floors and is_regular(batch, part, sections):
            for i in part:
                worth_usd[i] = sum(
                    section.pair_usd for users, section in sections if users >> i & 1
                )
        choices: dict[int, Terms] = defaultdict(list)
        for place, last in enumerate(part):
            joins = {}
            for i in part[: place + 1]:
                if not batch.compatible(i, last):
                    continue
                wait_usd = batch.wait_usd(i, last)
                if wait_usd > worth_usd[i]:
                    continue
                joins[i] = self._variable(-wait_usd - batch.tie[i] * (last - i))
                self._pair_of[joins[i]] = (i, last)
                choices[i].append((joins[i], 1))
                if wait_usd and batch.fleet[i] in self._floors:
                    self._fleet_profit[batch.fleet[i]].append((joins[i], -wait_usd))
            self._add_departure(last, joins, sections)
        for terms in choices.values():
            self._row(terms, "==", 1)
        self._assigned_trucks += part

    def _add_departure(
        self, last: int, joins: dict[int, int], sections: list[tuple[int, Section]]
    ) -> None:
        """The platoon that leaves when `last` arrives. `joins[i]` is the variable for truck i being in it."""
        batch, leaves = self._batch, joins[last]
        others = [i for i in joins if i != last]
        for i in others:
            self._row([(joins[i], 1), (leaves, -1)], "<=", 0)
        if len(joins) > batch.max_size:
            self._row([*((joins[i], 1) for i in others), (leaves, 1 - batch.max_size)], "<=", 0)
        if batch.tangled:
            for a, b in combinations(others, 2):
                if not batch.compatible(a, b):
                    self._row([(joins[a], 1), (joins[b], 1), (leaves, -1)], "<=", 0)
        candidates = mask_of(joins)
        sections_by_users: dict[int, list[Section]] = defaultdict(list)
        for users, section in sections:
            if (users & candidates).bit_count() > 1:
                sections_by_users[users & candidates].append(section)
        for users, shared in sections_by_users.items():
            user_joins = {i: joins[i] for i in members(users)}
            driven = user_joins.get(last)
            if driven is None:
                driven = self._variable()
                for join in user_joins.values():
                    self._row([(join, 1), (driven, -1)], "<=", 0)
            self._add_reward(user_joins, driven, shared)

    def _add_reward(
        self, joins: dict[int, int], driven: int, sections: Collection[Section]
    ) -> None:
        """One platoon's reward on `sections`. The variable `driven` is 1 if any of their users `joins`."""
        batch = self._batch
        largest = min(len(joins), batch.max_size)
        joins_by_fleet: dict[str, list[int]] = defaultdict(list)
        for i, join in joins.items():
            if batch.fleet[i] in self._floors:
                joins_by_fleet[batch.fleet[i]].append(join)
        if not joins_by_fleet and all(section.is_even(largest) for section in sections):
            # Every member earns a follower's reward, and one such reward is taken off for the leader.
            follower_usd = sum(section.pair_usd for section in sections)
            for join in joins.values():
                self._scores[join] += follower_usd
            self._scores[driven] -= follower_usd
            return
        # The reward or a fleet's share depends on the size, so each size n gets a binary variable.
        sizes = range(1, largest + 1)
        reward_usd = {n: sum(section.usd(n) for section in sections) for n in sizes}
        has_size = {n: self._variable(reward_usd[n]) for n in sizes}
        self._row([*((has_size[n], 1) for n in sizes), (driven, -1)], "==", 0)
        platoon_size: Terms = [(has_size[n], n) for n in sizes]
        self._row([*platoon_size, *((join, -1) for join in joins.values())], "==", 0)
        # `seats[n]` is the number of a fleet's trucks in the platoon if its size is n, and otherwise 0.
        excess_seats: dict[int, Terms] = {n: [(has_size[n], -n)] for n in sizes}
        for fleet, fleet_joins in joins_by_fleet.items():
            seats = {n: self._variable(upper=len(fleet_joins), binary=False) for n in sizes}
            self._row([*((seats[n], 1) for n in sizes), *((j, -1) for j in fleet_joins)], "==", 0)
            for n in sizes:
                excess_seats[n].append((seats[n], 1))
                self._fleet_profit[fleet].append((seats[n], reward_usd[n] / n))
                if len(fleet_joins) < n:
                    self._row([(seats[n], 1), (has_size[n], -len(fleet_joins))], "<=", 0)
        if joins_by_fleet:
            for terms in excess_seats.values():
                self._row(terms, "<=", 0)

    def model(self) -> Any:
        """The program as a Pyomo model."""
        import pyomo.environ as pyo
        from pyomo.core.expr import LinearExpression, MonomialTermExpression

        model = pyo.ConcreteModel()
        model.x = pyo.Var(range(len(self)), domain=pyo.Binary)
        x = list(model.x.values())
        for variable, binary, upper in zip(x, self._is_binary, self._upper_bounds, strict=True):
            if not binary:
                variable.domain = pyo.NonNegativeReals
                variable.setub(upper)

        def linear(terms: Iterable[tuple[int, float]]) -> Any:
            """Their sum, without the cost of Pyomo's overloaded operators."""
            return LinearExpression(
                [x[k] if c == 1 else MonomialTermExpression((c, x[k])) for k, c in terms]
            )

        scores = ((k, SCALE * score) for k, score in enumerate(self._scores))
        model.score = pyo.Objective(expr=linear(scores), sense=pyo.maximize)
        model.rows = pyo.ConstraintList()
        for terms, sense, bound in self._rows:
            if terms:  # Pyomo refuses a row without variables.
                model.rows.add(linear(terms) == bound if sense == "==" else linear(terms) <= bound)
        for fleet, floor in self._floors.items():
            if terms := [(k, usd) for k, usd in self._fleet_profit[fleet] if usd]:
                model.rows.add(linear(terms) >= floor - FLOOR_SLACK_USD)
        return model

    def platoons(self, model: Any) -> list[Platoon]:
        """The platoons that a solved model stands for."""
        values = {k: variable.value or 0 for k, variable in model.x.items()}
        if any(1e-4 < values[k] < 1 - 1e-4 for k in (*self._platoon_of, *self._pair_of)):
            raise SolverFailure("its answer uses a fraction of a platoon")
        chosen = [k for k, value in values.items() if value > 0.5]
        pairs = sorted(self._pair_of[k] for k in chosen if k in self._pair_of)
        if [i for i, _ in pairs] != sorted(self._assigned_trucks):
            raise SolverFailure("its answer does not place each truck once")
        groups: dict[int, list[int]] = defaultdict(list)
        for i, last in pairs:
            groups[last].append(i)
        platoons = [tuple(group) for group in groups.values() if len(group) > 1]
        return platoons + [self._platoon_of[k] for k in chosen if k in self._platoon_of]
