"""What an unused column of a trips or OD table must not look like.

A carrier's export has dozens of columns that do not matter here. So a name is seldom enough:
the column must hold a value that would change the result, and nothing else may supply that value.
"""

import re

from platoon_exp.inputs.demand.ends import Ends
from platoon_exp.inputs.tables import names as n
from platoon_exp.inputs.tables.moments import looks_dated, looks_timed
from platoon_exp.inputs.tables.table import Table, yes_or_no
from platoon_exp.inputs.tables.unused import Concern, is_number, mostly

has_digit = re.compile(r"\d").search
_ROAD = re.compile(r"(?i)truck|road|lorry|highway|ground|\b([fl]?tl|hgv|van|lkw)\b")
_OTHER_MODE = re.compile(r"(?i)(rail|train|air|sea|ocean|ship|barge|water|intermodal)\b")
_ONE_TRIP = "Each row is one trip of one truck, from its origin to its destination."


def _is_not_road(text: str) -> bool:
    return bool(_OTHER_MODE.search(text)) or not _ROAD.search(text)


def _is_moment(text: str) -> object:
    return has_digit(text) and (looks_timed(text) or looks_dated(text))


_MODE = Concern(
    "a mode of transport",
    "^(trans(port|portation)?|ship(ping|ment)?|freight)?mod(e|ality)(of.*)?$",
    cure="Every row is driven by truck. Remove the rows of other modes.",
    surely=_OTHER_MODE.match,
    holds=_is_not_road,
)

ON_FLOWS = (
    Concern(
        "a number of trips",
        "trip|vol|flow|truck|demand|count$|vehicles|loads|shipments|consignments|journeys",
        n.TRIPS,
        maybe=is_number,
        holds=is_number,
    ),
    Concern(
        "a date or a time",
        "date|day|time|hour|period|start|depart|year",
        cure="All rows are added up, and starts are drawn over demand.window_min. For given "
        "starts, use demand=trips.",
        surely=_is_moment,
    ),
    _MODE,
    Concern(
        "a kind of traffic",
        "mode$|class|agenttype|vehicle|fleet|carrier",
        cure="All rows count as trucks, and fleets are drawn. Remove the rows that should not.",
        holds=_is_not_road,
    ),
    Concern("a direction", "dir$|direct|return|both", cure="Each row is one direction."),
)

_ON_ALL_TRIPS = (
    _MODE,
    Concern(
        "a part of the start",
        "^(minutes?|seconds?)$|ampm|tz$|timezone|utcoffset|^(utc|offset)$",
        cure="Write each whole time in one column. demand.time_zone names a zone for all rows.",
        surely=lambda text: text.casefold() in ("am", "pm"),
    ),
    Concern("a unit", "$^", cure="Put the unit in the header.", surely=n.TIME_UNITS.get),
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
        holds=lambda text: yes_or_no(text) or re.match("(?i)both|return|round|two", text),
    ),
    Concern(
        "a mark on trips that are not made",
        "status|state$",
        cure=_ONE_TRIP,
        holds=re.compile("(?i)cancel|void|reject|delete|inactive").search,
    ),
    Concern("a mark on trips that are not made", "cancel", cure=_ONE_TRIP, holds=yes_or_no),
    Concern(
        "a mark on trips that are not made",
        "active",
        cure=_ONE_TRIP,
        holds=lambda text: yes_or_no(text) is False,
    ),
)
_BUDGET = Concern(
    "a limit on waiting",
    "wait|maxwait|maxdelay|budget|slack|flex|toler|buffer|vänt|warte|wacht|attente|espera",
    n.BUDGET,
    "budget_min",
    "For hours or seconds, write budget_h or budget_s there.",
    holds=has_digit,
)
_WHERE_UNSERVED = (
    Concern("a start", "start|depart|leav|earliest", n.START, holds=looks_timed),
    Concern(
        "a price of waiting",
        ".*(perh|hourly)|(wait|waiting|detention)(cost|price|rate)",
        n.PRICE,
        cure="It must be in dollars for each hour.",
        holds=has_digit,
    ),
    _BUDGET,
    # Under an unknown name, only round numbers of minutes look like one.
    _BUDGET._replace(
        maybe=re.compile("0|5|[1-9]0|[14]5|120").fullmatch,
        holds=lambda text: text != "0",
        named="$^",
    ),
    Concern(
        "a deadline",
        "deadline|due$|latest|promised|window",
        n.DEADLINE,
        maybe=_is_moment,
        holds=has_digit,
    ),
    Concern(
        "the trucks' names",
        "(truck|vehicle|tractor).*(id|no|nr|code|key|ref)$|plate",
        n.TRUCK,
        cure="Without it, each trip has a vehicle of its own.",
        maybe=re.compile(r"[A-Z]+[- ]?\d[-\w]*").fullmatch,
        holds=has_digit,
    ),
)
_DATE = Concern(
    "a date",
    "date|day$|week|month|year|dag$|tag$|jour$",
    n.DATE,
    cure="It must hold the whole date.",
    surely=looks_dated,
    maybe=re.compile("[1-7]").fullmatch,
)
_DEADLINE_DATE = Concern(
    "a deadline's date",
    "(deadline|due|arriv|deliver).*(date|day)$",
    n.DEADLINE_DATE,
    maybe=looks_dated,
)


def on_trips(table: Table, ends: Ends, has_dates: bool) -> list[Concern]:
    """The concerns that are still open once a table's columns have been taken."""
    route = Concern(
        "a route",
        "route$|via$|path|stops?$|waypoint",
        n.ROUTE,
        cure="A route is all its nodes, joined by `>`.",
        surely=lambda text: text.count(">") > 1,
        holds=lambda text: any(part.strip() in ends for part in re.split("[-,;|/>]", text)),
    )
    deadline = table.serving(n.DEADLINE)
    lacks_due_day = deadline and not mostly(looks_dated, table.cells(deadline))
    candidates = [_DEADLINE_DATE] * bool(lacks_due_day) + [*_WHERE_UNSERVED, route]
    unserved = [c for c in candidates if c.role and c.role.name not in table.served]
    return [*_ON_ALL_TRIPS, *unserved, *[_DATE] * (not has_dates)]
