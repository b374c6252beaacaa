"""Means over seeds with 95% intervals, and gains paired on the same trucks."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from scipy.special import stdtrit

_MOST_PCT = 1000
"""A larger gain says only that its base is near zero."""


class Estimate(NamedTuple):
    """A mean of `n` seeds. `margin` is half its 95% interval, and None for one seed."""

    mean: float
    margin: float | None
    n: int

    def text(self, digits: int = 0, sign: bool = False, unit: str = "") -> str:
        shown = f"{self.mean:{'+' if sign else ''}z,.{digits}f}"
        return shown + unit if self.margin is None else f"{shown} ± {self.margin:,.{digits}f}{unit}"

    def rounded(self, sign: bool = False, unit: str = "") -> str:
        """The text with only the digits that mean something, and at most two decimals.

        With an interval, the last digit is that of a third of the margin. Without one, a number gets
        three significant digits, and a percentage two.
        """
        if self.margin and self.margin > 0.005:
            step = self.margin / 3
        else:
            step = abs(self.mean) / 100
        if unit == "%" and not self.margin:
            step = min(step * 10, 1)
        digits = min(-math.floor(math.log10(step)), 2) if step else 0
        margin = round(self.margin, digits) if self.margin else None
        return Estimate(round(self.mean, digits), margin, self.n).text(max(digits, 0), sign, unit)


def estimate(values: Sequence[float]) -> Estimate:
    """The mean, with Student's t interval."""
    n = len(values)
    margin = float(stdtrit(n - 1, 0.975)) * stdev(values) / math.sqrt(n) if n > 1 else None
    return Estimate(fmean(values), margin, n)


def telling(percent: Estimate | None, usd: Estimate | None) -> Estimate | None:
    """The percentage, unless its base is tiny, or so uncertain that it hides a clear gain in dollars."""
    if percent and abs(percent.mean) > _MOST_PCT:
        return None
    if percent and usd and percent.margin and usd.margin:
        is_clear_in_usd = usd.margin < abs(usd.mean)
        if is_clear_in_usd and percent.margin >= abs(percent.mean):
            return None
    return percent


def percent_of(values: Sequence[float], bases: Sequence[float]) -> Estimate | None:
    """The mean of `values` in percent of the mean of their paired `bases`, if that is positive.

    A ratio of means stays stable where one seed's base is near zero. Its interval is that of the
    ratio estimator: the t interval of value - ratio * base, over the mean base.
    """
    base = fmean(bases)
    if base <= 1e-9:
        return None
    ratio = fmean(values) / base
    margin = estimate([v - ratio * b for v, b in zip(values, bases, strict=True)]).margin
    return Estimate(100 * ratio, None if margin is None else 100 * margin / base, len(values))


class Gain(NamedTuple):
    """The profit before and after a change, on the same trucks. Each list has a value for each seed."""

    before: list[float]
    after: list[float]

    @property
    def by_seed(self) -> list[float]:
        return [after - before for before, after in zip(self.before, self.after, strict=True)]

    @property
    def usd(self) -> Estimate:
        return estimate(self.by_seed)

    @property
    def pct(self) -> Estimate | None:
        return percent_of(self.by_seed, self.before)

    def text(self, rounded: bool = False, currency: str = "USD") -> str:
        """In percent, or in money where the profit before is negative, next to nothing or very uncertain."""
        percent, usd = self.pct, self.usd
        if percent and telling(percent, usd):
            return percent.rounded(True, "%") if rounded else percent.text(1, True, "%")
        unit = f" {currency}"
        return usd.rounded(True, unit) if rounded else usd.text(2, True, unit)
