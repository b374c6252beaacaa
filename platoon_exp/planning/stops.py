"""A scenario as the planner sees it: each truck's stops, and the stretches that follow them."""

from collections import defaultdict
from dataclasses import dataclass

from platoon_exp.model.batch import members
from platoon_exp.model.network import Segment
from platoon_exp.model.scenario import Scenario
from platoon_exp.model.tariff import Stretch, Tariff


@dataclass(slots=True, eq=False)
class Stop:
    """A truck at a hub. It would leave at `earliest_ms` if it never waited."""

    truck: int
    leg: int
    earliest_ms: int
    budget_ms: int
    lane: tuple[str, str]
    """The road on which it leaves."""
    stretches: list[int]


class Stops:
    """`stretches` are cut for each hub apart, since only trucks that leave one hub can platoon."""

    def __init__(self, scenario: Scenario) -> None:
        self.tariff = Tariff(scenario.reward, scenario.waiting)
        self.max_size = scenario.coordination.max_platoon_size or len(scenario.trucks)
        self.of_truck: list[list[Stop]] = []
        self.stretches: list[Stretch] = []
        after: dict[str, dict[Segment, list[int]]] = defaultdict(dict)
        for truck, (trip, segments) in enumerate(
            zip(scenario.trucks, scenario.segments, strict=True)
        ):
            now, stops = trip.start_ms, []
            for leg, segment in enumerate(segments):
                if leg >= scenario.first_stop(truck):
                    lane = (segment.source, segment.roads[0].target)
                    stretches = after[segment.source].setdefault(segment, [])
                    stops.append(Stop(truck, leg, now, trip.budget_ms, lane, stretches))
                now += segment.duration_ms
            self.of_truck.append(stops)
        for by_segment in after.values():
            lists = list(by_segment.values())
            for users, stretch in self.tariff.shared(tuple(by_segment)):
                for k in members(users):
                    lists[k].append(len(self.stretches))
                self.stretches.append(stretch)
        self.all = [stop for stops in self.of_truck for stop in stops]

    def wait_usd(self, wait_ms: int) -> float:
        return self.tariff.wait_usd(wait_ms / 1000) if wait_ms else 0.0
