"""Random batches, and a brute-force search that shares no code with the product's solvers."""

import math
import random
from collections import defaultdict
from dataclasses import replace
from itertools import combinations, pairwise

import platoon_exp as px
from platoon_exp.model.batch import Announcement
from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.sections import HubRoads
from platoon_exp.model.segments import Segment
from platoon_exp.model.waiting import WaitPrice

MIN = 60_000


class PairsOnly:
    """A third truck lowers the reward."""

    def usd(self, road, size):
        return 0.05 * road.length_km * (1 if size == 2 else 0.8)

    def fuel_saved_km(self, road, size):
        return 0.1 * road.length_km


class Superlinear(PairsOnly):
    def usd(self, road, size):
        return 0.02 * road.length_km * (size - 1) ** 1.5


class CoffeeBreak:
    """A wait of 10 to 15 minutes is cheaper than a shorter one."""

    def usd(self, wait_s):
        return 0.2 if 600 <= wait_s <= 900 else wait_s / 150


class Concave:
    def usd(self, wait_s):
        return math.sqrt(wait_s) / 8


REWARDS = [px.ProportionalReward()] * 4 + [px.LeaderSavesReward(), PairsOnly(), Superlinear()]
WAITING = [px.LinearWaiting()] * 3 + [px.QuadraticWaiting(), CoffeeBreak(), Concave()]
REWARDS.append(px.ProportionalReward(0))
WAITING.append(px.LinearWaiting(0))

# In the last layout, routes part and meet again, at the same time or not.
LAYOUTS = [
    ["HA"],
    ["HA", "HB"],
    ["HJA", "HJB", "HJKC", "HJKD", "HE"],
    ["HPMA", "HQMA", "HQMB", "HPC", "HRMA", "HQD"],
]
LENGTHS = {"HP": 40, "PM": 60, "HQ": 60, "QM": 40, "HR": 50, "RM": 70}


def batch_of(trucks, reward, max_size=None):
    roads = HubRoads(PlatoonRules(reward, max_size))
    for truck in trucks:
        roads.learn(truck.segment)
    return px.Batch(sorted(trucks), roads)


def random_batch(seed, most=7):
    draw = random.Random(seed)
    lengths = defaultdict(lambda: draw.choice([20, 60, 100, 200]), LENGTHS)
    segments = [
        Segment([px.Road(a, b, lengths[a + b]) for a, b in pairwise(route)], 80)
        for route in draw.choice(LAYOUTS)
    ]
    step, fleets = draw.choice([1, MIN, 5 * MIN]), "abcdefgh"[: draw.choice([1, 2, 3, 8])]
    span = draw.choice([10, 25, 40]) * MIN
    trucks = []
    for truck in range(draw.randint(2, most)):
        arrival = draw.randrange(0, span, step)
        latest = arrival + draw.choice([0, 5, 12, 20, 20, 20]) * MIN
        trucks.append(
            Announcement(
                arrival, truck, latest, draw.choice(fleets), draw.choice(segments), (), None
            )
        )
    reward, waiting = draw.choice(REWARDS), draw.choice(WAITING)
    max_size = draw.choice([None, None, None, 2, 3])
    prices = [WaitPrice(waiting)]
    if isinstance(waiting, px.LinearWaiting) and draw.random() < 0.5:
        prices += [WaitPrice(replace(waiting, usd_per_hour=usd)) for usd in (0, 4, 70)]
    if draw.random() < 0.25:  # Some trucks pay a fee for stopping, or more for each hour.
        prices += [prices[0].plus(fee_usd=1.5), prices[0].plus(usd_per_hour=15)]
    trucks = [truck._replace(price=draw.choice(prices)) for truck in trucks]
    return batch_of(trucks, reward, max_size)


def entries(truck):
    """Each road of the truck's segment, with the milliseconds from the hub to it at 80 km/h."""
    elapsed_ms, timed_roads = 0, []
    for road in truck.segment.roads:
        timed_roads.append((road, elapsed_ms))
        elapsed_ms += round(road.length_km * 45_000)
    return timed_roads


def is_feasible(batch, platoon):
    trucks = [batch.trucks[i] for i in platoon]
    return len(trucks) <= batch.max_size and all(
        set(entries(a)) & set(entries(b))
        and max(a.arrival_ms, b.arrival_ms) <= min(a.latest_ms, b.latest_ms)
        for a, b in combinations(trucks, 2)
    )


def fleet_profits(batch, platoons):
    profits = dict.fromkeys(batch.fleet, 0.0)
    for platoon in platoons:
        trucks = [batch.trucks[i] for i in platoon]
        leaves = max(truck.arrival_ms for truck in trucks)
        for truck in trucks:
            if leaves > truck.arrival_ms:
                price, wait_s = truck.price, (leaves - truck.arrival_ms) / 1000
                surcharge = price.fee_usd + price.extra_usd_per_hour * wait_s / 3600
                profits[truck.fleet] -= price.cost.usd(wait_s) + surcharge
            for entry in entries(truck):
                size = sum(entry in entries(other) for other in trucks)
                if size > 1:
                    profits[truck.fleet] += batch.roads.rules.reward.usd(entry[0], size) / size
    return profits


def partitions(batch, trucks):
    if not trucks:
        yield []
        return
    first, *others = trucks
    for size in range(len(trucks)):
        for partners in combinations(others, size):
            if is_feasible(batch, (first, *partners)):
                for rest in partitions(batch, [i for i in others if i not in partners]):
                    yield [(first, *partners), *rest]


def brute_force(batch):
    """The best total under each strategy, and each fleet's floor."""
    every, unmixed = [], []
    for partition in partitions(batch, list(range(len(batch)))):
        every.append(fleet_profits(batch, partition))
        if all(len({batch.fleet[i] for i in platoon}) == 1 for platoon in partition):
            unmixed.append(every[-1])
    floors = {fleet: max(profits[fleet] for profits in unmixed) for fleet in batch.fleet}
    fair = [profits for profits in every if all(profits[f] >= floors[f] - 1e-6 for f in floors)]
    totals = {
        "single": sum(floors.values()),
        "pareto": max(sum(profits.values()) for profits in fair),
        "sysmax": max(sum(profits.values()) for profits in every),
    }
    return totals, floors
