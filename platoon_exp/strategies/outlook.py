"""A batch as a far-sighted hub values it. These values steer decisions, and are never reported."""

from collections import defaultdict
from collections.abc import Sequence

from platoon_exp.model.batch import Batch
from platoon_exp.model.network import MS_PER_HOUR
from platoon_exp.model.sections import Section
from platoon_exp.model.segments import Segment


class Outlook(Batch):
    """A batch in which later roads and unused budget are worth something too.

    Each truck's waiting costs `budget_usd_per_hour` more. The reward on the next segment counts
    `weights[0]` times, and that on the k-th further segment `weights[k]` times.
    """

    has_real_prices = False

    def __init__(
        self, batch: Batch, budget_usd_per_hour: Sequence[float], weights: Sequence[float]
    ) -> None:
        super().__init__(batch.trucks, batch.roads, batch.due_by_ms)
        self._budget_usd_per_ms = [usd / MS_PER_HOUR for usd in budget_usd_per_hour]
        self._weights = weights
        self.kind = [(truck.segment, *truck.further) for truck in batch.trucks]

    def wait_usd(self, truck: int, last: int) -> float:
        wait_ms = self.arrival[last] - self.arrival[truck]
        if not wait_ms:
            return 0.0
        real_usd = self._usd_for_seconds[truck](wait_ms / 1000)
        return real_usd + self._budget_usd_per_ms[truck] * wait_ms

    def _rewarded_sections(self, trucks: list[int]) -> list[tuple[int, Section]]:
        next_segments = {i: self.trucks[i].segment for i in trucks}
        sections = self._shared_sections(next_segments, self._weights[0])
        for depth, weight in enumerate(self._weights[1:]):
            # Only trucks that have come the same way can still be together.
            by_way_so_far: dict[tuple[Segment, ...], dict[int, Segment]] = defaultdict(dict)
            for i in trucks:
                truck = self.trucks[i]
                if weight and depth < len(truck.further):
                    by_way_so_far[truck.segment, *truck.further[:depth]][i] = truck.further[depth]
            for segment_of in by_way_so_far.values():
                if len(segment_of) > 1:
                    sections += self._shared_sections(segment_of, weight)
        return sections
