"""How an equipped truck's profit grows with the share of trucks that are equipped, and from where it pays."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from platoon_exp.model.equipment import Equipment
from platoon_exp.report.comparison.groups import DEGRADED, Comparison, Group
from platoon_exp.report.comparison.payback import Payback, payback_of
from platoon_exp.report.comparison.runs import fingerprint, label
from platoon_exp.report.pages.hints import Caveat

SHARE = "equipment.share"
_FREE = (SHARE, "scenario")
"""The name that a scenario was given in Python differs from share to share too."""


class Point(NamedTuple):
    share: float
    group: Group
    payback: Payback


class Curve(NamedTuple):
    """Groups that differ only in the share, from the lowest at which a truck is equipped."""

    name: str
    """The strategy, with the other settings that vary."""
    points: list[Point]

    @property
    def equipment(self) -> Equipment:
        return self.points[0].payback.equipment

    @property
    def needed_usd_per_year(self) -> float | None:
        """The yearly profit that repays the price in just the accepted time. None without a price."""
        price = self.equipment.usd_per_truck
        return None if price is None else price / self.equipment.max_payback_years


def curves(comparison: Comparison, fleet: str | None = None) -> list[Curve]:
    """A curve for each strategy and scenario that was run at several shares, for all or one fleet."""
    alike: dict[str, list[Point]] = {}
    for group in comparison.groups if SHARE in comparison.varied else ():
        if payback := payback_of(group, fleet):
            point = Point(group.settings[SHARE], group, payback)
            alike.setdefault(fingerprint(group.settings, *_FREE), []).append(point)
    other_keys = [key for key in comparison.case_keys if key not in _FREE]
    swept = []
    for points in alike.values():
        if len({point.share for point in points}) == len(points) > 1:
            first = points[0].group
            others = label(first.settings, other_keys, comparison.words)
            name = ", ".join(filter(None, [first.strategy, others]))
            name += DEGRADED if any(point.group.degraded_runs for point in points) else ""
            swept.append(Curve(name, sorted(points, key=lambda point: point.share)))
    return swept


def percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def adoption_findings(comparison: Comparison) -> list[str]:
    """For each curve, a few sentences on the share from which the equipment pays."""
    return [finding(curve, comparison.currency).with_hint for curve in curves(comparison)]


def finding(curve: Curve, currency: str) -> Caveat:
    hint = ""
    if curve.needed_usd_per_year is None:
        hint = (
            "To see from which share the equipment pays, give its price as equipment.usd_per_truck."
        )
    elif _has_a_single_draw(curve):
        hint = "Raise n_seeds to get confidence intervals."
    return Caveat(" ".join(_sentences(curve, currency)), hint)


def _has_a_single_draw(curve: Curve) -> bool:
    return any(
        p.payback.usd_per_year.n == 1 and p.group.rows[0]["seed"] is not None for p in curve.points
    )


def _sentences(curve: Curve, currency: str) -> Iterator[str]:
    lowest, highest = curve.points[0], curve.points[-1]
    low_usd, high_usd = (
        point.payback.usd_per_year.rounded(unit=f" {currency}") for point in (lowest, highest)
    )
    yield (
        f"Under {curve.name}, an equipped vehicle earns {low_usd} a year if {percent(lowest.share)} of "
        f"all vehicles are equipped, and {high_usd} if {percent(highest.share)} are."
    )
    if curve.needed_usd_per_year is None:
        return
    years = curve.equipment.max_payback_years
    yield (
        f"Equipment for {curve.equipment.usd_per_truck:,.10g} {currency} "
        + _where_it_pays(curve.points, f"within {years:g} year{'' if years == 1 else 's'}")
    )
    if (share := _break_even_share(curve.points, curve.needed_usd_per_year)) is not None:
        about = f"{float(f'{100 * share:.2g}'):g}%"
        yield f"A straight line between the shares that were run puts the break-even share at about {about}."
    if _has_a_single_draw(curve):
        yield "Some of these results rest on one random draw, and another draw could change them."


def _where_it_pays(points: list[Point], within: str) -> str:
    """The rest of a sentence about the equipment. It claims nothing about shares that were not run."""
    pays, unclear, fails = (
        [point.share for point in points if point.payback.verdict == verdict]
        for verdict in ("pays", "unclear", "does not pay")
    )
    if len(pays) == len(points):
        return f"pays back {within} at every share that was run, down to {percent(pays[0])}."
    if len(fails) == len(points):
        return f"does not pay back {within} at any share that was run, up to {percent(fails[-1])}."
    doubt = ""
    if unclear:
        doubt = f" At {_listed(unclear)}, the 95% confidence interval is too wide to tell."
    if not pays:
        return f"does not clearly pay back {within} at any share that was run.{doubt}"
    if pays[0] < max(unclear + fails):
        not_at = f", but not at {_listed(fails)}" if fails else ""
        return f"pays back {within} at {_listed(pays)}{not_at}.{doubt}"
    below = "."
    if fails:
        below = f", and not at {percent(fails[-1])}, so the break-even share lies between the two."
    return f"pays back {within} from a share of {percent(pays[0])}{below}{doubt}"


def _listed(shares: list[float]) -> str:
    *others, last = map(percent, shares)
    return f"{', '.join(others)} and {last}" if others else last


def _break_even_share(points: list[Point], needed_usd: float) -> float | None:
    """Where the line through the means reaches the profit that is needed, if it stays above from there."""
    means = [(point.share, point.payback.usd_per_year.mean) for point in points]
    crossings = [(a, b) for a, b in pairwise(means) if (a[1] < needed_usd) != (b[1] < needed_usd)]
    if len(crossings) != 1 or means[-1][1] < needed_usd:
        return None
    (((low, low_usd), (high, high_usd)),) = crossings
    return low + (high - low) * (needed_usd - low_usd) / (high_usd - low_usd)
