"""Opening a GIS file: one layer's geometries, and its attributes as text.

GDAL follows links to other files and to URLs in some formats, whatever a file is called. So it gets only
local files that start like a GeoPackage, FlatGeobuf or shapefile, and GeoJSON is read without it.
GDAL chooses its driver by those first bytes and the suffix, and pyogrio has no way to name one.
"""

import json
import re
import shutil
import struct
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.faults import Faults
from platoon_exp.inputs.files import check_size, clean, decode, file_sha256
from platoon_exp.inputs.maps.crs import DEGREES, GivenCrs
from platoon_exp.inputs.maps.formats import MapFormat, format_by_content
from platoon_exp.inputs.tables.columns import Renames
from platoon_exp.inputs.tables.rows import Row, TableKind
from platoon_exp.inputs.tables.table import Table
from platoon_exp.model.cartography import Line
from platoon_exp.model.errors import InputError
from platoon_exp.model.text import counted

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SUFFIXES = {MapFormat.GEOPACKAGE: ".gpkg", MapFormat.FLATGEOBUF: ".fgb"}


class Wanted(NamedTuple):
    """How to pick among a file's layers."""

    content: str
    """What the layer should hold, in the plural. That is also the best name for it."""
    geometry_pattern: str
    name_pattern: str


class Layer(NamedTuple):
    path: Path
    geometries: NDArray[np.object_]
    """One for each feature, or None if it has none."""
    attributes: Mapping[str, Sequence[object]]
    stated_crs: str | None
    usual_crs: str = ""
    notes: Sequence[str] = ()

    def table(self, kind: TableKind, renames: Renames, faults: Faults) -> Table:
        """The attributes, with a row for each feature."""
        columns = [list(map(_text, values)) for values in self.attributes.values()]
        rows = [
            Row(0, [column[k] for column in columns], f"feature {k + 1}")
            for k in range(len(self.geometries))
        ]
        header = Row(0, list(map(clean, self.attributes)))
        table = Table(str(self.path), kind, header, rows, renames, faults)
        table.note(*self.notes)
        return table

    def in_degrees(self, points: Line, crs: GivenCrs) -> Line:
        return crs.to_degrees(points, self.stated_crs, self.path, self.usual_crs)

    def describe_content(self) -> str:
        """Such as `points and polygons`."""
        dimensions = set(shapely.get_dimensions(self.geometries).tolist())
        kinds = [kind for k, kind in enumerate(("points", "lines", "polygons")) if k in dimensions]
        return " and ".join(kinds) or "no geometry"


def read_layer(path: Path, file_format: MapFormat, wanted: Wanted) -> Layer:
    parts = [*_shapefile_parts(path).values()] if file_format is MapFormat.SHAPEFILE else [path]
    for part in parts:
        check_size(part, part.stat().st_size)
        reading_log.record_sha256(part, file_sha256(part))
    if file_format is MapFormat.GEOJSON:
        return _read_geojson(path)
    if file_format is MapFormat.ZIPPED_SHAPEFILE:
        with _unzipped(path) as shapefiles:
            return _read_with_gdal(path, MapFormat.SHAPEFILE, shapefiles, wanted)
    suffix = _SUFFIXES.get(file_format, path.suffix)
    if path.suffix == suffix and not re.search("[!;?#]", str(path.absolute())):
        return _read_with_gdal(path, file_format, {path.stem: path}, wanted)
    # pyogrio takes those marks for parts of a URL, and would open another path. Under another
    # suffix, GDAL may choose another format's driver.
    with tempfile.TemporaryDirectory() as folder:
        for part in parts:
            shutil.copyfile(part, Path(folder, f"copy{_SUFFIXES.get(file_format, part.suffix)}"))
        copy = Path(folder, f"copy{suffix}")
        return _read_with_gdal(path, file_format, {path.stem: copy}, wanted)


def _text(value: object) -> str:
    if isinstance(value, float):  # GDAL gives whole numbers as floats if some are missing.
        return "" if np.isnan(value) else repr(value).removesuffix(".0")
    return "" if value is None else clean(value)


def _damaged(path: Path, file_format: MapFormat, cause: object) -> InputError:
    kind = file_format.value if file_format.value.endswith("file") else f"{file_format.value} file"
    return InputError(
        f"{path} is cut off or damaged, or is not a valid {kind} ({str(cause).rstrip('.')}). "
        "Download or export it again."
    )


def _shapefile_parts(path: Path) -> dict[str, Path]:
    """The files of a shapefile, by their suffixes in lower case."""
    beside = [other for other in sorted(path.parent.iterdir()) if other.stem == path.stem]
    return {end: other for other in beside if (end := other.suffix.lower()) in _SHAPEFILE_PARTS}


def _check_parts(path: Path, name: str, shapefile: Path) -> None:
    for suffix in (".shx", ".dbf"):
        if suffix not in _shapefile_parts(shapefile):
            raise InputError(
                f"{path}: a shapefile is several files, and {name}{suffix} is missing. Put it beside "
                "the .shp file."
            )


@contextmanager
def _unzipped(path: Path) -> Iterator[dict[str, Path]]:
    """The shapefiles of a zip in a temporary folder, by their names in the zip."""
    with tempfile.TemporaryDirectory() as folder:
        numbers: dict[str, int] = {}
        try:
            with zipfile.ZipFile(path) as archive:
                members = [
                    (name, member)
                    for member in archive.infolist()
                    if (name := PurePosixPath(member.filename)).suffix.lower() in _SHAPEFILE_PARTS
                    and not name.name.startswith(".")  # macOS adds such twins.
                ]
                check_size(path, sum(member.file_size for _, member in members))
                for name, member in members:
                    number = numbers.setdefault(str(name.with_suffix("")), len(numbers))
                    Path(folder, f"{number}{name.suffix.lower()}").write_bytes(archive.read(member))
        except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError) as error:
            raise _damaged(path, MapFormat.ZIPPED_SHAPEFILE, error) from None
        files = {name: Path(folder, f"{number}.shp") for name, number in numbers.items()}
        yield {name: file for name, file in files.items() if file.exists()}


def _read_with_gdal(
    path: Path, file_format: MapFormat, files: Mapping[str, Path], wanted: Wanted
) -> Layer:
    import pyogrio

    if any(format_by_content(file) is not file_format for file in files.values()):
        raise _damaged(path, file_format, "its first bytes are not those of this format")
    if file_format is MapFormat.SHAPEFILE:
        for name, file in files.items():
            _check_parts(path, name, file)
    try:
        with warnings.catch_warnings(action="ignore"):
            layers = {
                layer if file_format is MapFormat.GEOPACKAGE else name: (
                    file,
                    layer,
                    geometry or "",
                )
                for name, file in files.items()
                for layer, geometry in pyogrio.list_layers(file.absolute())
            }
            chosen = _choose(path, {name: entry[2] for name, entry in layers.items()}, wanted)
            file, layer, _ = layers[chosen]
            meta, _, wkb, columns = _read_features(file, layer, file_format)
            n_listed = pyogrio.read_info(file.absolute(), layer=layer)["features"]
            geometries = shapely.from_wkb(wkb, on_invalid="ignore")
    except (RuntimeError, UnicodeError) as error:  # pyogrio's own errors are RuntimeErrors.
        raise _damaged(path, file_format, error) from None
    if _is_short(file) if file_format is MapFormat.SHAPEFILE else len(geometries) < n_listed:
        raise _damaged(path, file_format, "it is shorter than its header says")
    _warn_of_invalid(path, wkb, geometries)
    others = ", ".join(repr(name) for name in layers if name != chosen)
    notes = [f"The layer {chosen!r} is read, and not {others}."] if others else []
    attributes = {
        name: column.tolist() for name, column in zip(meta["fields"], columns, strict=True)
    }
    is_undefined = not meta["crs"] or re.search(r'^\w+\["Undefined', meta["crs"])
    return Layer(path, geometries, attributes, None if is_undefined else meta["crs"], notes=notes)


def _read_features(file: Path, layer: str, file_format: MapFormat) -> Any:
    """What pyogrio reads. A shapefile without a .cpg is UTF-8 if its bytes are valid as such."""
    import pyogrio

    read = partial(pyogrio.raw.read, file.absolute(), layer, force_2d=True, datetime_as_string=True)
    if file_format is MapFormat.SHAPEFILE and ".cpg" not in _shapefile_parts(file):
        with suppress(UnicodeError):
            return read(encoding="UTF-8")
    return read()


def _is_short(shapefile: Path) -> bool:
    """Whether the .shp or the .dbf is shorter than its header says. GDAL reads it without an error.

    Counting the features would not tell, since the header counts the deleted ones too.
    """
    table = _shapefile_parts(shapefile)[".dbf"]
    with shapefile.open("rb") as shapes, table.open("rb") as records:
        (n_words,) = struct.unpack(">24xI", shapes.read(28))
        n_records, header_size, record_size = struct.unpack("<4xIHH", records.read(12).ljust(12))
    return (
        shapefile.stat().st_size < 2 * n_words
        or table.stat().st_size < header_size + n_records * record_size
    )


def _warn_of_invalid(
    path: Path, written: Sequence[object], geometries: NDArray[np.object_]
) -> None:
    """Warn of the geometries that could not be read, since no account of the km includes them."""
    if invalid := [k + 1 for k, read in enumerate(geometries) if read is None and written[k]]:
        reading_log.warn(
            path,
            f"left out {counted(len(invalid), 'feature')} with an invalid geometry, such as "
            f"feature {invalid[0]}. Repair such features in a GIS program.",
        )


def _choose(path: Path, geometry_types: Mapping[str, str], wanted: Wanted) -> str:
    """The only layer whose geometry could be right, or else the only one of those with a fitting name."""
    # A layer that mixes types, if only lines of one part and of several, is listed as Unknown.
    possible = f"{wanted.geometry_pattern}|Unknown|Collection"
    fitting = [name for name, kind in geometry_types.items() if re.search(possible, kind)]
    if not fitting:
        present = ", ".join(
            f"{name!r} ({kind or 'a table'})" for name, kind in geometry_types.items()
        )
        if len(geometry_types) == 1 and all(geometry_types.values()):
            return next(iter(geometry_types))  # The reader says what it holds instead.
        raise InputError(f"{path} has no layer that could hold {wanted.content}. It has {present}.")
    for pattern in ("", f"(^|/){wanted.content}$", wanted.name_pattern):
        if len(named := [name for name in fitting if re.search(pattern, name, re.I)]) == 1:
            return named[0]
    raise InputError(
        f"{path}: the layers {' and '.join(map(repr, fitting))} could each hold the "
        f"{wanted.content}. Rename the right one to {wanted.content!r}, or save it as a file of "
        "its own."
    )


def _read_geojson(path: Path) -> Layer:
    try:
        content: Any = json.loads(decode(path.read_bytes(), path))
        features = [content] if content["type"] == "Feature" else content["features"]
        members = [feature.get("geometry") for feature in features]
        geometries = np.array(list(map(_geometry, members)), object)
        properties = [feature.get("properties") or {} for feature in features]
        keys = dict.fromkeys(key for values in properties for key in values)
        attributes = {key: [values.get(key) for values in properties] for key in keys}
        # Before 2016 the format could name another system than longitude and latitude.
        crs = (content.get("crs") or {}).get("properties", {})
        stated = crs.get("name") or crs.get("code")
    except InputError:
        raise
    except KeyError as error:
        raise _damaged(path, MapFormat.GEOJSON, f"it lacks {error}") from None
    except (ValueError, TypeError, AttributeError, shapely.errors.ShapelyError) as error:
        raise _damaged(path, MapFormat.GEOJSON, error) from None
    _warn_of_invalid(path, members, geometries)
    return Layer(path, geometries, attributes, stated and str(stated), DEGREES)


def _geometry(member: object) -> Any:
    """A feature's geometry, or None if it has none or an invalid one, such as a line of one point."""
    return shapely.from_geojson(json.dumps(_flat(member)), on_invalid="ignore") if member else None


def _flat(value: object) -> object:
    """A part of a geometry with two numbers in each position. Shapely cannot read four."""
    if isinstance(value, dict):
        return {key: _flat(inner) for key, inner in value.items()}
    if isinstance(value, list) and value:
        return value[:2] if isinstance(value[0], int | float) else list(map(_flat, value))
    return value
