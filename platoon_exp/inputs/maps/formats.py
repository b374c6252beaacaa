"""Telling which kind of map a file is, by its first bytes and else by its name."""

import re
import zipfile
from enum import Enum
from pathlib import Path

from platoon_exp.model.errors import InputError


class MapFormat(Enum):
    """The values of the OpenStreetMap formats are osmium's names for them."""

    OSM_PBF = "pbf"
    OSM_XML = "osm"
    OSM_GZIP = "osm.gz"
    OSM_BZIP2 = "osm.bz2"
    GEOJSON = "GeoJSON"
    GEOPACKAGE = "GeoPackage"
    FLATGEOBUF = "FlatGeobuf"
    SHAPEFILE = "shapefile"
    ZIPPED_SHAPEFILE = "zipped shapefile"

    @property
    def is_osm(self) -> bool:
        return self.name.startswith("OSM")


OVERPASS_FORM = (
    "Ask Overpass for XML with the nodes of each way: start the query with "
    "`[out:xml];` and end it with `(._;>;); out;`."
)

_SIGNATURES = {
    MapFormat.OSM_PBF: rb".{4}\n\tOSMHeader",
    MapFormat.OSM_XML: rb"\s*(<[?!][^>]*>\s*)*<osm\b",
    MapFormat.GEOJSON: rb'\s*\{.*"(FeatureCollection|Feature|features)"',
    # The zero is the top byte of the header's size. GDAL looks for its text formats only up to a zero,
    # so it cannot take a file with one of these three signatures for one that links to other files.
    MapFormat.FLATGEOBUF: rb"fgb.fgb.{4}\0",
    MapFormat.GEOPACKAGE: rb"SQLite format 3\0.{52}GP",
    MapFormat.SHAPEFILE: rb"\0\0\x27\x0a",
}
_ENDINGS = {
    ".pbf": MapFormat.OSM_PBF,
    ".osm": MapFormat.OSM_XML,
    ".osm.gz": MapFormat.OSM_GZIP,
    ".osm.bz2": MapFormat.OSM_BZIP2,
    ".geojson": MapFormat.GEOJSON,
    ".gpkg": MapFormat.GEOPACKAGE,
    ".fgb": MapFormat.FLATGEOBUF,
    ".shp": MapFormat.SHAPEFILE,
}


def format_by_name(path: Path) -> MapFormat | None:
    name = path.name.lower()
    return next((kind for ending, kind in _ENDINGS.items() if name.endswith(ending)), None)


def format_by_content(path: Path) -> MapFormat | None:
    try:
        with path.open("rb") as file:
            head = file.read(4000).removeprefix(b"\xef\xbb\xbf")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if head.startswith(b"PK\x03\x04") and _holds_shapefile(path):
        return MapFormat.ZIPPED_SHAPEFILE
    if re.match(rb'\s*\{[^[]*"elements"\s*:\s*\[', head):
        raise InputError(f"{path} is OpenStreetMap data in JSON. {OVERPASS_FORM}")
    return next((kind for kind, start in _SIGNATURES.items() if re.match(start, head, re.S)), None)


def map_format(path: Path) -> MapFormat | None:
    """The format of a map, or None for any other file, such as a table."""
    return (format_by_content(path) or format_by_name(path)) if path.is_file() else None


def _holds_shapefile(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.lower().endswith(".shp") for name in archive.namelist())
    except zipfile.BadZipFile:
        # A zip lists its files at its end. The reader of shapefiles says that this one is cut off.
        return path.suffix.lower() == ".zip"
