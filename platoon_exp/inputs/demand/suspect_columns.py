"""Which unused columns of a table of trips or flows get a warning.

A carrier's export has dozens of columns that do not matter here, so a name is seldom enough. The
column must hold a value that would change the result, and no other column may supply that value.
"""

import re

from platoon_exp.inputs.demand.nodes_or_zones import TripEnds
from platoon_exp.inputs.tables import roles
from platoon_exp.inputs.tables.date_parser import looks_dated, looks_timed
from platoon_exp.inputs.tables.flags import yes_or_no
from platoon_exp.inputs.tables.table import Table
from platoon_exp.inputs.tables.unused_columns import BY_VALUES_ONLY, Concern, is_number, mostly

has_digit = re.compile(r"\d").search
_ROAD = re.compile(r"(?i)truck|road|lorry|highway|ground|\b([fl]?tl|hgv|van|lkw)\b")
_OTHER_MODE = re.compile(r"(?i)(rail|train|air|sea|ocean|ship|barge|water|intermodal)\b")
_ONE_TRIP = "Each row is one trip of one truck, from its origin to its destination."
_NO_DEADLINE = "pickup|collect|(?<!un)loading|depart|start|origin(?!al)|earliest|open"
"""Words for the start of a trip or of a time window. A deadline is the end of both."""


def _is_not_road(text: str) -> bool:
    return bool(_OTHER_MODE.search(text)) or not _ROAD.search(text)


def _is_moment(text: str) -> object:
    return has_digit(text) and (looks_timed(text) or looks_dated(text))


_MODE = Concern(
    "a mode of transport",
    "^(trans(port|portation)?|ship(ping|ment)?|freight)?mod(e|ality)(of.*)?$",
    cure="Every row is driven by truck. Remove the rows of other modes.",
    surely=_OTHER_MODE.match,
    matters=_is_not_road,
)

ON_FLOWS = (
    Concern(
        "a number of trips",
        "trip|vol|flow|truck|demand|count$|vehicles|loads|shipments|consignments|journeys",
        roles.TRIPS,
        maybe=is_number,
        matters=is_number,
    ),
    Concern(
        "a date or a time",
        "date|day|time|hour|period|start|depart|year",
        cure=(
            "All rows are added up, and starts are drawn over demand.window_min. To use start "
            "times from a file, use demand=trips."
        ),
        surely=_is_moment,
    ),
    _MODE,
    Concern(
        "a kind of traffic",
        "mode$|class|agenttype|vehicle|fleet|carrier",
        cure=(
            "Every row is read as truck traffic, and fleets are drawn at random. Remove the rows "
            "of other traffic."
        ),
        matters=_is_not_road,
    ),
    Concern(
        "a direction",
        "dir$|direct|return|both",
        cure="Each row is read as trips in one direction only.",
    ),
)

_ON_ALL_TRIPS = (
    _MODE,
    Concern(
        "a part of the start time",
        "^(minutes?|seconds?)$|ampm|tz$|timezone|utcoffset|^(utc|offset)$",
        cure=(
            "Write each whole time in one column. demand.time_zone sets one time zone for all rows."
        ),
        surely=lambda text: text.casefold() in ("am", "pm"),
    ),
    Concern(
        "a unit", BY_VALUES_ONLY, cure="Put the unit in the header.", surely=roles.TIME_UNITS.get
    ),
    Concern(
        "a number of trips",
        "^(n|no|num|number)?(of)?(count|(truck|vehicle|trip|load)(s|count))$|repeat|freq|"
        "^(mon|tue|wed|thu|fri|sat|sun)(s|sday|nesday|rsday|urday|day)?$",
        cure=_ONE_TRIP,
    ),
    Concern(
        "a return trip",
        "dir$|direct|return|roundtrip|triptype",
        cure=_ONE_TRIP,
        matters=lambda text: yes_or_no(text) or re.match("(?i)both|return|round|two", text),
    ),
    Concern(
        "a flag for cancelled trips",
        "status|state$",
        cure=_ONE_TRIP,
        matters=re.compile("(?i)cancel|void|reject|delete|inactive").search,
    ),
    Concern("a flag for cancelled trips", "cancel", cure=_ONE_TRIP, matters=yes_or_no),
    Concern(
        "a flag for cancelled trips",
        "active",
        cure=_ONE_TRIP,
        matters=lambda text: yes_or_no(text) is False,
    ),
)
_BUDGET = Concern(
    "a limit on waiting",
    "wait|maxwait|maxdelay|budget|slack|flex|toler|buffer|vänt|warte|wacht|attente|espera",
    roles.BUDGET,
    "budget_min",
    "If it holds hours or seconds, write budget_h or budget_s in place of budget_min.",
    matters=has_digit,
)
_IF_NO_COLUMN_HAS_THE_ROLE = (
    Concern("a start", "start|depart|leav|earliest", roles.START, matters=looks_timed),
    Concern(
        "a waiting cost",
        ".*(perh|hourly)|(wait|waiting|detention)(cost|price|rate)",
        roles.PRICE,
        cure="It must be a cost per hour.",
        matters=has_digit,
    ),
    _BUDGET,
    # A column with an unknown name looks like a budget only if it holds round numbers of minutes.
    _BUDGET._replace(
        maybe=re.compile("0|5|[1-9]0|[14]5|120").fullmatch,
        matters=lambda text: text != "0",
        name_pattern=BY_VALUES_ONLY,
    ),
    Concern(
        "a deadline",
        "deadline|due$|latest|promised|window",
        roles.DEADLINE,
        maybe=_is_moment,
        matters=has_digit,
        unless_named=_NO_DEADLINE,
    ),
    Concern(
        "the vehicles' names",
        "(truck|vehicle|tractor).*(id|no|nr|code|key|ref)$|plate",
        roles.TRUCK,
        cure="Without it, each trip has a vehicle of its own.",
        maybe=re.compile(r"[A-Z]+[- ]?\d[-\w]*").fullmatch,
        matters=has_digit,
    ),
)
_DATE = Concern(
    "a date",
    "date|day$|week|month|year|dag$|tag$|jour$",
    roles.DATE,
    cure="It must hold the whole date.",
    surely=looks_dated,
    maybe=re.compile("[1-7]").fullmatch,
)
_DEADLINE_DATE = Concern(
    "a deadline's date",
    "(deadline|due|arriv|deliver).*(date|day)$",
    roles.DEADLINE_DATE,
    maybe=looks_dated,
    unless_named=_NO_DEADLINE,
)


def on_trips(table: Table, ends: TripEnds, has_dates: bool) -> list[Concern]:
    """The concerns that are still open once a table's columns have been taken."""
    route = Concern(
        "a route",
        "route$|via$|path|stops?$|waypoint",
        roles.ROUTE,
        cure="A route must list all its nodes, joined by `>`, as in A>B>C.",
        surely=lambda text: text.count(">") > 1,
        matters=lambda text: any(part.strip() in ends for part in re.split("[-,;|/>]", text)),
    )
    deadline = table.serving(roles.DEADLINE)
    candidates = [*_IF_NO_COLUMN_HAS_THE_ROLE, route]
    if deadline and not mostly(looks_dated, table.cells(deadline)):
        candidates.insert(0, _DEADLINE_DATE)
    concerns = list(_ON_ALL_TRIPS)
    concerns += [
        concern for concern in candidates if concern.role and concern.role.name not in table.served
    ]
    return concerns if has_dates else [*concerns, _DATE]
