"""The one place where a schedule becomes money and distance."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import accumulate

from platoon_exp.model.economics import finite
from platoon_exp.model.network import Road, Segment
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Schedule, Visit


@dataclass(slots=True)
class Account:
    """What one truck, or one platoon, earned and paid. Savings are shared equally on each road."""

    reward_usd: float = 0.0
    waiting_cost_usd: float = 0.0
    follower_km: float = 0.0
    fuel_saved_km: float = 0.0

    @property
    def profit_usd(self) -> float:
        return self.reward_usd - self.waiting_cost_usd


class Ledger:
    """The accounts of a schedule's trucks and platoons, and the traffic on each road."""

    def __init__(self, scenario: Scenario, schedule: Schedule) -> None:
        self._scenario = scenario
        self.trucks = [Account() for _ in scenario.trucks]
        self.members: dict[int, list[Visit]] = defaultdict(list)
        self.platoons: dict[int, Account] = defaultdict(Account)
        self.road_trucks: Counter[Road] = Counter()
        self.road_followers: Counter[Road] = Counter()
        for segment, count in Counter(s for route in scenario.segments for s in route).items():
            for road in segment.roads:
                self.road_trucks[road] += count
        for visits in schedule.visits:
            for visit in visits:
                self._charge(visit)
        for platoon, visits in self.members.items():
            for (road, _), trucks in self.together(visits).items():
                if len(trucks) > 1:
                    self._reward(platoon, road, trucks)

    def _charge(self, visit: Visit) -> None:
        waiting, wait_ms = (
            self._scenario.waiting_costs[visit.truck],
            visit.departure_ms - visit.ready_ms,
        )
        usd = finite(waiting.usd(wait_ms / 1000), waiting) if wait_ms else 0.0
        self.trucks[visit.truck].waiting_cost_usd += usd
        if visit.platoon is not None:
            self.members[visit.platoon].append(visit)
            self.platoons[visit.platoon].waiting_cost_usd += usd

    def together(self, visits: list[Visit]) -> dict[tuple[Road, int], list[int]]:
        """The members of a platoon, by the road and the time at which they enter it."""
        on_segment: dict[Segment, list[int]] = defaultdict(list)
        for visit in visits:
            on_segment[self._scenario.segments[visit.truck][visit.leg]].append(visit.truck)
        groups: dict[tuple[Road, int], list[int]] = defaultdict(list)
        for segment, trucks in on_segment.items():
            times = accumulate(
                self._scenario.drive_times_ms(segment, visits[0].departure_ms), initial=0
            )
            for entry in dict.fromkeys(zip(segment.shared_roads, times, strict=False)):
                groups[entry] += trucks
        return groups

    def _reward(self, platoon: int, road: Road, trucks: list[int]) -> None:
        reward, size = self._scenario.reward, len(trucks)
        usd = finite(reward.usd(road, size), reward)
        fuel_km = finite(reward.fuel_saved_km(road, size), reward)
        self.road_followers[road] += size - 1
        shares = [(self.platoons[platoon], 1), *((self.trucks[i], size) for i in trucks)]
        for account, among in shares:
            account.reward_usd += usd / among
            account.follower_km += road.length_km * (size - 1) / among
            account.fuel_saved_km += fuel_km / among
