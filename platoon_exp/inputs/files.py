"""Opening users' files: paths, limits and encodings."""

import codecs
import hashlib
import os
import unicodedata
from pathlib import Path

from platoon_exp.inputs import reading_log
from platoon_exp.inputs.unsupported_formats import refuse_unsupported
from platoon_exp.model.errors import InputError, similar

MAX_FILE_BYTES = 1_000_000_000
MAX_NODES = 2_000_000
MAX_TRUCKS = 2_000_000
_PACKAGE = Path(__file__).resolve().parents[1]

PathLike = str | os.PathLike[str]

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def existing(path: object, key: str) -> Path:
    """The path that the setting `key` gives, after checking that it exists."""
    if isinstance(path, int) and not isinstance(path, bool):
        path = str(path)
    if not isinstance(path, str | os.PathLike) or not str(path):
        raise InputError(f"{key} must be the path of a file or folder, not {path!r}.")
    # macOS and Linux disagree on how å is spelled in a file name.
    text = os.path.expanduser(path)
    for spelling in (text, *(unicodedata.normalize(form, text) for form in ("NFC", "NFD"))):
        if os.path.exists(spelling):
            return Path(spelling)
    for home in (_PACKAGE, _PACKAGE.parent):  # Where examples/ lies in a wheel, and in a checkout.
        if text.startswith("examples/") and (home / text).exists():
            return home / text
    folder = os.path.dirname(text) or "."
    siblings = os.listdir(folder) if os.path.isdir(folder) and os.access(folder, os.R_OK) else []
    raise InputError(f"{key}: {text} does not exist{similar(os.path.basename(text), siblings)}.")


def read_bytes(path: Path) -> bytes:
    """The content of an input file."""
    try:
        if not path.is_file():
            raise InputError(f"{path} is not a file.")
        check_size(path, path.stat().st_size)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    refuse_unsupported(path, data)
    reading_log.record_hash(path, data)
    return data


def file_sha256(path: Path) -> str:
    """The digest of a file of any size, which is read piece by piece."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def version_of(path: Path) -> tuple[int, ...]:
    """Numbers that change when the file is written or replaced."""
    status = path.stat()
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def check_size(path: Path, size: int) -> None:
    """Refuse a file that is, or unpacks to, more than the limit."""
    if size > MAX_FILE_BYTES:
        raise InputError(f"{path} holds {size:,} bytes, and the limit is {MAX_FILE_BYTES:,}.")


def check_count(path: Path | str, count: int, limit: int, what: str) -> None:
    """Refuse more than `limit` nodes or trucks."""
    if count > limit:
        raise InputError(f"{path} has more than {limit:,} {what}, which is the limit.")


def decode(data: bytes, path: Path) -> str:
    """The text of a file in any encoding that spreadsheets save, in Unicode NFC with LF line ends."""
    encoding = next((name for mark, name in _BOMS if data.startswith(mark)), None)
    head = data[:200]
    # UTF-16 without a byte order mark shows in its zero bytes.
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            # Some UTF-8 beside the bad bytes means a damaged file, not an older encoding.
            if encoding or _holds_utf8(data):
                raise
            text = data.decode("cp1252")
            reading_log.warn(path, "it is not UTF-8, so it is read as Windows-1252.")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, line {line}: the text is not in one known encoding. Save it as CSV UTF-8."
        ) from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file. Save it as CSV UTF-8 or as .xlsx.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").rstrip("\x1a"))


def _holds_utf8(data: bytes) -> bool:
    """Whether the data has an accented letter that is encoded as UTF-8."""
    return any("\xc0" <= char <= "\xff" for char in set(data.decode("utf-8", "ignore")))


def clean(name: object) -> str:
    """A name in the form in which names are compared: Unicode NFC, without space around it."""
    text = str(name).strip()
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text.replace("\xa0", " ").replace("\u200b", "")).strip()
