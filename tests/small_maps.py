"""Small invented maps. Places are given in km east and north of a point on the equator."""

import json
from xml.sax.saxutils import quoteattr

import networkx as nx

LON = 10
KM_PER_DEGREE = (111.3195, 110.5743)
MOTORWAY = {"highway": "motorway"}
SLIP = {"highway": "motorway_link"}
TRUNK = {"highway": "trunk"}


def degrees(x, y):
    return [round(LON + x / KM_PER_DEGREE[0], 7), round(y / KM_PER_DEGREE[1], 7)]


class OsmMap:
    """Ways that are given the same place share a node there."""

    def __init__(self, first_id=1, id_step=1):
        self._ids, self._node_tags, self._others = {}, {}, []
        self._first_id, self._id_step = first_id, id_step
        self.missing = set()

    def node(self, place, tags=None):
        if tags:
            self._node_tags[place] = tags
        return self._ids.setdefault(place, self._first_id + self._id_step * len(self._ids))

    def way(self, places, tags=None, **more):
        nodes = "".join(f'<nd ref="{self.node(place)}"/>' for place in places)
        return self._add("way", nodes, (tags or {}) | more)

    def relation(self, ids, tags, kind="way"):
        members = "".join(f'<member type="{kind}" ref="{ref}" role="outer"/>' for ref in ids)
        return self._add("relation", members, {"type": "multipolygon"} | tags)

    def _add(self, kind, content, tags):
        number = len(self._others) + 1
        self._others.append(f'<{kind} id="{number}">{content}{_tags(tags)}</{kind}>')
        return number

    def name(self, place):
        return str(self._ids[place])

    def write(self, folder):
        nodes = [
            '<node id="{}" lon="{:.7f}" lat="{:.7f}">{}</node>'.format(
                number, *degrees(*place), _tags(self._node_tags.get(place, {}))
            )
            for place, number in self._ids.items()
            if place not in self.missing
        ]
        path = folder / "map.osm"
        path.write_text(
            "\n".join(['<osm version="0.6">', *nodes, *self._others, "</osm>"]), "utf-8"
        )
        return path


def _tags(tags):
    return "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())


def dual_carriageway(**ids):
    """20 km of motorway, eastward along y=0 and westward 40 m north of that."""
    osm = OsmMap(**ids)
    osm.way([(x, 0) for x in (0, 9, 11, 20)], MOTORWAY)
    osm.way([(x, 0.04) for x in (20, 11, 9, 0)], MOTORWAY)
    return osm


def line(*places, **properties):
    coordinates = [degrees(*place) for place in places]
    return feature("LineString", coordinates, **properties)


def feature(kind, coordinates, /, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def write_geojson(path, *features, **members):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features, **members}))
    return path


def node_at(network, x, y):
    """The node within 10 m of a place."""
    lon, lat = degrees(x, y)
    (node,) = (
        node for node, (a, b) in network.positions.items() if abs(a - lon) + abs(b - lat) < 1e-4
    )
    return node


def route_km(network, start, end):
    """The shortest way between the nodes at two places."""
    ends = (node_at(network, *place) for place in (start, end))
    return nx.shortest_path_length(
        network.graph, *ends, weight=lambda a, b, _: network.roads[a, b].length_km
    )


def mapped_km(network):
    """The km of all directions of the roads that the map has."""
    added = network.cartography.added_roads
    return sum(road.length_km for ends, road in network.roads.items() if ends not in added)


def left_out_km(network):
    return {part.reason: round(part.length_km, 2) for part in network.cartography.left_out}
