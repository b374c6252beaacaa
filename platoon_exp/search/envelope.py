"""Simple prices that are never worse for the trucks than the real ones. The bound rests on them."""

from collections.abc import Sequence

from platoon_exp.model.network import MS_PER_HOUR, MS_PER_MIN
from platoon_exp.model.prices import (
    LinearWaiting,
    ProportionalReward,
    QuadraticWaiting,
    Reward,
    WaitingCost,
)
from platoon_exp.model.tariff import Stretch
from platoon_exp.model.trip import Trip

# A user's waiting cost is tried at every millisecond of the longest budget, up to this.
_MAX_CHECKED_MS = 3_600_000
_SAMPLES = 200


def reward_envelope(stretch: Stretch, reward: Reward, largest: int) -> tuple[float, float, float]:
    """(member, opening, share), such that no n <= `largest` trucks earn more on the stretch than
    n * member - opening, or than n * share. `opening` is never negative, so the first also holds
    for the same trucks in several platoons."""
    if largest < 2:
        return 0.0, 0.0, 0.0
    if type(reward) is ProportionalReward:
        return stretch.pair_usd, stretch.pair_usd, stretch.usd(largest) / largest
    sizes = range(1, largest + 1)
    share = max(stretch.usd(n) / n for n in sizes)
    member = max(share, stretch.usd(largest) - stretch.usd(largest - 1))
    return member, max(0.0, min(n * member - stretch.usd(n) for n in sizes)), share


def polynomial(waiting: WaitingCost) -> tuple[float, float] | None:
    """A built-in cost in dollars for each ms and each ms squared."""
    if type(waiting) is LinearWaiting:
        return waiting.usd_per_hour / MS_PER_HOUR, 0.0
    if type(waiting) is QuadraticWaiting:
        return 0.0, waiting.usd_per_hour / MS_PER_HOUR / (waiting.reference_min * MS_PER_MIN)
    return None


def waiting_envelope(
    trips: Sequence[Trip], proven: bool
) -> tuple[list[tuple[float, float]], str | None]:
    """For each trip (a, b), such that a total wait of w ms costs it at least a * w + b * w * w.

    A quadratic cost is least when the wait is spread evenly over the stops. Any other is taken at
    its lowest rate: over every ms if this must be `proven`, else over a sample. The text says why
    the result is not proven.
    """
    rates: dict[int, float] = {}
    found, doubt = [], None
    for trip in trips:
        if own := polynomial(trip.waiting):
            found.append((own[0], own[1] / max(len(trip.ahead), 1)))
            continue
        if (key := id(trip.waiting)) not in rates:
            longest = max(other.budget_ms for other in trips)
            step = 1 if proven and longest <= _MAX_CHECKED_MS else longest // _SAMPLES + 1
            waits = range(step, longest + 1, step)
            rates[key] = min((trip.wait_usd(ms) / ms for ms in waits), default=0.0)
            if step > 1:
                doubt = (
                    "a waiting cost of your own can be checked only for budgets of up to an hour"
                )
            elif rates[key] < 0:
                doubt = "the waiting cost is negative for some waits"
        found.append((max(rates[key], 0.0), 0.0))
    return found, doubt
