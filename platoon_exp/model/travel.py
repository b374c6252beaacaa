"""Driving times that differ from those announced."""

import hashlib
import math
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

from platoon_exp.model.errors import check_number, check_whole
from platoon_exp.model.network import MS_PER_MIN, Road


@dataclass(frozen=True)
class ExactTravel:
    """Every truck arrives when it said that it would."""


@dataclass(frozen=True)
class RandomTravel:
    """A road's driving time is log-normal, with its usual mean and a deviation of `spread_pct`.

    The draw depends on the seed, the road and the time of entry alone. It drifts smoothly, and is
    new after `period_min`. A platoon waits up to `patience_min` for a late member. Hubs plan with
    all but `margin_min` of each budget, which leaves that much for such waits.
    """

    spread_pct: float = 5
    period_min: float = 30
    patience_min: float = 5
    margin_min: float = 0
    seed: int = 0

    def __post_init__(self) -> None:
        check_number("travel.spread_pct", self.spread_pct, high=100)
        check_number("travel.period_min", self.period_min, low=0.001)
        check_number("travel.patience_min", self.patience_min)
        check_number("travel.margin_min", self.margin_min)
        check_whole("seed", self.seed)

    def drive_ms(self, road: Road, entry_ms: int, usual_ms: int) -> int:
        """How long the road takes a truck that enters it at `entry_ms`."""
        knot, part = divmod(entry_ms / (self.period_min * MS_PER_MIN), 1)
        before, after = (
            _normal(self.seed, road.source, road.target, int(knot) + k) for k in (0, 1)
        )
        z = ((1 - part) * before + part * after) / math.hypot(1 - part, part)
        sigma = math.sqrt(math.log1p((self.spread_pct / 100) ** 2))
        return round(usual_ms * math.exp(sigma * z - sigma**2 / 2))


@lru_cache(maxsize=200_000)
def _normal(seed: int, source: str, target: str, knot: int) -> float:
    digest = hashlib.blake2b(f"{seed}\0{source}\0{target}\0{knot}".encode(), digest_size=6).digest()
    return NormalDist().inv_cdf((int.from_bytes(digest) + 0.5) / 2**48)
