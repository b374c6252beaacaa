"""The one place where a schedule becomes money and distance."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain

from platoon_exp.model.network import Road
from platoon_exp.model.prices import finite
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.schedule import Schedule, Visit
from platoon_exp.model.segments import Segment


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


@dataclass(slots=True)
class _Shared:
    """What so many trucks gain on one road together, and how often they did."""

    road: Road
    size: int
    usd: float
    fuel_km: float
    times: int = 0


class Ledger:
    """The accounts of a schedule's trucks and platoons, and the traffic on each road."""

    def __init__(self, scenario: Scenario, schedule: Schedule) -> None:
        self._scenario = scenario
        self.trucks = [Account() for _ in scenario.trucks]
        self.members: dict[int, list[Visit]] = defaultdict(list)
        self.platoons: dict[int, Account] = defaultdict(Account)
        self._charge(schedule)
        self._shared: dict[tuple[int, int], _Shared] = {}
        """By the road's id, since hashing a road is slow, and the number of trucks."""
        for platoon, visits in self.members.items():
            self._reward(self.platoons[platoon], visits)

    @cached_property
    def road_trucks(self) -> Counter[Road]:
        found = Counter[Road]()
        for segment, count in Counter(chain.from_iterable(self._scenario.segments)).items():
            for road in segment.roads:
                found[road] += count
        return found

    @cached_property
    def road_followers(self) -> Counter[Road]:
        found = Counter[Road]()
        for own in self._shared.values():
            found[own.road] += own.times * (own.size - 1)
        return found

    def _charge(self, schedule: Schedule) -> None:
        members, platoons = self.members, self.platoons
        for account, waiting, visits in zip(
            self.trucks, self._scenario.waiting_costs, schedule.visits, strict=True
        ):
            for visit in visits:
                if visit.platoon is not None:
                    members[visit.platoon].append(visit)
                if wait_ms := visit.departure_ms - visit.ready_ms:
                    usd = finite(waiting.usd(wait_ms / 1000), waiting)
                    account.waiting_cost_usd += usd
                    if visit.platoon is not None:
                        platoons[visit.platoon].waiting_cost_usd += usd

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

    def _groups(self, visits: list[Visit]) -> list[tuple[Road, list[int]]]:
        """As `together` has them. Most platoons have one segment, and so stay whole."""
        segments = self._scenario.segments
        segment, trucks = segments[visits[0].truck][visits[0].leg], []
        for visit in visits:
            if segments[visit.truck][visit.leg] is not segment or 0 in segment.times_ms:
                return [(road, own) for (road, _), own in self.together(visits).items()]
            trucks.append(visit.truck)
        return [(road, trucks) for road in segment.shared_roads]

    def _reward(self, platoon: Account, visits: list[Visit]) -> None:
        reward, accounts = self._scenario.reward, self.trucks
        for road, trucks in self._groups(visits):
            if (size := len(trucks)) < 2:
                continue
            if (own := self._shared.get((id(road), size))) is None:
                usd = finite(reward.usd(road, size), reward)
                fuel_km = finite(reward.fuel_saved_km(road, size), reward)
                own = self._shared[id(road), size] = _Shared(road, size, usd, fuel_km)
            own.times += 1
            usd, km, fuel_km = own.usd, road.length_km * (size - 1), own.fuel_km
            platoon.reward_usd += usd
            platoon.follower_km += km
            platoon.fuel_saved_km += fuel_km
            for truck in trucks:
                account = accounts[truck]
                account.reward_usd += usd / size
                account.follower_km += km / size
                account.fuel_saved_km += fuel_km / size
