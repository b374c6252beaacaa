"""The tables of a network in every format, and what an unused column in each must not look like."""

import re

from platoon_exp.inputs.networks.access import is_road
from platoon_exp.inputs.networks.end_points import END_COORDINATES
from platoon_exp.inputs.tables import names as n
from platoon_exp.inputs.tables.table import Kind, is_flag
from platoon_exp.inputs.tables.unused import Concern, is_number


def _is_factor(text: str) -> bool:
    return bool(re.fullmatch(r"\d?([.,]\d+)?", text))


def _is_direction(text: str) -> bool:
    return bool(re.fullmatch(r"(?i)both|(one|two|[12]).?way|forward|backward|<?-+>?|-1", text))


_DIRECTION = "dir$|direct|oneway|twoway|bidir|reverse"
_ON_EVERY_LINK = (
    Concern(
        "a driving time or a speed",
        "time|speed|duration|hour|min$|minutes|traveltime",
        cure="Every truck drives at speed_kmh.",
    ),
    Concern(
        "a rule on who may drive there",
        "closed|open$|allow|access|restrict|ban|permit|truck|hgv|max(weight|height|length)|status",
        surely=lambda text: (
            text.casefold() in ("open", "closed", "road", "rail") or not is_road(text)
        ),
        cure="Remove the roads that trucks may not drive, or give them `no` in a column hgv.",
    ),
    Concern(
        "a hub flag", "hub|ishub", cure="Hubs come from a table of nodes, or from network.hubs."
    ),
    Concern("a unit", "units?$", cure="Give all lengths in one unit.", surely=n.LENGTH_UNITS.get),
    Concern("a length", "len|dist|km$|mile|met(er|re)s?$", n.LENGTH, maybe=is_number),
    Concern("a reward factor", "reward|factor", n.REWARD_FACTOR, maybe=_is_factor),
)
_ON_ROADS = (
    Concern("a direction", _DIRECTION, n.ONEWAY, surely=_is_direction, maybe=is_flag),
    *_ON_EVERY_LINK,
)
_ON_NODES = (
    Concern(
        "a hub flag",
        "hub|ishub|wait",
        n.IS_HUB,
        surely=lambda text: text.casefold() in ("hub", "junction"),
        maybe=is_flag,
    ),
)
_TAGS = (n.REWARD_FACTOR, n.HIGHWAY, *n.ACCESS)
_NODE_COLUMNS = (n.IS_HUB, n.LAT, n.LON, n.X, n.Y)

ROADS = Kind(
    "roads", (n.FROM, n.TO, n.LENGTH), (n.ONEWAY, n.TWO_WAY, *END_COORDINATES, *_TAGS), _ON_ROADS
)
ROADS_WITHOUT_LENGTHS = ROADS._replace(
    required=(n.FROM, n.TO), optional=(n.LENGTH, *ROADS.optional)
)
NODES = Kind("nodes", (n.NODE,), _NODE_COLUMNS, _ON_NODES)
HUBS = NODES._replace(content="hubs")

EDGES = Kind("edges", (), (n.EDGE_LENGTH, n.ONEWAY, *_TAGS), _ON_ROADS)
GRAPH_NODES = Kind("nodes", (), _NODE_COLUMNS, _ON_NODES)

GMNS_LINKS = Kind(
    "links",
    (n.FROM_NODE_ID, n.TO_NODE_ID),
    (n.LINK_LENGTH, n.DIRECTED, n.ALLOWED_USES, n.FACILITY_TYPE, *END_COORDINATES, *_TAGS),
    (
        Concern("a direction", _DIRECTION, n.DIRECTED, surely=_is_direction, maybe=is_flag),
        Concern(
            "the allowed uses",
            "allow|uses?$|modes?$",
            n.ALLOWED_USES,
            surely=lambda text: re.search(r"(?i)\b(auto|truck|walk|bike)\b", text),
        ),
        *_ON_EVERY_LINK,
    ),
)
GMNS_NODES = Kind(
    "nodes",
    (n.NODE_ID,),
    (n.IS_HUB, n.X_COORD, n.Y_COORD, n.ZONE, n.NODE_TYPE),
    (*_ON_NODES, Concern("a zone", "zone|taz", n.ZONE)),
)
GMNS_CONFIG = Kind("settings", (), (n.LONG_LENGTH, n.SHORT_LENGTH, n.CRS))
GMNS_USE_GROUPS = Kind("use groups", (n.USE_GROUP, n.USES))

NAMED_BY_USERS = [
    role for kind in (ROADS, NODES, EDGES, GMNS_LINKS, GMNS_NODES) for role in kind.roles
]
"""The roles that network.columns may give a column."""
