"""What the figures rest on, as a list of topics for a page's first screen."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from platoon_exp.model.text import natural_key
from platoon_exp.report.comparison.groups import Group
from platoon_exp.report.comparison.payback import equipment_of, starts_span_h
from platoon_exp.report.geometry.names import network_name
from platoon_exp.results.saved import SavedRun
from platoon_exp.results.settings import is_number, shown

_MOST_VALUES = 4
"""Of more values than this, only the first and the last are given."""
KINDS_OF_TRIPS = {
    "trips": "trips listed in a file",
    "uniform": "trips between random places",
    "od": "trips drawn from an origin-destination table",
}


class Topic(NamedTuple):
    name: str
    text: str
    varies: bool
    """Whether the runs differ in it. The text then gives the alternatives."""


class _Fact(NamedTuple):
    """A phrase with at most one value, which stands at its `{}`. An empty phrase says nothing."""

    phrase: str
    value: str = ""


class Basis:
    """Puts groups' assumptions into words. What it reads from their folders is kept for the next page."""

    def __init__(self) -> None:
        self._network, self._hubs, self._period = cache(_network), cache(_hubs), cache(_period)
        self._hourly_prices = cache(_hourly_prices)

    def topics(
        self, groups: Sequence[Group], fleet: str | None = None, hides_trips: bool = False
    ) -> list[Topic]:
        """Those for one `fleet` hold no other fleet's price of waiting.

        With `hides_trips`, nothing is given from which the number of all fleets' trips follows.
        """
        # Runs of different releases may name one network file differently, so one group names it for all.
        naming_group = {g.network_source: g for g in groups if g.settings.get("network.path")}
        # Each function gives every group the same number of facts, one for each sentence.
        facts_of: dict[str, Callable[[Group], Iterable[_Fact]]] = {
            "Network": lambda group: [
                self._network(naming_group.get(group.network_source, group)),
                self._hubs(group),
            ],
            "Trips": lambda group: [_trips(group, hides_trips), self._period(group)],
            "Saving": _saving,
            "Waiting": lambda group: _waiting(group, fleet, self._hourly_prices(group.runs[0])),
            "Size limit": _size_limit,
            "Stops": _stopping,
            "Slowing": _slowing,
            "Driving": _driving,
            "Equipment": lambda group: _equipped(group, hides_trips),
        }
        topics = []
        for name, facts in facts_of.items():
            by_sentence = list(zip(*map(facts, groups), strict=True))
            text = " ".join(filter(None, map(_sentence, by_sentence)))
            topics.append(Topic(name, text, any(len(set(same)) > 1 for same in by_sentence)))
        return topics


def _sentence(facts: Sequence[_Fact]) -> str:
    """One sentence for what several groups say on one point."""
    values_by_phrase: dict[str, set[str]] = {}
    for phrase, value in facts:
        values_by_phrase.setdefault(phrase, set()).add(value)
    text = "; or ".join(
        phrase.replace("{}", _alternatives(values), 1)
        for phrase, values in values_by_phrase.items()
        if phrase
    )
    if text and "" in values_by_phrase:
        text = f"in some scenarios, {text}"
    return text and f"{text[0].upper()}{text[1:]}."


def _alternatives(values: set[str]) -> str:
    """As in "4", "1, 4 or 10" and "1 to 20"."""
    try:
        ordered = sorted(values, key=lambda value: float(value.replace(",", "").rstrip("%")))
    except ValueError:
        ordered = sorted(values, key=natural_key)
    else:
        if len(ordered) > _MOST_VALUES:
            return f"{ordered[0]} to {ordered[-1]}"
    return " or ".join(filter(None, [", ".join(ordered[:-1]), ordered[-1]]))


def number_text(value: object) -> str:
    return f"{value:,.10g}" if is_number(value) else shown(value)


def _price(usd: object) -> str:
    """With cents, unless it is whole or has more decimals than that."""
    has_cents = isinstance(usd, float) and usd % 1 and abs(round(usd, 2) - usd) < 1e-9
    return f"{usd:,.2f}" if has_cents else number_text(usd)


def _if_set(phrase: str, value: object) -> _Fact:
    return _Fact(phrase, number_text(value)) if value else _Fact("")


def _network(group: Group) -> _Fact:
    return _Fact("{}", network_name(group.runs[0]) or "a network without a name")


def _hubs(group: Group) -> _Fact:
    if any(run.table("places")["is_hub"].any() for run in group.runs):
        return _Fact("")
    return _Fact("no route passes a hub, so no truck can stop to wait for another")


def _period(group: Group) -> _Fact:
    minutes = group.settings.get("demand.window_min") or 60 * starts_span_h(group)
    unit, unit_min = next(
        (unit for unit in (("days", 1440), ("hours", 60)) if minutes >= 2 * unit[1]), ("min", 1)
    )
    length = number_text(round(minutes / unit_min, 1))
    return _Fact(f"the trips start over a period of {{}} {unit}", length)


def _trips(group: Group, hides_trips: bool) -> _Fact:
    trips = KINDS_OF_TRIPS.get(group.settings["demand"], "trips")
    if hides_trips:
        return _Fact(
            f"the study has {trips}. Their number is left out, since it would reveal how many "
            "another fleet makes"
        )
    who = "all fleets together make" if group.has_several_fleets else "the fleet makes"
    return _Fact(f"{who} {{}} {trips}", number_text(group.rows[0]["n_trucks"]))


def _saving(group: Group) -> Iterator[_Fact]:
    settings = group.settings
    if settings["reward"] not in ("proportional", "leader_saves"):
        yield from (
            _Fact("set by the study's own rule, {}", settings["reward"]),
            _Fact(""),
            _Fact(""),
        )
        return
    reward = _price(settings["reward.usd_per_100km"])
    yield _Fact(
        f"each truck behind a platoon's leader saves {{}} {group.currency} per 100 km", reward
    )
    yield _if_set("it uses {}% less fuel", settings["reward.fuel_saving_pct"])
    yield _if_set("the leader saves {}% as much", 100 * settings.get("reward.leader_fraction", 0))


def _waiting(
    group: Group, fleet: str | None, prices_by_fleet: dict[str, set[float]]
) -> Iterator[_Fact]:
    settings = group.settings
    if group.has_built_in_waiting_cost:
        prices = (
            set[float]().union(*prices_by_fleet.values())
            if fleet is None
            else prices_by_fleet.get(fleet)
        )
        prices = prices or {settings["waiting.usd_per_hour"]}
        ends = " to ".join(dict.fromkeys(map(_price, (min(prices), max(prices)))))
        yield _Fact(f"costs {{}} {group.currency} an hour", ends)
    else:
        yield _Fact("set by the study's own rule, {}", settings["waiting"])
    yield _if_set(
        "that rate is for a wait of {} min, and the rate rises with the length of the wait",
        settings.get("waiting.reference_min"),
    )
    unless = (
        ", unless the file gives it another budget or a tight deadline"
        if settings["demand"] == "trips"
        else ""
    )
    budget_min = settings.get("waiting.budget_min")
    how = "waiting and slowing" if settings["slowing"] != "none" else "waiting"
    yield (
        _Fact("")
        if budget_min is None
        else _Fact(
            f"a trip may lose up to {{}} min in all by {how} (its waiting budget){unless}",
            number_text(budget_min),
        )
    )


def _hourly_prices(run: SavedRun) -> dict[str, set[float]]:
    """The prices of waiting on each fleet's trips. A trip may have its own, or its fleet's."""
    trucks = run.table("trucks")
    prices = trucks["usd_per_hour"].fillna(run.settings.get("waiting.usd_per_hour") or 0)
    prices_by_fleet: dict[str, set[float]] = {}
    for fleet, usd in zip(trucks["fleet"].tolist(), prices.tolist(), strict=True):
        prices_by_fleet.setdefault(fleet, set()).add(usd)
    return prices_by_fleet


def _size_limit(group: Group) -> Iterator[_Fact]:
    limit = group.settings.get("coordination.max_platoon_size")
    yield (
        _Fact("at most {} trucks in a platoon", number_text(limit))
        if limit
        else _Fact("none: a platoon may have any number of trucks")
    )


def _stopping(group: Group) -> Iterator[_Fact]:
    usd, litres = group.settings["stops.usd"], group.settings["stops.litres"]
    if usd:
        yield _Fact(
            f"leaving the road to wait costs {{}} {group.currency}, on top of the time", _price(usd)
        )
    elif group.has_built_in_waiting_cost:
        yield _Fact("leaving the road to wait is free, apart from the time")
    else:
        yield _Fact("leaving the road to wait costs only what the study's rule for waiting charges")
    yield _if_set("a stop burns {} litres of diesel", litres)


def _slowing(group: Group) -> Iterator[_Fact]:
    by_kmh = group.settings.get("slowing.by_kmh")
    if by_kmh and not group.can_slow:
        yield _Fact("trucks do not slow under {}", group.settings["strategy"])
    elif by_kmh:
        yield _Fact("trucks may slow by up to {} km/h to meet on the move", number_text(by_kmh))
    else:
        yield _Fact("trucks do not slow down to meet on the move")


def _driving(group: Group) -> Iterator[_Fact]:
    settings = group.settings
    yield _Fact(
        "no truck is delayed" if settings["travel"] == "exact" else "driving times vary by chance"
    )
    has_limits = any(key.startswith("drivers.") for key in settings)
    yield _Fact(f"drivers take {'the required breaks and' if has_limits else 'no breaks or'} rests")


def _equipped(group: Group, hides_trips: bool) -> Iterator[_Fact]:
    equipment, summary = equipment_of(group), group.runs[0].summary
    share = summary["n_equipped"] / summary["n_trucks"]
    if equipment.share == 1 and share < 1:  # The trips say themselves which are equipped.
        if hides_trips:
            yield _Fact("the list of trips says which vehicles are equipped")
        else:
            yield _Fact("equipped vehicles make {} of all trips", f"{100 * share:.3g}%")
    else:
        yield _Fact("{} of all fleets' vehicles are equipped", f"{100 * equipment.share:.3g}%")
    if equipment.usd_per_truck is None:
        yield _Fact("the equipment's price was not given")
    else:
        yield _Fact(
            f"the equipment costs {{}} {group.currency} a vehicle", _price(equipment.usd_per_truck)
        )
    yield _Fact("a vehicle drives {} km a year", number_text(equipment.km_per_year))
