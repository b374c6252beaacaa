"""The one table of column names: what each column is called here, and what else people call it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import product

KM_PER_UNIT = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048}
MS_PER_UNIT = {"s": 1000, "min": 60_000, "h": 3_600_000}
CLOCK = "hhmm"
"""As a unit, this says that 0605, 605 and 6.05 are clock times."""


def _spellings(**units: str) -> dict[str, str]:
    return {word: unit for unit, words in units.items() for word in (unit, *words.split())}


LENGTH_UNITS = _spellings(
    km="kms kilometer kilometers kilometre kilometres",
    m="meter meters metre metres",
    mi="mile miles",
    ft="foot feet",
)
TIME_UNITS = _spellings(
    s="sec secs second seconds", min="mins minute minutes", h="hr hrs hour hours"
)


@dataclass(frozen=True, eq=False)
class Role:
    """What a column can serve as. Case, spaces and punctuation in a name do not count.

    A name from an earlier field beats one from a later field. Two from the same field are rivals.
    """

    name: str
    own: tuple[str, ...] = ()
    """The names that the format itself gives the column, if there are more than `name`."""
    usual: tuple[str, ...] = ()
    vague: tuple[str, ...] = ()
    """Names that often mean something else."""
    paired: tuple[tuple[str, str], ...] = ()
    """Names that count only beside another, such as u beside v."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The units that may stand beside a usual name, by spelling."""
    symbols: str = ""
    """A pattern for what may stand around a number in a cell without changing it, such as `$`."""


_SITES = ("address", "facility", "warehouse", "center", "centre")


def _names(stems: str, endings: str = "") -> tuple[str, ...]:
    """Each stem, alone and with each ending."""
    pairs = product(stems.split(), ["", *endings.split()])
    return tuple(f"{stem}_{ending}".strip("_") for stem, ending in pairs)


def _ends(first: str, second: str, pairs: str, vague_pairs: str = "") -> tuple[Role, Role]:
    """Two roles for the two ends of something. Each word of the pairs reads `one/other`."""
    endings = (
        "id node node_id node_no zone zone_id taz city town place location site name node_name "
        "zone_name region hub depot terminal point code"
    ).split()
    clear = [("from", "to"), ("origin", "destination"), ("orig", "dest")]
    vague = [
        ("source", "target"),
        ("src", "dst"),
    ]  # A road's source may be where its length is from.
    paired = [word.split("/") for word in pairs.split()]
    rare = [word.split("/") for word in vague_pairs.split()]
    one, other = (
        Role(
            name,
            usual=tuple(words[k] for words in clear)
            + tuple(f"{words[k]}_{end}" for words in (*clear, *vague, *paired) for end in endings),
            vague=tuple(words[k] for words in vague)
            + tuple(f"{words[k]}_{end}" for words in rare for end in (*endings, *_SITES)),
            paired=tuple((words[k], words[1 - k]) for words in (*paired, *rare)),
        )
        for k, name in enumerate((first, second))
    )
    return one, other


# Roads
FROM, TO = _ends(
    "from",
    "to",
    "u/v a/b i/j start/end tail/head init/term node1/node2 node_a/node_b city1/city2 "
    "network_node_a_id/network_node_b_id",
)
LENGTH = Role(
    "length",
    own=("length_km", "length_m", "length_mi", "length_miles", "length_ft"),
    usual=_names("length distance dist len road_length link_length road_distance driving_distance"),
    vague=("",),  # A unit alone, as in `Miles`.
    units=LENGTH_UNITS,
)
ONEWAY = Role("oneway", usual=_names("is_oneway directed is_directed"), vague=("direction", "dir"))
TWO_WAY = Role("two_way", usual=_names("is_two_way bidirectional both_ways"))
REWARD_FACTOR = Role("reward_factor")

# Nodes
NODE = Role(
    "node",
    usual=_names("node network_node", "id no name"),
    vague=_names("id name") + _names("place town city location site hub hubs depot", "id name"),
)
IS_HUB = Role("is_hub", own=("is_hub", "hub"), usual=_names("hub_flag has_hub platoon_hub"))
LAT = Role("lat", own=("lat", "latitude"), usual=_names("lat latitude", "deg dd wgs84"))
LON = Role(
    "lon", own=("lon", "lng", "longitude"), usual=_names("lon long longitude", "deg dd wgs84")
)
X, Y = (
    Role(
        k, usual=(f"{k}_coord", f"coord_{k}", f"position_{k}", f"pos_{k}", f"network_node_{k}", way)
    )
    for k, way in (("x", "easting"), ("y", "northing"))
)

# Trips and OD tables
ORIGIN, DESTINATION = _ends(
    "origin",
    "destination",
    "o/d start/end pickup/delivery pickup/dropoff departure/arrival loading/unloading "
    "id_origin_region/id_destination_region",
    "origin/destination from/to source/destination pickup/delivery pickup/dropoff pickup/drop "
    "collection/delivery ship_from/ship_to shipper/consignee shipper/receiver load/unload org/des",
)
TRUCK = Role(
    "truck",
    usual=_names("truck vehicle lorry tractor veh", "id no nr number name reg registration")
    + _names("registration reg_no plate license_plate licence_plate number_plate"),
    vague=_names("id agent_id") + _names("trip unit", "id no nr number"),
)
LOAD = Role(
    "load",
    usual=tuple(
        f"{stem}_{ending}"
        for stem in "load shipment order booking consignment job tour delivery transport".split()
        for ending in ("id", "no", "nr", "number", "ref")
    ),
)
"""It names a trip where no column names the truck."""
FLEET = Role(
    "fleet",
    usual=_names("fleet carrier company operator haulier hauler", "id name code"),
    vague=_names("owner firm transporter forwarder", "id name code")
    + _names("scac carrier_scac trucking_company transport_company logistics_provider"),
)
START = Role(
    "start",
    own=("start", "start_min", "start_s"),
    usual=_names(
        "start starts departure depart departs dep etd planned_start planned_departure "
        "scheduled_start scheduled_departure",
        "time at datetime date_time timestamp",
    ),
    vague=_names("time datetime timestamp pickup_time leaves date start_date departure_date")
    + _names(
        "pickup collection trip_start started departed actual_start actual_departure "
        "planned_pickup scheduled_pickup actual_pickup",
        "time at date datetime dt timestamp appointment",
    )
    + _names(
        "start_dt depart_dt departure_dt dispatch_time dispatch_datetime dispatched_at "
        "loading_time ship_time ship_datetime shipped_at ship_date dispatch_date"
    ),
    units=TIME_UNITS | {CLOCK: CLOCK},
)
DATE = Role(
    "date",
    usual=_names(
        "start_date departure_date dep_date trip_date travel_date start_day departure_day "
        "pickup_date collection_date trip_start_date"
    ),
    vague=_names("day weekday day_of_week datum ship_date dispatch_date loading_date load_date"),
)
BUDGET = Role(
    "budget",
    own=("budget_min", "budget_s"),
    usual=_names(
        "budget waiting_budget wait_budget time_budget max_wait maximum_wait max_waiting "
        "maximum_waiting wait_limit waiting_limit allowed_wait max_delay slack",
        "time",
    ),
    units=TIME_UNITS,
)
DEADLINE = Role(
    "deadline",
    own=("deadline", "deadline_min", "deadline_s"),
    usual=_names(
        "deadline due due_by latest_arrival latest_delivery arrive_by deliver_by arrival_deadline "
        "delivery_deadline must_arrive must_arrive_by",
        "time at",
    ),
    units=START.units,
)
DEADLINE_DATE = Role(
    "deadline_date", usual=_names("deadline_day due_date due_day delivery_date delivery_day")
)
PRICE = Role(
    "usd_per_hour",
    usual=tuple(
        f"{stem}_{unit}"
        for stem in ("", "waiting", "wait", "waiting_cost", "wait_cost", "waiting_price")
        for unit in ("usd_per_hour", "usd_per_h", "usd_h", "usd_hour", "per_hour_usd")
    ),
    symbols=r"(us)?\$?(usd)?((/|per)(h|hr|hour))?",
)
VEHICLE = Role("vehicle")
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
        )
        for end, stems in _END_STEMS.items()
    ]


END_LATS, END_LONS = _at_ends("lat", "lat latitude"), _at_ends("lon", "lon lng long longitude")
END_POINTS = _at_ends("lat_lon", "lat_lon lat_lng lat_long coordinates coords gps")
ROUTE = Role("route", vague=_names("path itinerary node_sequence"))
TRIPS = Role(
    "trips",
    usual=_names(
        "volume vol flow flows demand trucks truck_trips n_trips num_trips number_of_trips"
    ),
    vague=_names("count weight total value vehicles traffic loads truckloads shipments"),
    symbols="trips?|trucks?|loads?|veh|vehicles?",
)

# GMNS has names of its own. Shapefiles cut them to 10 letters, which counts as the same name.
FROM_NODE_ID = replace(FROM, own=("from_node_id",))
TO_NODE_ID = replace(TO, own=("to_node_id",))
LINK_LENGTH = replace(LENGTH, own=("length",), vague=())
DIRECTED = Role("directed", usual=_names("oneway is_directed"))
NODE_ID = replace(NODE, own=("node_id",))
X_COORD, Y_COORD = (
    replace(axis, own=(f"{axis.name}_coord",), usual=(*axis.usual, axis.name, *degrees.own))
    for axis, degrees in ((X, LON), (Y, LAT))
)
ZONE = Role("zone_id", usual=_names("zone taz taz_id"))
NODE_TYPE = Role("node_type")
ALLOWED_USES = Role("allowed_uses", usual=("allowed_use",))
FACILITY_TYPE = Role("facility_type", usual=("link_type_name",))
LONG_LENGTH, SHORT_LENGTH, CRS = Role("long_length"), Role("short_length"), Role("crs")
USE_GROUP, USES = Role("use_group"), Role("uses")

# Graphs, with OpenStreetMap's tags. The tags on access stand from the narrowest to the widest.
EDGE_LENGTH = replace(LENGTH, own=("length_km",))
HIGHWAY = Role("highway", usual=("fclass",))
ACCESS = tuple(map(Role, ("hgv", "motor_vehicle", "vehicle", "access")))

VALUED = frozenset(
    role.name
    for roles in (
        (LENGTH, ONEWAY, TWO_WAY, DIRECTED, REWARD_FACTOR, IS_HUB, LAT, LON, X, Y, TRIPS),
        (START, DATE, BUDGET, DEADLINE, DEADLINE_DATE, PRICE, ROUTE),
        (*END_LATS, *END_LONS, *END_POINTS),
    )
    for role in roles
)
"""The roles in which `n/a` is a blank. In any other it could be a name."""

BYSTANDERS = frozenset(
    # What a run writes into its own tables.
    _names(
        "end_s waited_s profit_usd reward_usd waiting_cost_usd distance_km follower_km "
        "fuel_saved_km"
    )
    # GMNS, the tools that write it, and OSMnx.
    + _names(
        "link_id geometry geometry_id parent_link_id dir_flag grade capacity free_speed lanes "
        "bike_facility ped_facility parking toll jurisdiction row_width z_coord ctrl_type "
        "parent_node_id wkt_coord osm_way_id osm_node_id osm_highway link_type from_biway is_link "
        "activity_type is_boundary main_node_id intersection_id poi_id production attraction "
        "activity_zone_id activity_location_tab accessibility vdf_fftt vdf_alpha vdf_beta osmid "
        "reversed maxspeed speed_kph street_count highway ref key bridge tunnel "
        "junction service width"
    )
)
"""Columns of the formats themselves that never change the result."""

DESCRIPTIVE = frozenset(
    "id no nr number index unnamed name ref reference code note notes comment comments remark "
    "remarks description driver customer order cargo goods commodity load weight tonnes tons kg "
    "pallets trailer phone zip postcode country county region population elevation lanes capacity "
    "invoice price cost revenue temp temperature trailers axles actual created updated "
    "modified posted booked booking ping pieces quantity qty stops miles km distance age".split()
)
"""Words of a header that say that its values describe a row, and are no setting."""
