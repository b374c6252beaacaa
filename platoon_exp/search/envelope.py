"""Simple prices that are never worse for the trucks than the real ones. The bound rests on them."""

from collections.abc import Sequence

from platoon_exp.model.platoons import PlatoonRules
from platoon_exp.model.prices import finite
from platoon_exp.model.stretches import Stretch
from platoon_exp.model.trip import Trip
from platoon_exp.model.waiting import WaitPrice

# For a bound, a user's waiting cost is tried at every millisecond of the longest budget, up to this.
_MAX_CHECKED_MS = 3_600_000
_SAMPLES = 200


def reward_envelope(
    stretch: Stretch, rules: PlatoonRules, largest: int
) -> tuple[float, float, float]:
    """(member, opening, share), such that no n <= `largest` trucks earn more on the stretch than
    n * member - opening, or than n * share. `opening` is never negative, so the first also holds
    for the same trucks in several platoons."""
    if largest < 2:
        return 0.0, 0.0, 0.0
    if rules.even_from == 1:
        return stretch.pair_usd, stretch.pair_usd, stretch.usd(largest) / largest
    sizes = range(1, largest + 1)
    share = max(stretch.usd(n) / n for n in sizes)
    member = max(share, stretch.usd(largest) - stretch.usd(largest - 1))
    return member, max(0.0, min(n * member - stretch.usd(n) for n in sizes)), share


def waiting_envelope(
    trips: Sequence[Trip], proven: bool
) -> tuple[list[tuple[float, float]], str | None]:
    """For each trip (a, b), such that a total wait of w ms costs it at least a * w + b * w * w.

    A quadratic cost is least when the wait is spread evenly over the stops. A cost of unknown form is
    taken at its lowest rate: over every millisecond if this must be `proven`, else over a sample. Fees
    are left out, which is safe as they are never negative. The text says why the result is not proven.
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
        stops = trip.ahead
        linear, square = zip(*map(lower_polynomial, {s.price for s in stops}), strict=True)
        envelopes.append((min(linear), min(square) / len(stops)))
    if lowest_rates and step_ms > 1:
        return (
            envelopes,
            "a waiting cost of your own can be checked only for budgets of up to an hour",
        )
    if any(rate < 0 for rate in lowest_rates.values()):
        return envelopes, "the waiting cost is negative for some waits"
    return envelopes, None
