"""Whether the equipment pays: the words, tables and chart of the payback."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.comparison.payback import (
    Payback,
    equipment_of,
    payback_of,
    understates_a_year,
)
from platoon_exp.report.comparison.statistics import Estimate
from platoon_exp.report.pages.caveats import listed
from platoon_exp.report.pages.tables import NONE, Cell, Table, table_of, text
from platoon_exp.report.strategies import BASELINE, PAPERS_PROPOSAL, description_of

_MOST_YEARS = 100
_VERDICTS = {"pays": "yes", "does not pay": "no", "unclear": "unclear", None: NONE}
_UNDERSTATED = (
    "The study's trips start within less than a day. If more trucks drive before or after them, the "
    "first and last trips would find more partners, and in that respect the study understates the "
    "yearly profit."
)
_FEWEST_TRIPS = 10
"""One trip earns anything from nothing to several times the mean, so fewer give a fleet no verdict."""


class Verdict(NamedTuple):
    """The answer to whether a fleet should invest."""

    answer: str
    reasons: list[str]


class Bar(NamedTuple):
    """One strategy or scenario in the chart. Its positions are in percent of the chart's width."""

    name: str
    value: str
    colour: str
    start: float
    end: float
    interval: tuple[float, float] | None


class Bars(NamedTuple):
    """The chart of what a truck earns within the accepted years, against the price."""

    title: str
    bars: list[Bar]
    zero: float
    price: float | None
    caption: str


def leading(groups: Sequence[Group]) -> Group:
    """The group whose payback is put into words.

    It has the paper's strategy if that was run, and one that needs foresight only if there is no
    other. Of the scenarios it has the first, since the best one would flatter the equipment.
    """
    with_equipment = [group for group in groups if payback_of(group)] or groups
    first_case = [group for group in with_equipment if group.case == with_equipment[0].case]
    return max(
        first_case,
        key=lambda group: (
            not _foresees(group),
            group.settings["strategy"] == PAPERS_PROPOSAL,
            group.profit_usd,
        ),
    )


def years_text(years: float) -> str:
    if years > _MOST_YEARS:
        return "never" if math.isinf(years) else f"over {_MOST_YEARS}"
    return f"{years:.{0 if years >= 10 else 1 if years >= 1 else 2}f}"


def _years_with_interval(payback: Payback, unit: str = "", interval: str = "") -> str:
    """As in "2.1 years (1.8 to 2.6)". `interval` stands first in the brackets."""
    if payback.years is None:
        return NONE
    mean = years_text(payback.years) + ("" if math.isinf(payback.years) else unit)
    ends = list(dict.fromkeys(map(years_text, payback.years_interval or ())))
    return f"{mean} ({interval}{' to '.join(ends)})" if len(ends) > 1 else mean


def _accepted(payback: Payback) -> str:
    years = payback.equipment.max_payback_years
    return f"{years:g} year{'' if years == 1 else 's'}"


def _in_accepted_years(payback: Payback) -> Estimate:
    mean, margin, n = payback.usd_per_year
    years = payback.equipment.max_payback_years
    return Estimate(mean * years, margin and margin * years, n)


def earning(payback: Payback, currency: str) -> str:
    """The rest of a sentence after "an"."""
    return (
        f"equipped vehicle earns about {payback.usd_per_year.rounded(unit=f' {currency}')} a year, "
        f"if it drives {payback.equipment.km_per_year:,.0f} km on trips like these."
    )


def _paying_back(payback: Payback, currency: str) -> str:
    """The payback time or, without a price, the most that the equipment may cost."""
    if payback.usd_per_year.mean <= 0:
        return "Without a profit, the equipment never pays back."
    if payback.years is None:
        return (
            f"No price was given for the equipment. To pay back within {_accepted(payback)}, it may cost "
            f"up to about {_in_accepted_years(payback).rounded(unit=f' {currency}')} a vehicle."
        )
    return (
        f"Equipment for {payback.equipment.usd_per_truck:,.10g} {currency} a vehicle pays back in "
        f"{_years_with_interval(payback, ' years', '95% confidence interval: ')}."
    )


def payback_finding(groups: Sequence[Group]) -> str | None:
    """For the report's first screen. Several scenarios get their range, and the table has each."""
    lead = leading(groups)
    alike = [group for group in groups if group.strategy == lead.strategy]
    paybacks = sorted(filter(None, map(payback_of, alike)), key=lambda p: p.usd_per_year.mean)
    if not paybacks:
        return None
    if len(paybacks) == 1:
        (payback,) = paybacks
        sentences = [
            f"{f'With {lead.case}, under' if lead.case else 'Under'} {lead.name}, "
            f"an {earning(payback, lead.currency)}",
            _paying_back(payback, lead.currency),
        ]
        rivals = [group for group in groups if group.case == lead.case and not _foresees(group)]
        best = max(rivals, key=lambda group: group.profit_usd, default=lead)
        if best.profit_usd > lead.profit_usd and (higher := payback_of(best)):
            usd = higher.usd_per_year.rounded(unit=f" {lead.currency}")
            sentences.append(f"Under {best.name}, the yearly profit is {usd}.")
    else:
        ends = dict.fromkeys(paybacks[k].usd_per_year.rounded() for k in (0, -1))
        sentences = [
            f"Under {lead.name}, an equipped vehicle earns {' to '.join(ends)} {lead.currency} "
            f"a year, across the {len(paybacks)} scenarios."
        ]
        if verdicts := [payback.verdict for payback in paybacks if payback.verdict]:
            sentences.append(
                f"The equipment pays back in the accepted time in {verdicts.count('pays')} of them"
                + (f", and may do so in {n} more." if (n := verdicts.count("unclear")) else ".")
            )
    return " ".join([*sentences, *understatement(alike)])


def understatement(groups: Sequence[Group]) -> list[str]:
    """The sentence that goes with these groups' yearly figures, if one is due."""
    are_short = list(map(understates_a_year, groups))
    if all(are_short):
        return [_UNDERSTATED]
    return [f"In some scenarios, t{_UNDERSTATED[1:]}"] if any(are_short) else []


def payback_table(groups: Sequence[Group], fleet: str | None = None) -> Table | None:
    """For all equipped trucks, or one fleet's. None if no truck is equipped."""
    paybacks = {group: payback_of(group, fleet) for group in groups}
    if not any(paybacks.values()):
        return None
    currency = groups[0].currency

    cells: dict[Group, dict[str, str]] = {group: {} for group in groups}
    for group, payback in paybacks.items():
        if payback:
            within = _accepted(payback)
            cells[group] = {
                f"Profit per vehicle and year ({currency})": text(payback.usd_per_year, 0),
                f"Highest price that pays back in {within} ({currency})": (
                    text(_in_accepted_years(payback), 0) if payback.usd_per_year.mean > 0 else NONE
                ),
                "Payback time (years)": _years_with_interval(payback),
                f"Pays back in {within}": _VERDICTS[payback.verdict],
            }

    def cell(heading: str) -> Cell:
        return lambda group: cells[group].get(heading, NONE)

    headings = dict.fromkeys(heading for row in cells.values() for heading in row)
    return table_of(groups, {heading: cell(heading) for heading in headings})


def verdict(
    lead: Group, groups: Sequence[Group], fleet: str, shares: Sequence[Group] = ()
) -> Verdict:
    """Whether the fleet should invest, by its payback in `lead` and in its other `groups`.

    `shares` are those of the groups that differ from `lead` only in the share of equipped vehicles.
    """
    paybacks = {group: payback for group in groups if (payback := payback_of(group, fleet))}
    if lead not in paybacks:
        return Verdict(
            "This study cannot tell.", ["None of the fleet's vehicles is equipped in it."]
        )
    reasons = [_paying_back(paybacks[lead], lead.currency), *_doubts(lead, paybacks[lead])]
    if n_trips := _too_few_trips(lead, paybacks[lead], fleet):
        trips = f"{n_trips} {'trip' if n_trips == 1 else 'trips'}"
        if (n_draws := len(equipped_trips(lead, fleet))) > 1:
            trips += f" in the {n_draws} random draws together"
        return Verdict(
            f"Too few trips to tell: the fleet's equipped vehicles make only {trips}.", reasons
        )
    return Verdict(_answer(lead, paybacks, shares), reasons)


def equipped_trips(group: Group, fleet: str) -> list[int]:
    """On each seed that has the fleet, how many trips its equipped vehicles make."""
    counts = (row["fleets"].get(fleet, {}) for row in group.rows)
    return [each["n_equipped"] for each in counts if "n_equipped" in each]


def _too_few_trips(group: Group, payback: Payback, fleet: str) -> int:
    """The number of trips behind the payback, if they are too few and no interval shows it. Else 0."""
    n_trips = sum(equipped_trips(group, fleet))
    return n_trips if n_trips < _FEWEST_TRIPS and not payback.usd_per_year.margin else 0


def _answer(lead: Group, paybacks: Mapping[Group, Payback], shares: Sequence[Group]) -> str:
    payback, within = paybacks[lead], _accepted(paybacks[lead])
    if payback.verdict is None:
        has_profit = any(other.usd_per_year.mean > 0 for other in paybacks.values())
        return (
            "That depends on the price of the equipment."
            if has_profit
            else "No: the fleet makes no profit from platooning in this study."
        )
    verdicts = [p.verdict for g, p in paybacks.items() if g.strategy == lead.strategy and p.verdict]
    if len(set(verdicts)) > 1:
        if "pays" not in verdicts:
            return (
                "Too uncertain to call: the equipment may pay back in the accepted time in "
                f"{verdicts.count('unclear')} of {len(verdicts)} scenarios, and does not in the others."
            )
        if len(verdicts) == len(shares):
            return "It depends on how many vehicles are equipped, in all fleets together."
        return (
            "It depends on the scenario: the equipment clearly pays back in the accepted time in "
            f"{verdicts.count('pays')} of {len(verdicts)} scenarios."
        )
    if payback.verdict == "pays":
        word = "Probably" if _is_one_draw(lead, payback) else "Yes"
        return (
            f"{word}, on these assumptions: the payback time is {years_text(payback.years or 0)} years, "
            f"and the study accepts up to {within}."
        )
    paying = [g for g, other in paybacks.items() if other.verdict == "pays" and not _foresees(g)]
    if paying:
        return (
            f"It depends on how platoons are planned: the equipment clearly pays back within {within} "
            f"only under {listed(group.label for group in paying)}."
        )
    if payback.verdict == "unclear":
        return f"Too uncertain to call: the equipment may or may not pay back within {within}."
    return f"No, not on these figures: the equipment does not pay back within {within}."


def _foresees(group: Group) -> bool:
    return description_of(group.settings["strategy"]).knows_the_future


def _is_one_draw(group: Group, payback: Payback) -> bool:
    return payback.usd_per_year.margin is None and group.rows[0]["seed"] is not None


def _doubts(group: Group, payback: Payback) -> Iterator[str]:
    """What could overturn the verdict."""
    settings = group.settings
    if _is_one_draw(group, payback):
        yield "This rests on one random draw, and another draw could give a different answer."
    elif group.runs[0].has("dispatch") or group.rows[0]["seed"] is None:
        yield "This rests on one set of trips, and the profit in other periods may be higher or lower."
    if group.degraded_runs:
        yield "The solver failed in part of the study, so the profit may be too low."
    if _foresees(group):
        yield "This strategy knows every trip in advance, which a real service would not."
    ideals = {
        "stops are free": not settings["stops.usd"] and group.has_built_in_waiting_cost,
        "no truck is delayed": settings["travel"] == "exact",
    }
    if any(ideals.values()):
        assumed = listed(ideal for ideal, holds in ideals.items() if holds)
        yield f"The study assumes that {assumed}, which favours platooning."
    if group.has_several_fleets and settings["strategy"] != BASELINE:
        yield "If the other fleets equip fewer vehicles than assumed, this fleet will find fewer partners."


def bars(groups: Sequence[Group], fleet: str) -> Bars | None:
    """A bar for each of one scenario's strategies, or one strategy's scenarios. None if all are 0."""
    paybacks = {group: payback for group in groups if (payback := payback_of(group, fleet))}
    earned = {group: _in_accepted_years(payback) for group, payback in paybacks.items()}
    price_usd, currency = equipment_of(groups[0]).usd_per_truck, groups[0].currency
    ends = [usd.mean + side * (usd.margin or 0) for usd in earned.values() for side in (-1, 1)]
    if not any(ends):
        return None
    low, high = min(0, *ends), max(price_usd or 0, *ends)

    def position(usd: float) -> float:
        return round(1 + 98 * (usd - low) / (high - low), 2)

    are_scenarios = len({group.case for group in groups}) > 1
    drawn = [
        Bar(
            group.case if are_scenarios else group.name,
            f"earns {text(usd, 0)} {currency}",
            description_of(group.settings["strategy"]).colour or "#332288",
            position(min(usd.mean, 0)),
            position(max(usd.mean, 0)),
            (position(usd.mean - usd.margin), position(usd.mean + usd.margin))
            if usd.margin
            else None,
        )
        for group, usd in earned.items()
    ]
    caption = "Equipment that costs less than the sum beside a bar pays back in that time."
    if price_usd is not None:
        caption = (
            f"The dashed line is the price of the equipment, {price_usd:,.10g} {currency}. "
            "Where a bar passes it, the equipment pays back in that time."
        )
    if any(bar.interval for bar in drawn):
        caption += " The thin lines are 95% confidence intervals."
    title = f"What one equipped vehicle earns in {_accepted(next(iter(paybacks.values())))}"
    if are_scenarios:
        title += f", under {groups[0].name}"
    elif groups[0].case:
        title += f", in the scenario “{groups[0].case}”"
    price = None if price_usd is None else position(price_usd)
    return Bars(title, drawn, position(0), price, caption)
