"""What OpenStreetMap XML can say that osmium passes over: deletions, versions and Overpass's errors."""

import bz2
import gzip
import zlib
from pathlib import Path
from xml.parsers import expat

from platoon_exp.inputs.maps.formats import OVERPASS_FORM, MapFormat
from platoon_exp.model.errors import InputError

HISTORY = (
    "is a history file: it holds old versions of its roads beside the present ones. Use an "
    "ordinary extract, or make one with `osmium time-filter`."
)


def damaged(path: Path, cause: object) -> InputError:
    return InputError(
        f"{path} is cut off or damaged, or is not an OpenStreetMap file ({cause}). "
        "Download or export it again."
    )


def deleted_objects(path: Path, file_format: MapFormat) -> set[str]:
    """The objects that the file marks as deleted, such as `w123`.

    Refuses a history file, a download that broke off, and the output of Overpass that osmium cannot read.
    """
    parser = expat.ParserCreate()
    deleted: set[str] = set()
    remarks: list[str] = []
    previous = "", ""

    def start(element: str, attributes: dict[str, str]) -> None:
        nonlocal previous
        parser.CharacterDataHandler = remarks.append if element == "remark" else None
        if element in ("node", "way", "relation"):
            label, version = element[0] + attributes.get("id", ""), attributes.get("version", "")
            # A history file lists the versions of an object one after the other.
            if label == previous[0] and version and previous[1] not in ("", version):
                raise InputError(f"{path} {HISTORY}")
            previous = label, version
            if attributes.get("action") == "delete" or attributes.get("visible") == "false":
                deleted.add(label)
        elif element == "center" or (element == "nd" and "ref" not in attributes):
            raise InputError(
                f"{path} has positions without nodes, as Overpass writes them for `out center`, and "
                f"for relations under `out geom`. {OVERPASS_FORM}"
            )

    parser.StartElementHandler = start
    packing = {MapFormat.OSM_GZIP: gzip, MapFormat.OSM_BZIP2: bz2}.get(file_format)
    try:
        with packing.open(path) if packing else path.open("rb") as file:
            parser.ParseFile(file)
    except InputError:
        raise
    except (expat.ExpatError, OSError, EOFError, zlib.error, LookupError, ValueError) as error:
        raise damaged(path, error) from None
    if "runtime error" in (remark := " ".join("".join(remarks).split())):
        raise InputError(
            f"{path} is incomplete, because Overpass broke off the download: {remark[:200]} "
            "Download it again, for a smaller area or with a higher `timeout` or `maxsize`."
        )
    return deleted
