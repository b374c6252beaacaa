"""The end of a sweep, or of a single run: what finished, what failed, and how the runs compare."""

import os
import shlex
import sys
from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path

from platoon_exp.experiment.jobs.archive import BEST_TRIAL
from platoon_exp.experiment.jobs.job import JobState
from platoon_exp.experiment.jobs.launch import Launch
from platoon_exp.experiment.jobs.signals import exit_code
from platoon_exp.experiment.tracking.messages import failure_message, interrupted_message
from platoon_exp.experiment.tracking.store import Tracking, sqlite_path, store_uri
from platoon_exp.experiment.tracking.tracker import Tracker
from platoon_exp.model.text import counted
from platoon_exp.report.comparison.console import console_table
from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.results.folder import SUMMARY
from platoon_exp.results.saved import JOB, SavedRun, shown_path
from platoon_exp.results.writing import write_json


def conclude(sweep: str, launch: Launch, interrupted: bool) -> int:
    """Close what the jobs left open, tell the user the outcome, and return the exit code."""
    job_folders = [(folder, JobState(**content)) for folder, content in launch.jobs(sweep)]
    job_folders.sort(key=lambda pair: pair[1].number)
    jobs = [job for _, job in job_folders]
    try:
        runs_by_store: dict[Tracking | None, list[SavedRun]] = defaultdict(list)
        for folder, job in job_folders:
            if job.state == "running":
                _mark_killed(job, folder, interrupted)
            runs_by_store[_tracking(job)] += _finished_runs(job, folder)
        failed = [job for job in jobs if job.state != "finished"]
        if len(failed) == len(jobs):
            (launch.folder / BEST_TRIAL).unlink(missing_ok=True)
        code, has_report = 0, False
        if finished := [run for runs in runs_by_store.values() for run in runs]:
            comparison = Comparison(finished)
            if launch.is_sweep or len(finished) > 1:
                print(f"\n{console_table(comparison)}\n", flush=True)
            print(f"Files: {shown_path(launch.folder)}", flush=True)
            if not interrupted and any(job.report for job in jobs):
                code = _write_report(comparison, launch.folder)
                has_report = code == 0
        _complete_stores(runs_by_store, jobs, launch, has_report)
    except KeyboardInterrupt:
        for tracking in dict.fromkeys(filter(None, map(_tracking, jobs))):
            print(interrupted_message(launch.folder, tracking), file=sys.stderr)
        raise
    _list_failures(failed, len(jobs), launch, interrupted)
    return code or (1 if failed or not jobs else 0)


def _mark_killed(job: JobState, folder: Path, interrupted: bool) -> None:
    """Write down the end of a job that could not do so itself."""
    job.state = "killed"
    job.error = "It was interrupted." if interrupted else "Its process died, or the disk is full."
    with suppress(OSError):
        write_json(folder / JOB, asdict(job))


def _finished_runs(job: JobState, folder: Path) -> list[SavedRun]:
    paths = [Path(os.path.normpath(folder / place)) for place in (*job.made, *job.reused)]
    return [SavedRun.open(path) for path in paths if (path / SUMMARY).is_file()]


def _tracking(job: JobState) -> Tracking | None:
    return Tracking(**job.tracking) if job.tracking else None


def _write_report(comparison: Comparison, folder: Path) -> int:
    """Write the report, and return the exit code."""
    try:
        from platoon_exp.report.pages.writer import write_report  # Matplotlib is slow to import.

        print(f"Report: {shown_path(write_report(comparison, folder))}", flush=True)
        return 0
    except KeyboardInterrupt as interrupt:
        code, outcome = exit_code(interrupt), "was interrupted"
    except Exception as error:
        code, outcome = 1, f"failed ({type(error).__name__}: {error})"
    print(
        f"Error: the runs are saved, but the report {outcome}. "
        f"To try again: python -m platoon_exp.report {shlex.quote(shown_path(folder))}",
        file=sys.stderr,
    )
    return code


def _complete_stores(
    runs_by_store: dict[Tracking | None, list[SavedRun]],
    jobs: list[JobState],
    launch: Launch,
    has_report: bool,
) -> None:
    """Log the report and what the jobs could not, and close the runs of jobs that died."""
    stores = {tracking: runs for tracking, runs in runs_by_store.items() if tracking}
    background, given_report = launch.background, set()
    if background and background.is_running and has_report:
        # The worker has MLflow loaded already, and this process has not.
        for tracking, runs in stores.items():
            attach = partial(Tracker.attach_report, runs=runs, folder=launch.folder)
            if sqlite_path(store_uri(tracking.uri)) and background.submit(tracking, attach):
                given_report.add(tracking)
    if background:
        background.finish()
    background_failed = background is not None and background.has_failed
    for tracking, runs in stores.items():
        store_jobs = [job for job in jobs if _tracking(job) == tracking]
        may_lack_runs = background_failed or any(
            job.untracked or job.open_uid or job.state == "killed" for job in store_jobs
        )
        lacks_report = has_report and (background_failed or tracking not in given_report)
        if not (may_lack_runs or lacks_report):
            continue
        try:
            tracker = Tracker(tracking)
            if may_lack_runs:
                for run in runs:
                    tracker.log(run)
            if has_report:
                tracker.attach_report(runs, launch.folder)
            for job in store_jobs:
                if job.open_uid:
                    tracker.end(job.open_uid, job.state.upper())
        except Exception as error:
            if runs:
                print(failure_message(error, launch.folder, tracking), file=sys.stderr)


def _list_failures(failed: list[JobState], n_jobs: int, launch: Launch, interrupted: bool) -> None:
    lines = []
    if interrupted:
        lines.append(
            "Interrupted. To continue without repeating the finished runs, add resume=true to the "
            "same command."
        )
    elif not n_jobs:
        lines.append(f"Error: no job left a record in {shown_path(launch.folder)}.")
    elif failed and not launch.is_sweep:
        lines.append(f"Error: {failed[0].error}")
    n_unstarted = max(launch.n_planned - n_jobs, 0)
    if (failed or n_unstarted) and launch.is_sweep:
        runs = counted(n_jobs + n_unstarted, "run" if launch.n_planned else "started run")
        lines.append(f"{len(failed) + n_unstarted} of {runs} did not finish:")
        lines += [f"  #{job.number} {' '.join(job.overrides)}: {job.error}" for job in failed]
        if n_unstarted:
            lines.append(f"  {counted(n_unstarted, 'run')} did not start.")
    if lines:
        print("\n".join(lines), file=sys.stderr)
