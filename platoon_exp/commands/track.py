"""Load finished runs into an MLflow store. Runs that are already there are skipped."""

import argparse
from pathlib import Path

from platoon_exp.experiment.tracking.store import Tracking, cause_of, restore_experiment, store_uri
from platoon_exp.experiment.tracking.tracker import Tracker
from platoon_exp.model.errors import InputError
from platoon_exp.model.text import counted
from platoon_exp.results.saved import COMPARISON, REPORT, RUNS, SavedRun, find_runs


def main() -> int:
    parser = argparse.ArgumentParser("python -m platoon_exp.track", description=__doc__)
    parser.add_argument(
        "folders",
        nargs="*",
        type=Path,
        metavar="FOLDER",
        help="the folder of a run or a sweep (default: all of runs/)",
    )
    parser.add_argument(
        "--uri",
        help="the address of the MLflow store (default: MLFLOW_TRACKING_URI, else runs/mlflow.db)",
    )
    parser.add_argument(
        "--experiment",
        help="the MLflow experiment to log to (default: each run's tracking.experiment)",
    )
    parser.add_argument(
        "--restore", action="store_true", help="restore the MLflow experiment if it was deleted"
    )
    arguments = parser.parse_args()
    by_experiment: dict[str, list[SavedRun]] = {}
    for run in find_runs(arguments.folders or [Path(RUNS)]):
        saved_name = run.record["config"]["tracking"].get("experiment", Tracking.experiment)
        by_experiment.setdefault(arguments.experiment or str(saved_name), []).append(run)
    uri = store_uri(arguments.uri)
    n_runs, n_added = sum(map(len, by_experiment.values())), 0
    try:
        for name, runs in by_experiment.items():
            if arguments.restore:
                restore_experiment(uri, name)
            tracker = Tracker(Tracking(name, uri))
            n_added += sum(tracker.log(run) for run in runs)
            for folder, reported_runs in _by_report(runs).items():
                tracker.attach_report(reported_runs, folder)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"Logging to MLflow failed: {cause_of(error)}") from None
    print(f"{counted(n_added, 'run')} added, {n_runs - n_added} already there.")
    return 0


def _by_report(runs: list[SavedRun]) -> dict[Path, list[SavedRun]]:
    """The runs that have a report in their own folder or their sweep's, by that folder."""
    runs_by_folder: dict[Path, list[SavedRun]] = {}
    for run in runs:
        for folder in (run.folder, run.folder.parent):
            if (folder / REPORT).is_file() and (folder / COMPARISON).is_file():
                runs_by_folder.setdefault(folder, []).append(run)
                break
    return runs_by_folder
