"""Formats that are not read, and how a user converts each."""

import re
from pathlib import Path
from typing import NamedTuple

from platoon_exp.model.errors import InputError

_GIS = "Export its table of attributes as CSV: in QGIS, or with `ogr2ogr -f CSV table.csv FILE`."
_OSM = "To use it as the network, give it as network.path."
_SHEET = "Save it as plain .xlsx or CSV."


class _Format(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    signature: bytes
    """A pattern for the first bytes of such a file."""
    cure: str
    is_map: bool = False
    """Whether it is read as a map, and refused only where a table is needed."""


_FORMATS = (
    _Format("GeoJSON", (".geojson",), rb'\s*\{.*"(FeatureCollection|Feature)"', _GIS, True),
    _Format("a GeoPackage", (".gpkg",), rb"SQLite format 3\0.{52}GP", _GIS, True),
    _Format("FlatGeobuf", (".fgb",), rb"fgb.fgb.{4}\0", _GIS, True),
    _Format("a shapefile", (".shp",), rb"\0\0\x27\x0a", _GIS, True),
    _Format("a part of a shapefile", (".shx", ".dbf"), rb"(?!)", "Give the .shp file instead."),
    _Format(
        "KML",
        (".kml", ".kmz"),
        rb"\s*(<.*)?<kml",
        "Save it as a GeoPackage, in QGIS or with ogr2ogr.",
    ),
    _Format(
        "Parquet",
        (".parquet", ".geoparquet"),
        rb"PAR1[\0-\x1f]",
        "Convert it with `pandas.read_parquet(FILE).to_csv('table.csv', index=False)`.",
    ),
    _Format(
        "Feather",
        (".feather", ".arrow"),
        rb"ARROW1\0",
        "Convert it with `pandas.read_feather(FILE).to_csv('table.csv', index=False)`.",
    ),
    _Format("OpenStreetMap PBF (.osm.pbf)", (".pbf",), rb".{4}\n\tOSMHeader", _OSM, True),
    _Format("OpenStreetMap XML", (".osm",), rb"\s*(<\?xml[^>]*>\s*)?<osm\b", _OSM, True),
    _Format(
        "MATSim or SUMO XML",
        (),
        rb"\s*(<.*)?<(network|net|population|routes)[\s>]",
        "Export its links or trips as a CSV table.",
    ),
    _Format(
        "OMX or HDF5",
        (".omx", ".h5"),
        rb"\x89HDF",
        "Save one matrix as CSV, with the origins down and the destinations across.",
    ),
    _Format("a SQLite database", (".sqlite",), rb"SQLite format 3\0", "Export the table as CSV."),
    _Format(
        "JSON",
        (".json", ".jsonl"),
        rb'\s*(\[\s*)?\{\s*"',
        "Convert it with `pandas.read_json(FILE).to_csv('table.csv', index=False)`.",
    ),
    _Format("an old or encrypted Excel file", (".xls",), rb"\xd0\xcf\x11\xe0", _SHEET),
    _Format("an OpenDocument spreadsheet", (".ods",), rb"PK\x03\x04.*opendocument", _SHEET),
    _Format("a PDF", (".pdf",), rb"%PDF-", "Export the table from its source as CSV or .xlsx."),
    _Format(
        "a compressed file",
        (".gz", ".bz2", ".xz", ".7z", ".zip"),
        rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf",
        "Unpack it first.",
    ),
)


def refuse_unsupported(path: Path, data: bytes) -> None:
    """Refuse a file in a format that is not read, and say how to convert it.

    The first bytes decide. The suffix counts only if the file is empty, or binary and no workbook.
    """
    head = data[:4000].removeprefix(b"\xef\xbb\xbf")
    for file_format in _FORMATS:
        if re.match(file_format.signature, head, re.DOTALL) and b"<graphml" not in head:
            raise _refusal(path, file_format)
    is_utf16 = head[:2] in (b"\xff\xfe", b"\xfe\xff")
    if not head or (b"\0" in head and not is_utf16 and b"xl/workbook.xml" not in data):
        refuse_by_name(path)


def refuse_by_name(path: Path) -> None:
    """Refuse a file whose suffix is that of a format that is not read."""
    for file_format in _FORMATS:
        if path.suffix.lower() in file_format.suffixes:
            raise _refusal(path, file_format)


def _refusal(path: Path, file_format: _Format) -> InputError:
    why = "and a table is needed here" if file_format.is_map else "which platoon_exp cannot read"
    return InputError(f"{path} is {file_format.name}, {why}. {file_format.cure}")
