"""Means over seeds with 95% intervals, and gains paired on the same trucks."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import NamedTuple

from scipy.special import stdtrit


class Estimate(NamedTuple):
    """A mean of `n` seeds. `margin` is half its 95% interval, and None for one seed."""

    mean: float
    margin: float | None
    n: int

    def text(self, digits: int = 0, sign: bool = False, unit: str = "") -> str:
        shown = f"{self.mean:{'+' if sign else ''}z,.{digits}f}"
        return shown + unit if self.margin is None else f"{shown} ± {self.margin:,.{digits}f}{unit}"

    def rounded(self, sign: bool = False, unit: str = "") -> str:
        """To the digits that the interval supports, and without one to three, or two of a percentage."""
        size = self.margin / 3 if self.margin and self.margin > 0.005 else abs(self.mean) / 100
        size = min(size * 10, 1) if unit == "%" and not self.margin else size
        digits = min(-math.floor(math.log10(size)), 2) if size else 0
        margin = None if self.margin is None else round(self.margin, digits)
        return Estimate(round(self.mean, digits), margin, self.n).text(max(digits, 0), sign, unit)


def estimate(values: Sequence[float]) -> Estimate:
    """The mean, with Student's t interval."""
    n = len(values)
    margin = float(stdtrit(n - 1, 0.975)) * stdev(values) / math.sqrt(n) if n > 1 else None
    return Estimate(fmean(values), margin, n)


def telling(percent: Estimate | None, usd: Estimate | None) -> Estimate | None:
    """The percentage, unless its base is so uncertain that it hides a difference that is clear in dollars."""
    if percent and usd and percent.margin and usd.margin:
        return (
            None if percent.margin >= abs(percent.mean) and usd.margin < abs(usd.mean) else percent
        )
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
