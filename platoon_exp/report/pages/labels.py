"""The settings in scenarios' labels, in words for a reader who does not know the config keys."""

from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.report.comparison.runs import term
from platoon_exp.report.pages.basis import KINDS_OF_TRIPS, number_text
from platoon_exp.results.settings import group_of

_FLEET_PRICES = ("waiting.fleet_usd_per_hour", "fleet_usd_per_hour")
"""The keys of the fleets' own prices of waiting, from the command and from Python."""
_PHRASES = {
    "n_trucks": "{value} trips in all",
    "speed_kmh": "driving at {value} km/h",
    "equipment.share": "{percent} of vehicles equipped",
    "equipment.usd_per_truck": "equipment at {money}",
    "equipment.km_per_year": "{value} km a year",
    "equipment.max_payback_years": "accepted payback time {value} years",
    "coordination.trigger_min": "trigger time {value} min",
    "coordination.origin_notice_min": "trips announced {value} min before their start",
    "coordination.max_platoon_size": "size limit {value} trucks",
    "stops.usd": "{money} a stop",
    "stops.litres": "{value} litres a stop",
    "fuel.litres_per_100km": "{value} litres per 100 km",
    "fuel.co2_kg_per_litre": "{value} kg of CO₂ a litre",
    "reward.usd_per_100km": "a follower saves {money} per 100 km",
    "reward.fuel_saving_pct": "a follower uses {value}% less fuel",
    "reward.leader_fraction": "the leader saves {percent} of what a follower does",
    "waiting.usd_per_hour": "waiting at {money} an hour",
    "waiting.budget_min": "waiting budget {value} min",
    "waiting.reference_min": "hourly price set for a wait of {value} min",
    "demand.window_min": "trips start over {value} min",
    "demand.path": "trips from {value}",
    "network.path": "roads from {value}",
    "network.hubs": "hubs at {value}",
    "network.n_hubs": "{value} hubs",
    "placement.count": "{value} hubs chosen",
    "fleets.count": "{value} fleets",
    "fleets.shares": "fleets' shares of the trips {value}",
    "batch.max_trucks": "hubs consider up to {value} trucks at once",
    "batch.max_platoons": "hubs consider up to {value} platoons at once",
    "travel.spread_pct": "driving times vary by {value}%",
    "travel.period_min": "delays change every {value} min",
    "travel.patience_min": "waiting up to {value} min for a late partner",
    "travel.margin_min": "plans allow {value} min for delays",
    "drivers.break_after_h": "a break after {value} hours",
    "drivers.break_min": "breaks of {value} min",
    "drivers.rest_after_h": "a rest after {value} hours",
    "drivers.rest_h": "rests of {value} hours",
    "slowing.by_kmh": "slowing by up to {value} km/h",
    "slowing.stretch_km": "slowing planned every {value} km",
    "strategy.period_min": "every {value} min",
    "strategy.gap_s": "gap of up to {value} s",
}
_CHOICES = {
    "assumptions=paper": "the paper's assumptions",
    "assumptions=realistic": "realistic assumptions",
    "coordination.max_platoon_size=null": "no size limit",
    "coordination.origin_notice_min=null": "trips announced at their start",
    "equipment.usd_per_truck=null": "no price for the equipment",
    "network=sweden": "the main roads of Sweden",
    "network=file": "roads from a file",
    "network.hubs=null": "the network's own hubs",
    "network.hubs=all": "hubs everywhere",
    **{term("demand", option): trips for option, trips in KINDS_OF_TRIPS.items()},
    "fleets=paper": "fleets of given sizes",
    "fleets=equal": "fleets of equal size",
    "fleets=long_tail": "a few large fleets and many small ones",
    "reward=proportional": "only followers save",
    "reward=leader_saves": "the leader saves too",
    "waiting=linear": "every minute of waiting costs the same",
    "waiting=quadratic": "long waits cost more per minute",
    "batch=paper": "hubs consider a limited number of trucks at once",
    "batch=unlimited": "hubs consider all trucks at once",
    "travel=exact": "no delays",
    "travel=random": "random delays",
    "drivers=none": "no breaks or rests",
    "drivers=eu": "EU breaks and rests",
    "drivers=us": "US breaks and rests",
    "slowing=none": "no slowing",
    "slowing=allowed": "slowing allowed",
    "placement=none": "hubs fixed in advance",
    "placement=busiest": "hubs at the busiest places",
    "placement=greedy": "hubs chosen for profit",
    "partners=true": "with a study of partners",
    "partners=false": "without a study of partners",
}


def settings_in_words(comparison: Comparison, fleet: str, hides_trips: bool) -> dict[str, str]:
    """For each `key=value` that a label may hold, the words that stand for it on this fleet's page.

    The values of other fleets' prices are only numbered. With `hides_trips`, so are those from which
    the number of other fleets' trips follows.
    """
    words: dict[str, str] = {}
    for key in comparison.varied:
        values = {
            term(key, g.settings[key]): g.settings[key]
            for g in comparison.groups
            if key in g.settings
        }
        for number, (typed, value) in enumerate(values.items(), 1):
            if subject := _numbered_as(key, fleet, hides_trips):
                phrase = f"{subject} no. {number}"
            else:
                phrase = _CHOICES.get(typed) or _phrase(key, value, comparison.currency)
            words[typed] = phrase
    return words


def _numbered_as(key: str, fleet: str, hides_trips: bool) -> str | None:
    """What to call a setting whose value is confidential, or means nothing to a reader."""
    if key.startswith(_FLEET_PRICES) and key != f"{_FLEET_PRICES[0]}.{fleet}":
        return "other fleets' prices"
    if hides_trips and (key == "n_trucks" or group_of(key) == "fleets"):
        return "traffic" if key == "n_trucks" else "fleet sizes"
    if key.endswith(("sha256", "_target_")):
        return f"{group_of(key)} variant"
    return None


def _phrase(key: str, value: object, currency: str) -> str:
    """A key without a phrase, such as one of a user's class, is spelled out as words."""
    if key.startswith(_FLEET_PRICES):
        key = "waiting.usd_per_hour"
    name = key.removeprefix("strategy.").replace(".", " ").replace("_", " ")
    if value is None:
        return f"{name}: not set"
    written = number_text(value)
    if key not in _PHRASES:
        return f"{name}: {written}"
    percent = f"{100 * value:.4g}%" if isinstance(value, int | float) else written
    return _PHRASES[key].format(value=written, percent=percent, money=f"{written} {currency}")
