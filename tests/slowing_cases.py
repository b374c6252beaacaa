"""Small scenarios with stops and slowing, and their exact optimum from an integer program."""

import math
import random
from collections import defaultdict
from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array
from support import MIN

import platoon_exp as px

SLOWING = px.Slowing()


def merging(gap_min, hubs=(), *, budget_min=20, last_road=None, **rules):
    """T1 drives A-M-C from time 0, and T2 drives B-M-C after a gap. A-M and B-M are 40 km, M-C 100 km."""
    roads = [px.Road("A", "M", 40), px.Road("B", "M", 40), last_road or px.Road("M", "C", 100)]
    trucks = [
        px.Truck("T1", "f1", ("A", "M", "C"), 0, round(budget_min * MIN)),
        px.Truck("T2", "f2", ("B", "M", "C"), round(gap_min * MIN), round(budget_min * MIN)),
    ]
    return px.Scenario(px.Network(roads, hubs), trucks, **{"slowing": SLOWING} | rules)


def small_case(seed):
    """Three to six trucks on a trunk with two branches at each end, under varied rules."""
    draw = random.Random(seed)
    roads = [
        px.Road(
            *pair,
            draw.choice([0, 3, 12, 25, 40, 60]),
            truck_speed_kmh=draw.choice([None, None, None, 60]),
            platooning=draw.random() > 0.1,
        )
        for pair in ("AH", "BH", "HK", "KC", "KD")
    ]
    trucks = [
        px.Truck(
            f"t{k}",
            "f",
            (draw.choice("AB"), "H", "K", draw.choice("CCD")),
            draw.randrange(8 * MIN),
            draw.choice([0, 3, 20, 20]) * MIN,
            usd_per_hour=draw.choice([None, None, 10]),
        )
        for k in range(draw.randint(3, 6))
    ]
    return px.Scenario(
        px.Network(roads, draw.sample("ABHK", draw.randint(0, 3))),
        trucks,
        stop_cost=px.StopCost(draw.choice([0, 0.3, 1.5])),
        slowing=px.Slowing(draw.choice([10, 20]), 10) if seed % 4 else None,
        coordination=px.Coordination(
            origin_notice_min=draw.choice([None, 5]), max_platoon_size=draw.choice([None, None, 2])
        ),
    )


class _Program:
    def __init__(self):
        self.costs, self.highs, self.is_whole, self.rows = [], [], [], []

    def variable(self, high, cost=0.0, is_whole=False):
        self.costs.append(cost)
        self.highs.append(high)
        self.is_whole.append(is_whole)
        return len(self.costs) - 1

    def flag(self, cost=0.0):
        return self.variable(1, cost, is_whole=True)

    def at_most(self, terms, high):
        self.rows.append((terms, high))

    def least_cost(self):
        if not self.rows:
            return 0.0
        matrix = dok_array((len(self.rows), len(self.costs)))
        for row, (terms, _) in enumerate(self.rows):
            for column, factor in terms:
                matrix[row, column] += factor
        answer = milp(
            self.costs,
            integrality=self.is_whole,
            bounds=Bounds(0, self.highs),
            constraints=LinearConstraint(matrix.tocsr(), -np.inf, [high for _, high in self.rows]),
            options={"mip_rel_gap": 0},
        )
        assert answer.success, answer.message
        return answer.fun


def exact_profit(scenario):
    """The most that any schedule earns, under the default reward and a linear cost. Times are in minutes.

    It states the rules anew. Without slowing, a road is one stretch, and platoons form only at hubs.
    """
    program, users, slowing = _Program(), defaultdict(list), scenario.slowing
    for truck in scenario.trucks:
        budget, usd_per_min = truck.budget_ms / MIN, (truck.usd_per_hour or 20) / 60
        time, delays, place = truck.start_ms / MIN, [], None
        for number, ends in enumerate(pairwise(truck.route)):
            road = scenario.network.roads[ends]
            has_notice = scenario.coordination.origin_notice_min is not None
            if ends[0] in scenario.network.hubs and (number or has_notice):
                place = ends[0]
                wait = program.variable(budget, usd_per_min)
                stops = program.flag(scenario.stop_cost.usd if number else 0)
                program.at_most([(wait, 1), (stops, -budget)], 0)
                delays.append(wait)
            kmh = min(80, road.truck_speed_kmh or 80)
            count = max(math.ceil(road.length_km / slowing.stretch_km), 1) if slowing else 1
            km = road.length_km / count
            for part in range(count):
                before, slows = list(delays), program.flag()
                if slowing:
                    most = 60 * km / (kmh - slowing.by_kmh) - 60 * km / kmh
                    delays.append(program.variable(most, usd_per_min))
                    program.at_most([(delays[-1], 1), (slows, -most)], 0)
                if road.platooning and (slowing or place):
                    users[ends, part, None if slowing else place, km].append((time, before, slows))
                time += 60 * km / kmh
        program.at_most([(delay, 1) for delay in delays], budget)

    # On each stretch, a truck may follow one that is listed before it and follows nobody itself.
    size, big = scenario.coordination.max_platoon_size or 99, 200
    for (*_, km), trucks in users.items():
        follows = {pair: program.flag(-0.0525 * km) for pair in combinations(range(len(trucks)), 2)}
        for (a, b), flag in follows.items():
            for (time, delays, slows), (other_time, other_delays, _) in (
                (trucks[a], trucks[b]),
                (trucks[b], trucks[a]),
            ):
                terms = [*((d, 1) for d in delays), *((d, -1) for d in other_delays), (flag, big)]
                program.at_most(terms, big + other_time - time)
                program.at_most([(flag, 1), (slows, 1)], 1)
            program.at_most([(flag, 1), *((f, 1) for (_, c), f in follows.items() if c == a)], 1)
        for k in range(len(trucks)):
            program.at_most([(f, 1) for (_, b), f in follows.items() if b == k], 1)
            program.at_most([(f, 1) for (a, _), f in follows.items() if a == k], size - 1)
    return -program.least_cost()
