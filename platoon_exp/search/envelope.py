"""Rewards and waiting costs in a simple form that is never worse for the trucks than the real one.

The upper bound rests on this: what no schedule can earn on better terms, none can earn on the real ones.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from platoon_exp.model.network import MS_PER_HOUR
from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.prices import finite
from platoon_exp.model.sections import Section
from platoon_exp.model.trip import Trip
from platoon_exp.model.waiting import WaitPrice

# For a bound, a user's waiting cost is tried at every millisecond of the longest budget, up to this.
_MAX_CHECKED_MS = 3_600_000
# Where no bound is needed or the budget is longer, it is tried at this many waits.
_SAMPLES = 200


class RewardEnvelope(NamedTuple):
    """On one section, n trucks earn at most n * member_usd - opening_usd, and at most n * share_usd.

    If each follower earns $5, four trucks earn $15. That is 4 * 5 - 5, and 4 * 3.75.
    """

    member_usd: float
    opening_usd: float
    """Never negative, so the first limit also holds if the n trucks drive in several platoons."""
    share_usd: float


def reward_envelope(section: Section, rules: PlatoonRules, largest: int) -> RewardEnvelope:
    """The envelope for platoons of up to `largest` trucks."""
    if largest < 2:
        return RewardEnvelope(0.0, 0.0, 0.0)
    if rules.even_from == 1:
        return RewardEnvelope(section.pair_usd, section.pair_usd, section.usd(largest) / largest)
    sizes = range(1, largest + 1)
    share_usd = max(section.usd(n) / n for n in sizes)
    member_usd = max(share_usd, section.usd(largest) - section.usd(largest - 1))
    opening_usd = max(0.0, min(n * member_usd - section.usd(n) for n in sizes))
    return RewardEnvelope(member_usd, opening_usd, share_usd)


def waiting_envelope(
    trips: Sequence[Trip], proven: bool
) -> tuple[list[tuple[float, float]], str | None]:
    """For each trip (a, b), such that a total wait of w ms costs it at least a * w + b * w * w.

    A quadratic cost is least when the wait is spread evenly over the stops. A cost of unknown form is
    taken at its lowest rate: over every millisecond if this must be `proven`, else over a sample. Fees
    are left out, since `Restrictions` has them. Time that is lost by slowing counts as waiting.

    The second result is None, or else the reason why the first cannot be relied on for a bound.
    """
    longest_ms = max((trip.budget_ms for trip in trips), default=0)
    step_ms = 1 if proven and longest_ms <= _MAX_CHECKED_MS else longest_ms // _SAMPLES + 1
    lowest_rates: dict[int, float] = {}

    def lower_polynomial(price: WaitPrice) -> tuple[float, float]:
        if price.polynomial:
            return price.polynomial
        if id(cost := price.cost) not in lowest_rates:
            waits_ms = range(step_ms, longest_ms + 1, step_ms)
            rates = (finite(cost.usd(ms / 1000), cost) / ms for ms in waits_ms)
            lowest_rates[id(cost)] = min(rates, default=0.0)
        return max(lowest_rates[id(cost)], 0.0), 0.0

    envelopes = []
    for trip in trips:
        hubs = [stop for stop in trip.ahead if stop.can_wait]
        polynomials = [lower_polynomial(price) for price in {stop.price for stop in hubs}]
        linear = min((a for a, _ in polynomials), default=math.inf)
        square = min((b / len(hubs) for _, b in polynomials), default=0.0)
        if trip.stops[0].segment.stretch:
            linear, square = _with_slowing(linear, square, trip)
        envelopes.append((linear, square))
    doubt = None
    if lowest_rates and step_ms > 1:
        doubt = (
            "with a waiting cost of your own, it can be proven only if no waiting budget is over "
            "an hour"
        )
    elif any(rate < 0 for rate in lowest_rates.values()):
        doubt = (
            "the waiting cost is negative for some waits, and the proof needs costs of 0 or more"
        )
    return envelopes, doubt


def _with_slowing(linear: float, square: float, trip: Trip) -> tuple[float, float]:
    """Lower a waiting cost so that it also holds for any mix of waiting and slowing.

    Slowing costs r * w. Mixed at best with b * w * w, it costs b * w * w up to w = r / (2 * b), and beyond
    that at least r * w / 2. Within the budget, that is at least r / (2 * budget) * w * w.
    """
    usd_per_ms = trip.slowing_usd_per_hour / MS_PER_HOUR
    if linear:
        return min(linear, usd_per_ms), 0.0
    return 0.0, min(square, usd_per_ms / (2 * trip.budget_ms + 1))
