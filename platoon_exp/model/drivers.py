"""Drivers' hours: where on a route a driver stops, and for how long."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from platoon_exp.model.errors import check_number
from platoon_exp.model.network import MS_PER_HOUR, MS_PER_MIN, Pause


@dataclass(frozen=True)
class Drivers:
    """The defaults are those of Regulation (EC) 561/2006. A rest counts as a break."""

    break_after_h: float = 4.5
    break_min: float = 45
    rest_after_h: float = 9
    rest_h: float = 11

    def __post_init__(self) -> None:
        check_number("drivers.break_after_h", self.break_after_h, 0.01, 1000)
        check_number("drivers.break_min", self.break_min, high=60_000, above=True)
        check_number("drivers.rest_after_h", self.rest_after_h, 0.01, 1000)
        check_number("drivers.rest_h", self.rest_h, self.break_min / 60, 1000)

    def stops(
        self, segments: Sequence[Sequence[int]]
    ) -> Iterator[tuple[str, int, tuple[Pause, ...]]]:
        """For each segment, given as its roads' driving times: the kind and the length of the stop at
        the hub before it ("" and 0 for none), and the stops on its roads.

        The driver starts rested, and stops at the last hub before a limit, or else at the limit.
        """
        limit = {
            "rest": round(self.rest_after_h * MS_PER_HOUR),
            "break": round(self.break_after_h * MS_PER_HOUR),
        }
        length = {
            "rest": round(self.rest_h * MS_PER_HOUR),
            "break": round(self.break_min * MS_PER_MIN),
            "": 0,
        }
        left = dict(limit)

        def stop(kind: str) -> None:
            left.update(limit if kind == "rest" else {kind: limit[kind]})

        for times in segments:
            ends, driven, pauses = list(accumulate(times)), 0, []
            at_hub = next((kind for kind in limit if left[kind] < min(ends[-1], limit[kind])), "")
            if at_hub:
                stop(at_hub)
            while driven + (step := min(left.values())) < ends[-1]:
                kind, driven = min(left, key=left.__getitem__), driven + step
                road = next(k for k, end in enumerate(ends) if end > driven)
                pauses.append(Pause(road, driven - ends[road] + times[road], length[kind], kind))
                left.update({name: ms - step for name, ms in left.items()})
                stop(kind)
            left.update({name: ms - (ends[-1] - driven) for name, ms in left.items()})
            yield at_hub, length[at_hub], tuple(pauses)
