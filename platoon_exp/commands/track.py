"""python -m platoon_exp.track: load finished run folders into an MLflow store, each once."""

import argparse
from collections import Counter
from pathlib import Path

from platoon_exp.experiment.tracking.store import Tracking, restore_experiment, store_uri
from platoon_exp.experiment.tracking.tracker import Tracker
from platoon_exp.model.errors import InputError
from platoon_exp.results.redaction import scrub
from platoon_exp.results.saved import COMPARISON, REPORT, RUNS, SavedRun, find_runs


def main() -> int:
    parser = argparse.ArgumentParser("python -m platoon_exp.track", description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER", help="default: runs")
    parser.add_argument("--uri", help="default: MLFLOW_TRACKING_URI, else runs/mlflow.db")
    parser.add_argument("--experiment", help="default: each run's own")
    parser.add_argument(
        "--restore", action="store_true", help="restore the experiment if it is deleted"
    )
    arguments = parser.parse_args()
    by_name: dict[str, list[SavedRun]] = {}
    for run in find_runs(arguments.folders or [Path(RUNS)]):
        own = run.record["config"]["tracking"].get("experiment", Tracking.experiment)
        by_name.setdefault(arguments.experiment or str(own), []).append(run)
    uri, added = store_uri(arguments.uri), Counter[bool]()
    try:
        for name, runs in by_name.items():
            if arguments.restore:
                restore_experiment(uri, name)
            tracker = Tracker(Tracking(name, uri))
            added.update(map(tracker.log, runs))
            for folder, own_runs in _by_report(runs).items():
                tracker.attach_report(own_runs, folder)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"Logging to MLflow failed: {scrub(str(error)).strip()[:300]}") from None
    print(f"{added[True]} runs added, {added[False]} already there.")
    return 0


def _by_report(runs: list[SavedRun]) -> dict[Path, list[SavedRun]]:
    """The runs that have a report in their own folder or their sweep's, by that folder."""
    found: dict[Path, list[SavedRun]] = {}
    for run in runs:
        for folder in (run.folder, run.folder.parent):
            if (folder / REPORT).is_file() and (folder / COMPARISON).is_file():
                found.setdefault(folder, []).append(run)
                break
    return found
