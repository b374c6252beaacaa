"""A folder that is used again: what the last command left there moves aside, whole."""

import shutil
from collections.abc import Iterable
from pathlib import Path

from platoon_exp.model.errors import InputError
from platoon_exp.results.folder import EXTRA_FILES, SUMMARY, TABLE_FILES
from platoon_exp.results.saved import (
    COMPARISON,
    CONFIG,
    EARLIER,
    FIGURES,
    JOB,
    PAGES,
    RECORD,
    SavedRun,
)

SWEEP_RECORD = "multirun.yaml"
BEST_TRIAL = "optimization_results.yaml"
RUN_FILES = (RECORD, CONFIG, *TABLE_FILES, *EXTRA_FILES, SUMMARY)
_COMMAND_FILES = (
    *PAGES, COMPARISON, JOB, SWEEP_RECORD, BEST_TRIAL, "run.log", ".hydra", ".submitit",
)  # fmt: skip


def set_aside(folder: Path, for_sweep: bool, inputs: Iterable[Path] = ()) -> Path | None:
    """Move the last command's files into earlier/, and return where. Users' own files stay.

    `inputs` that would move are copied back, so a run's trucks.csv can feed the next one there.
    """
    was_sweep = (folder / SWEEP_RECORD).exists()
    was_used = was_sweep or (folder / JOB).exists() or (folder / SUMMARY).exists()
    found = [folder / name for name in _COMMAND_FILES if was_used]
    found += [folder / name for name in RUN_FILES if _is_run(folder)]
    found += [folder / FIGURES] if was_used and (folder / COMPARISON).exists() else []
    for child in sorted(folder.glob("*/")):
        is_in_the_way = for_sweep and child.name.isdecimal() and any(child.rglob(JOB))
        is_own = child.name != EARLIER and (_holds_jobs(child) if was_sweep else _is_seed(child))
        found += [child] if is_own or is_in_the_way else []
    if not found:
        return None
    needed = [path for path in inputs if any(path.is_relative_to(own) for own in found)]
    if any(path.parent != folder for path in needed):
        raise InputError(
            f"{needed[0]} lies in a run that this one would replace. Use another folder."
        )
    target = move(folder, [path for path in found if path.exists()])
    for path in needed:
        shutil.copy2(target / path.name, path)
    return target


def move(folder: Path, paths: list[Path]) -> Path:
    """Into the next free folder under earlier/. The summary goes first, since it marks a result."""
    number = 1
    while (target := folder / EARLIER / str(number)).exists():
        number += 1
    target.mkdir(parents=True)
    for path in sorted(paths, key=lambda path: path.name != SUMMARY):
        path.rename(target / path.name)
    return target


def bring_back(run: SavedRun, folder: Path) -> SavedRun:
    """Copy a finished run from earlier/, so that a resumed sweep is whole in itself."""
    folder.mkdir(exist_ok=True)
    for name in RUN_FILES:
        if (run.folder / name).exists():
            shutil.copy2(run.folder / name, folder / f".{name}.partial")
            (folder / f".{name}.partial").replace(folder / name)
    return SavedRun.open(folder)


def _is_run(folder: Path) -> bool:
    return (folder / RECORD).exists() or (folder / SUMMARY).exists()


def _is_seed(folder: Path) -> bool:
    return folder.name.startswith("seed_") and _is_run(folder)


def _holds_jobs(folder: Path) -> bool:
    """Whether this is a job of the sweep above it, or leads to one, and not another command's folder."""
    if (folder / SWEEP_RECORD).exists():
        return False
    if (folder / JOB).exists():
        record = folder / ".hydra" / "hydra.yaml"
        return "\n  mode: RUN\n" not in record.read_text("utf-8") if record.exists() else True
    return any(map(_holds_jobs, folder.glob("*/")))
