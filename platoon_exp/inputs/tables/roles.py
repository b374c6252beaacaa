"""The roles that a column can have, each with our name for it and the names that others use.

The optional columns that describe a road or a node are in networks/facts.py.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product

KM_PER_UNIT = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048}
KMH_PER_UNIT = {"kmh": 1.0, "mph": KM_PER_UNIT["mi"], "mps": 3.6}
MS_PER_UNIT = {"s": 1000, "min": 60_000, "h": 3_600_000}
CLOCK = "hhmm"
"""As a unit, this says that 0605, 605 and 6.05 are clock times."""


def _spellings(**units: str) -> dict[str, str]:
    """The unit for each spelling, from the spellings of each unit."""
    return {word: unit for unit, words in units.items() for word in (unit, *words.split())}


LENGTH_UNITS = _spellings(
    km="kms kilometer kilometers kilometre kilometres",
    m="meter meters metre metres",
    mi="mile miles",
    ft="foot feet",
)
SPEED_UNITS = _spellings(kmh="km/h kph kmph km/hr kmhr", mph="mi/h mih", mps="m/s ms")
TIME_UNITS = _spellings(
    s="sec secs second seconds", min="mins minute minutes", h="hr hrs hour hours"
)


@dataclass(frozen=True, eq=False)
class Role:
    """What a column can serve as, and the headers by which it is recognised.

    Case, spaces and punctuation in a header do not count. A `standard` name beats a `usual` one,
    which beats a `vague` or `paired` one.
    """

    name: str
    standard: tuple[str, ...] = ()
    """The names that the file's format prescribes. If empty, that is `name` alone."""
    usual: tuple[str, ...] = ()
    vague: tuple[str, ...] = ()
    """Names that often mean something else."""
    paired: tuple[tuple[str, str], ...] = ()
    """Names that count only beside another, such as u beside v."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The units that may stand beside a usual name, by spelling."""
    symbols: str = ""
    """A pattern for what may stand around a number in a cell without changing it, such as `$`."""
    na_is_blank: bool = False
    """Whether `n/a`, `NULL` and the like mean an empty cell. In a column of names they may be one."""
    is_exact: bool = False
    """Whether only a `standard` name counts, and not `name` with another unit or with none."""


_SITES = ("address", "facility", "warehouse", "center", "centre")


def _headers(stems: str, endings: str = "") -> tuple[str, ...]:
    """Each of the words in `stems`, alone and with each of the `endings`."""
    pairs = product(stems.split(), ["", *endings.split()])
    return tuple(f"{stem}_{ending}".strip("_") for stem, ending in pairs)


def _end_roles(first: str, second: str, pairs: str, vague_pairs: str = "") -> tuple[Role, Role]:
    """The roles for the two ends of a road or a trip.

    `pairs` and `vague_pairs` list further names for the two, as in `u/v start/end`.
    """
    endings = (
        "id node node_id node_no zone zone_id taz city town place location site name node_name "
        "zone_name region hub depot terminal point code"
    ).split()
    clear = [("from", "to"), ("origin", "destination"), ("orig", "dest")]
    # A column `source` may instead say where a road's data come from.
    vague = [("source", "target"), ("src", "dst")]
    paired = [word.split("/") for word in pairs.split()]
    rare = [word.split("/") for word in vague_pairs.split()]
    one, other = (
        Role(
            name,
            usual=tuple(words[side] for words in clear)
            + tuple(
                f"{words[side]}_{end}" for words in (*clear, *vague, *paired) for end in endings
            ),
            vague=tuple(words[side] for words in vague)
            + tuple(f"{words[side]}_{end}" for words in rare for end in (*endings, *_SITES)),
            paired=tuple((words[side], words[1 - side]) for words in (*paired, *rare)),
        )
        for side, name in enumerate((first, second))
    )
    return one, other


# Roads
FROM, TO = _end_roles(
    "from",
    "to",
    "u/v a/b i/j start/end tail/head init/term node1/node2 node_a/node_b city1/city2 "
    "network_node_a_id/network_node_b_id",
)
LENGTH = Role(
    "length",
    standard=("length_km", "length_m", "length_mi", "length_miles", "length_ft"),
    usual=_headers(
        "length distance dist len road_length link_length road_distance driving_distance"
    ),
    vague=("",),  # A unit alone, as in `Miles`.
    units=LENGTH_UNITS,
    na_is_blank=True,
)
ONEWAY = Role(
    "oneway",
    usual=_headers("is_oneway directed is_directed"),
    vague=("direction", "dir"),
    na_is_blank=True,
)
TWO_WAY = Role("two_way", usual=_headers("is_two_way bidirectional both_ways"), na_is_blank=True)
GEOMETRY = Role("geometry", usual=_headers("wkt geom the_geom geometry_wkt"), na_is_blank=True)
IS_ADDED = Role("added_for_turning", na_is_blank=True)

# Nodes
NODE = Role(
    "node",
    usual=_headers("node network_node", "id no name"),
    vague=_headers("id name") + _headers("place town city location site hub hubs depot", "id name"),
)
IS_HUB = Role(
    "is_hub",
    standard=("is_hub", "hub"),
    usual=_headers("hub_flag has_hub platoon_hub"),
    na_is_blank=True,
)
IS_ZONE = Role("is_zone", na_is_blank=True)
THROUGH_ROUTES = Role("through_routes", na_is_blank=True)
TRIP_ZONE = Role("trip_zone")
LAT = Role(
    "lat",
    standard=("lat", "latitude"),
    usual=_headers("lat latitude", "deg dd wgs84"),
    na_is_blank=True,
)
LON = Role(
    "lon",
    standard=("lon", "lng", "longitude"),
    usual=_headers("lon long longitude", "deg dd wgs84"),
    na_is_blank=True,
)
X, Y = (
    Role(
        axis,
        usual=(
            f"{axis}_coord",
            f"coord_{axis}",
            f"position_{axis}",
            f"pos_{axis}",
            f"network_node_{axis}",
            grid_name,
        ),
        na_is_blank=True,
    )
    for axis, grid_name in (("x", "easting"), ("y", "northing"))
)

# Trips and OD tables
ORIGIN, DESTINATION = _end_roles(
    "origin",
    "destination",
    "o/d start/end pickup/delivery pickup/dropoff departure/arrival loading/unloading "
    "id_origin_region/id_destination_region",
    "origin/destination from/to source/destination pickup/delivery pickup/dropoff pickup/drop "
    "collection/delivery ship_from/ship_to shipper/consignee shipper/receiver load/unload org/des",
)
TRUCK = Role(
    "truck",
    usual=_headers("truck vehicle lorry tractor veh", "id no nr number name reg registration")
    + _headers("registration reg_no plate license_plate licence_plate number_plate"),
    vague=_headers("id agent_id") + _headers("trip unit", "id no nr number"),
)
LOAD = Role(
    "load",
    usual=tuple(
        f"{stem}_{ending}"
        for stem in "load shipment order booking consignment job tour delivery transport".split()
        for ending in ("id", "no", "nr", "number", "ref")
    ),
)
"""The number of a load, which names the trip if no column names the truck."""

FLEET = Role(
    "fleet",
    usual=_headers("fleet carrier company operator haulier hauler", "id name code"),
    vague=_headers("owner firm transporter forwarder", "id name code")
    + _headers("scac carrier_scac trucking_company transport_company logistics_provider"),
)
START = Role(
    "start",
    standard=("start", "start_min", "start_s"),
    usual=_headers(
        "start starts departure depart departs dep etd planned_start planned_departure "
        "scheduled_start scheduled_departure",
        "time at datetime date_time timestamp",
    ),
    vague=_headers("time datetime timestamp pickup_time leaves date start_date departure_date")
    + _headers(
        "pickup collection trip_start started departed actual_start actual_departure "
        "planned_pickup scheduled_pickup actual_pickup",
        "time at date datetime dt timestamp appointment",
    )
    + _headers(
        "start_dt depart_dt departure_dt dispatch_time dispatch_datetime dispatched_at "
        "loading_time ship_time ship_datetime shipped_at ship_date dispatch_date"
    ),
    units=TIME_UNITS | {CLOCK: CLOCK},
    na_is_blank=True,
)
DATE = Role(
    "date",
    usual=_headers(
        "start_date departure_date dep_date trip_date travel_date start_day departure_day "
        "pickup_date collection_date trip_start_date"
    ),
    vague=_headers("day weekday day_of_week datum ship_date dispatch_date loading_date load_date"),
    na_is_blank=True,
)
BUDGET = Role(
    "budget",
    standard=("budget_min", "budget_s"),
    usual=_headers(
        "budget waiting_budget wait_budget time_budget max_wait maximum_wait max_waiting "
        "maximum_waiting wait_limit waiting_limit allowed_wait max_delay slack",
        "time",
    ),
    units=TIME_UNITS,
    na_is_blank=True,
)
DEADLINE = Role(
    "deadline",
    standard=("deadline", "deadline_min", "deadline_s"),
    usual=_headers(
        "deadline due due_by latest_arrival latest_delivery arrive_by deliver_by arrival_deadline "
        "delivery_deadline must_arrive must_arrive_by",
        "time at",
    ),
    units=START.units,
    na_is_blank=True,
)
DEADLINE_DATE = Role(
    "deadline_date",
    usual=_headers("deadline_day due_date due_day delivery_date delivery_day"),
    na_is_blank=True,
)
PRICE = Role(
    "usd_per_hour",
    usual=tuple(
        f"{stem}_{unit}"
        for stem in ("", "waiting", "wait", "waiting_cost", "wait_cost", "waiting_price")
        for unit in ("usd_per_hour", "usd_per_h", "usd_h", "usd_hour", "per_hour_usd")
    ),
    symbols=r"(us)?\$?(usd)?((/|per)(h|hr|hour))?",
    na_is_blank=True,
)
VEHICLE = Role("vehicle")
EQUIPPED = Role(
    "equipped",
    usual=_headers("is_equipped platoon_equipped platooning_equipped equipped_for_platooning"),
    na_is_blank=True,
)
_END_STEMS = {
    "origin": "origin from start orig org o pickup source src",
    "destination": "destination to end dest des d delivery dropoff drop dst",
}


def _at_ends(what: str, words: str) -> list[Role]:
    """A role for the origin's `what`, and one for the destination's."""
    return [
        Role(
            f"{end}_{what}",
            usual=tuple(map("_".join, product(stems.split(), words.split()))),
            symbols="°",
            na_is_blank=True,
        )
        for end, stems in _END_STEMS.items()
    ]


END_LATS, END_LONS = _at_ends("lat", "lat latitude"), _at_ends("lon", "lon lng long longitude")
END_POINTS = _at_ends("lat_lon", "lat_lon lat_lng lat_long coordinates coords gps")
ZONE_NAME = Role(
    "zone",
    usual=_headers("zone taz region node", "id no nr number code"),
    vague=_headers("id code name zone_name region_name")
    + _headers("place town city location site depot area", "id code name"),
)
"""In demand.zones: what a table of trips or flows calls the place."""
ROUTE = Role("route", vague=_headers("path itinerary node_sequence"), na_is_blank=True)
TRIPS = Role(
    "trips",
    usual=_headers(
        "volume vol flow flows demand trucks truck_trips n_trips num_trips number_of_trips"
    ),
    vague=_headers("count weight total value vehicles traffic loads truckloads shipments"),
    symbols="trips?|trucks?|loads?|veh|vehicles?",
    na_is_blank=True,
)

# GMNS has names of its own. Shapefiles cut them to 10 letters, which counts as the same name.
FROM_NODE_ID = replace(FROM, standard=("from_node_id",))
TO_NODE_ID = replace(TO, standard=("to_node_id",))
LINK_LENGTH = replace(LENGTH, standard=("length",), vague=())
DIRECTED = Role("directed", usual=_headers("oneway is_directed"), na_is_blank=True)
NODE_ID = replace(NODE, standard=("node_id",))
X_COORD, Y_COORD = (
    replace(
        axis, standard=(f"{axis.name}_coord",), usual=(*axis.usual, axis.name, *degrees.standard)
    )
    for axis, degrees in ((X, LON), (Y, LAT))
)
ZONE = Role("zone_id", usual=_headers("zone taz taz_id"))
NODE_TYPE = Role("node_type")
ALLOWED_USES = Role("allowed_uses", usual=("allowed_use",))
FACILITY_TYPE = Role("facility_type", usual=("link_type_name",))
LONG_LENGTH, SHORT_LENGTH, CRS = Role("long_length"), Role("short_length"), Role("crs")
SPEED = Role("speed")
USE_GROUP, USES = Role("use_group"), Role("uses")

# Graphs, with OpenStreetMap's tags. The access tags are in order, the most specific first.
EDGE_LENGTH = replace(LENGTH, standard=("length_km",))
HIGHWAY = Role("highway", usual=("fclass",))
ACCESS = tuple(map(Role, ("hgv", "motor_vehicle", "vehicle", "access")))
