"""How long a road really takes, which may differ from the usual time that trucks announce."""

import hashlib
import math
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist
from typing import ClassVar, Protocol, runtime_checkable

from platoon_exp.model.errors import check_number, check_whole
from platoon_exp.model.network import MS_PER_MIN, Road
from platoon_exp.model.segments import Segment


@runtime_checkable
class Travel(Protocol):
    """All that the simulator knows of driving times."""

    is_exact: ClassVar[bool]
    """Whether every road always takes its usual time, so that departures can be fixed in advance."""

    @property
    def patience_ms(self) -> int:
        """How long a platoon waits for a late member. 0 if none can be late."""

    @property
    def margin_ms(self) -> int:
        """The part of each budget that plans leave unused, as a reserve for such waits."""

    def drive_ms(self, road: Road, entry_ms: int, usual_ms: int) -> int:
        """How long the road takes a truck that enters it at `entry_ms`."""


@dataclass(frozen=True)
class ExactTravel:
    """Every truck arrives when it said that it would, as in the paper."""

    is_exact: ClassVar[bool] = True

    @property
    def patience_ms(self) -> int:
        return 0

    @property
    def margin_ms(self) -> int:
        return 0

    def drive_ms(self, road: Road, entry_ms: int, usual_ms: int) -> int:
        return usual_ms


@dataclass(frozen=True)
class RandomTravel:
    """Each road's driving time is log-normal, with the usual time as its mean.

    The draw depends only on the seed, the road and the time of entry. So a platoon shares its delay,
    and all strategies meet the same traffic.

    Even a tiny spread ends the platoons of trucks that meet only by arriving in the same millisecond.
    That is how trucks meet if they have no budget left, or if their hub lies at the end of a road of
    length zero and so cannot learn of them before they arrive.

    Parameters
    ----------
    spread_pct : float
        The standard deviation of a road's driving time, in percent of the usual time.
    period_min : float
        Each road gets a new random delay this often, and moves gradually from one delay to the next.
    patience_min : float
        How long a platoon waits for a late member.
    margin_min : float
        The part of each budget that plans leave unused, as a reserve for waiting for late members.
    seed : int
    """

    spread_pct: float = 5
    period_min: float = 30
    patience_min: float = 5
    margin_min: float = 0
    seed: int = 0

    is_exact: ClassVar[bool] = False

    def __post_init__(self) -> None:
        check_number("travel.spread_pct", self.spread_pct, high=100)
        check_number("travel.period_min", self.period_min, low=0.001)
        check_number("travel.patience_min", self.patience_min)
        check_number("travel.margin_min", self.margin_min)
        check_whole("seed", self.seed)

    @property
    def patience_ms(self) -> int:
        return round(self.patience_min * MS_PER_MIN) if self.spread_pct else 0

    @property
    def margin_ms(self) -> int:
        return round(self.margin_min * MS_PER_MIN)

    def drive_ms(self, road: Road, entry_ms: int, usual_ms: int) -> int:
        """How long the road takes a truck that enters it at `entry_ms`."""
        period, fraction = divmod(entry_ms / (self.period_min * MS_PER_MIN), 1)
        before = _normal(self.seed, road.source, road.target, int(period))
        after = _normal(self.seed, road.source, road.target, int(period) + 1)
        # A blend of the draws at both ends of the period, scaled back to a variance of 1.
        z = ((1 - fraction) * before + fraction * after) / math.hypot(1 - fraction, fraction)
        sigma = math.sqrt(math.log1p((self.spread_pct / 100) ** 2))
        return round(usual_ms * math.exp(sigma * z - sigma**2 / 2))


@lru_cache(maxsize=200_000)
def _normal(seed: int, source: str, target: str, period: int) -> float:
    """A standard normal draw that depends on its arguments alone."""
    text = f"{seed}\0{source}\0{target}\0{period}"
    digest = hashlib.blake2b(text.encode(), digest_size=6).digest()
    return NormalDist().inv_cdf((int.from_bytes(digest) + 0.5) / 2**48)


def real_times_ms(travel: Travel, segment: Segment, departure_ms: int) -> list[int]:
    """How long each road of a segment takes a truck that leaves then, with its driver's breaks and rests."""
    if stretch := segment.stretch:
        # A stretch has the delay that its road has for a truck which gets here without any.
        entry_ms, stopped_ms = (
            departure_ms - stretch.after_ms,
            segment.duration_ms - stretch.usual_ms,
        )
        return [travel.drive_ms(stretch.road, entry_ms, stretch.usual_ms) + stopped_ms]
    times_ms, now_ms = [], departure_ms
    for index, (road, usual_ms) in enumerate(zip(segment.roads, segment.times_ms, strict=True)):
        stopped_ms = sum(pause.ms for pause in segment.pauses if pause.road == index)
        times_ms.append(travel.drive_ms(road, now_ms, usual_ms) + stopped_ms)
        now_ms += times_ms[-1]
    return times_ms


def real_duration_ms(travel: Travel, segment: Segment, departure_ms: int) -> int:
    """How long the whole segment takes a truck that leaves then."""
    if travel.is_exact:
        return segment.duration_ms
    return sum(real_times_ms(travel, segment, departure_ms))
