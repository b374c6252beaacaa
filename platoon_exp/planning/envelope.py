"""Simple prices that are never worse for the trucks than the real ones. The bound rests on them."""

from collections.abc import Callable

from platoon_exp.model.economics import ProportionalReward
from platoon_exp.model.tariff import Stretch
from platoon_exp.planning.stops import Stops

# A user's waiting cost is tried at every millisecond of the longest budget, up to this.
_MAX_CHECKED_MS = 3_600_000


def reward_envelope(stretch: Stretch, reward: object, largest: int) -> tuple[float, float, float]:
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


def waiting_envelope(stops: Stops) -> tuple[Callable[[int, int], float], str | None]:
    """The least that a total wait (ms) can cost, spread over some stops, and why that is unproven."""
    if stops.tariff.waiting_is_convex:
        return lambda wait_ms, count: count * stops.tariff.wait_usd(wait_ms / count / 1000), None
    longest = max((stop.budget_ms for stop in stops.all), default=0)
    step = 1 if longest <= _MAX_CHECKED_MS else longest // 10_000
    rate = min((stops.wait_usd(ms) / ms for ms in range(step, longest + 1, step)), default=0.0)
    doubt = None
    if step > 1:
        doubt = "a waiting cost of your own can be checked only for budgets of up to an hour"
    elif rate < 0:
        doubt = "the waiting cost is negative for some waits"
    return lambda wait_ms, _: max(rate, 0.0) * wait_ms, doubt
