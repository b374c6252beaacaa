"""What one truck pays for waiting at one stop. `Scenario.wait_price` says which price applies where."""

from collections.abc import Callable

from platoon_exp.model.errors import check_number
from platoon_exp.model.network import MS_PER_HOUR
from platoon_exp.model.prices import WaitingCost, finite, guarantee


class WaitPrice:
    """A truck's waiting cost, with any surcharges of the place where it waits.

    Every strategy, solver and table prices a wait through one of these. Prices are compared by identity,
    so get a price with a surcharge from `plus`, which returns the same object for the same amounts.
    """

    def __init__(
        self, cost: WaitingCost, fee_usd: float = 0, extra_usd_per_hour: float = 0
    ) -> None:
        check_number("The fee for a wait", fee_usd)
        check_number("The surcharge for an hour of waiting", extra_usd_per_hour)
        self.cost, self.fee_usd, self.extra_usd_per_hour = cost, fee_usd, extra_usd_per_hour
        self._surcharged = {(0.0, 0.0): self}

        self.polynomial: tuple[float, float] | None = None
        """(a, b) if a wait of w > 0 milliseconds is known to cost fee_usd + a * w + b * w * w."""
        if coefficients := guarantee(cost, "guaranteed_polynomial"):
            linear, square = coefficients()
            self.polynomial = linear + extra_usd_per_hour / MS_PER_HOUR, square
        self.is_convex = self.polynomial is not None and not fee_usd
        """Whether each further second is known to cost at least as much as the one before."""
        self.usd_per_ms: float | None = None
        """The price of every millisecond, if that is all there is to pay."""
        if self.polynomial and self.is_convex and not self.polynomial[1]:
            self.usd_per_ms = self.polynomial[0]

        # The solvers ask millions of times, so a built-in cost without surcharges is called directly.
        is_bare = self.is_convex and not extra_usd_per_hour
        self.usd_for_seconds: Callable[[float], float] = cost.usd if is_bare else self._checked_usd

    def plus(self, fee_usd: float = 0, usd_per_hour: float = 0) -> "WaitPrice":
        """This price, with a fee for each wait however short, and a surcharge for each hour."""
        if (fee_usd, usd_per_hour) not in self._surcharged:
            self._surcharged[fee_usd, usd_per_hour] = WaitPrice(
                self.cost, self.fee_usd + fee_usd, self.extra_usd_per_hour + usd_per_hour
            )
        return self._surcharged[fee_usd, usd_per_hour]

    def usd(self, wait_ms: int) -> float:
        """What one wait costs. A truck that leaves as soon as it is ready pays nothing."""
        return self.usd_for_seconds(wait_ms / 1000) if wait_ms > 0 else 0.0

    def _checked_usd(self, wait_s: float) -> float:
        surcharge_usd = self.fee_usd + self.extra_usd_per_hour * wait_s / 3600
        return finite(self.cost.usd(wait_s), self.cost) + surcharge_usd
