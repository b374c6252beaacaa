"""A batch as a far-sighted hub values it. These values steer decisions, and are never reported."""

from collections import defaultdict
from collections.abc import Sequence

from platoon_exp.model.batch import Batch
from platoon_exp.model.network import MS_PER_HOUR
from platoon_exp.model.segments import Segment
from platoon_exp.model.tariff import Stretch


class Outlook(Batch):
    """Adds a price on each truck's budget, and weighs the reward on the next segment and each further one."""

    def __init__(
        self, batch: Batch, usd_per_hour: Sequence[float], weights: Sequence[float]
    ) -> None:
        super().__init__(batch.trucks, batch.tariff, batch.max_size, batch.due_by_ms)
        self._usd_per_ms = [usd / MS_PER_HOUR for usd in usd_per_hour]
        self._weights = weights
        self.kind = [(truck.segment, *truck.further) for truck in batch.trucks]

    def wait_usd(self, truck: int, last: int) -> float:
        wait_ms = self.arrival[last] - self.arrival[truck]
        return (
            self._wait_usd[truck](wait_ms / 1000) + self._usd_per_ms[truck] * wait_ms
            if wait_ms
            else 0.0
        )

    def _cut(self, trucks: list[int]) -> list[tuple[int, Stretch]]:
        found = self._shared({i: self.trucks[i].segment for i in trucks}, self._weights[0])
        for depth, weight in enumerate(self._weights[1:]):
            # Only trucks that have come the same way can still be together.
            onward: dict[tuple[Segment, ...], dict[int, Segment]] = defaultdict(dict)
            for i in trucks:
                truck = self.trucks[i]
                if weight and depth < len(truck.further):
                    onward[truck.segment, *truck.further[:depth]][i] = truck.further[depth]
            for segments in onward.values():
                if len(segments) > 1:
                    found += self._shared(segments, weight)
        return found
