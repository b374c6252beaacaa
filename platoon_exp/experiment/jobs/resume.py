"""Finding a finished run that a resumed job can take instead of running again."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from platoon_exp.model.errors import InputError
from platoon_exp.results.folder import TABLE_FILES, read_json
from platoon_exp.results.saved import RECORD, SavedRun, run_folders


def finished_run(key: str, run_folder: Path, roots: Iterable[Path]) -> SavedRun | None:
    """A complete run with this key that is not degraded: in `run_folder`, or else below a root."""
    elsewhere = [folder for root in roots for folder in _folders_by_key(root).get(key, [])]
    for folder in (run_folder, *elsewhere):
        with suppress(InputError):
            saved = SavedRun.open(folder)
            has_tables = all((folder / name).is_file() for name in TABLE_FILES)
            if saved.record.get("key") == key and has_tables and not saved.is_degraded:
                return saved
    return None


@cache
def _folders_by_key(root: Path) -> dict[str, list[Path]]:
    """Read once in each process, or every job of a sweep would read every saved run."""
    folders: dict[str, list[Path]] = {}
    for folder in run_folders(root, with_earlier=True):
        with suppress(InputError):
            folders.setdefault(read_json(folder / RECORD).get("key", ""), []).append(folder)
    return folders
