"""The end of a sweep, or of a single run: what finished, what failed, and how they compare."""

import os
import shlex
import sys
from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from platoon_exp.commands.errors import exit_code
from platoon_exp.experiment.jobs.archive import BEST_TRIAL
from platoon_exp.experiment.jobs.job import JobState, tracking_failure
from platoon_exp.experiment.jobs.launch import Launch
from platoon_exp.experiment.tracking.background import Courier
from platoon_exp.experiment.tracking.store import Tracking, sqlite_path, store_uri
from platoon_exp.experiment.tracking.tracker import Tracker
from platoon_exp.report.comparison.console import console_table
from platoon_exp.report.comparison.groups import Comparison
from platoon_exp.results.folder import SUMMARY, write_json
from platoon_exp.results.saved import JOB, SavedRun, shown_path


def conclude(sweep: str, launch: Launch, interrupted: bool) -> int:
    """Close what the jobs left open, tell the user the outcome, and return the exit code."""
    jobs = _jobs(sweep, launch)
    runs: dict[Tracking | None, list[SavedRun]] = defaultdict(list)
    failed = []
    for folder, job in jobs:
        if job.state == "running":
            job.state = "killed"
            job.error = (
                "It was interrupted." if interrupted else "Its process died, or the disk is full."
            )
            with suppress(OSError):
                write_json(folder / JOB, asdict(job))
        if job.state != "finished":
            failed.append(job)
        places = [Path(os.path.normpath(folder / place)) for place in (*job.made, *job.reused)]
        runs[_tracking(job)] += [SavedRun.open(p) for p in places if (p / SUMMARY).is_file()]
    finished = [run for some in runs.values() for run in some]
    report = False
    if len(failed) == len(jobs):
        (launch.folder / BEST_TRIAL).unlink(missing_ok=True)
    if finished:
        comparison = Comparison(finished)
        if launch.is_sweep or len(finished) > 1:
            print(f"\n{console_table(comparison)}\n", flush=True)
        print(f"Files: {shown_path(launch.folder)}", flush=True)
        report = not interrupted and any(job.report for _, job in jobs)
    code = _report(comparison, launch.folder) if report else 0
    _track_all(runs, [job for _, job in jobs], launch.folder, report and not code)
    _list_failures(failed, len(jobs), launch, interrupted)
    return code or int(bool(failed) or not jobs)


def _report(comparison: Comparison, folder: Path) -> int:
    """Returns the exit code."""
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


def _jobs(sweep: str, launch: Launch) -> list[tuple[Path, JobState]]:
    jobs = [(folder, JobState(**content)) for folder, content in launch.jobs(sweep)]
    return sorted(jobs, key=lambda job: job[1].number)


def _tracking(job: JobState) -> Tracking | None:
    return Tracking(**job.tracking) if job.tracking else None


def _track_all(
    runs: dict[Tracking | None, list[SavedRun]],
    jobs: list[JobState],
    folder: Path,
    with_report: bool,
) -> None:
    """Log the report and what the jobs could not, and close the runs of jobs that died."""
    stores = {tracking: own for tracking, own in runs.items() if tracking}
    sent = set()
    for tracking, own in stores.items():
        if with_report and Courier.is_hired() and sqlite_path(store_uri(tracking.uri)):
            sent.add(tracking)
            Courier.send(tracking, "attach_report", own, folder)
    Courier.finish()
    for tracking, own in stores.items():
        own_jobs = [job for job in jobs if _tracking(job) == tracking]
        behind = Courier.has_failed or any(job.untracked or job.open_uid for job in own_jobs)
        if not (behind or (with_report and tracking not in sent)):
            continue
        try:
            tracker = Tracker(tracking)
            for run in own if behind else ():
                tracker.log(run)
            if with_report:
                tracker.attach_report(own, folder)
            for job in own_jobs:
                if job.open_uid:
                    tracker.end(job.open_uid, job.state.upper())
        except Exception as error:
            if own:
                print(tracking_failure(error, folder, tracking), file=sys.stderr)


def _list_failures(failed: list[JobState], total: int, launch: Launch, interrupted: bool) -> None:
    lines = []
    if interrupted:
        lines.append("Interrupted. Add resume=true to the same command to keep what has finished.")
    elif not total:
        lines.append(f"Error: no job left a record in {shown_path(launch.folder)}.")
    elif failed and not launch.is_sweep:
        lines.append(f"Error: {failed[0].error}")
    if failed and launch.is_sweep:
        lines.append(f"{len(failed)} of {total} runs did not finish:")
        lines += [f"  #{job.number} {' '.join(job.overrides)}: {job.error}" for job in failed]
    if lines:
        print("\n".join(lines), file=sys.stderr)
