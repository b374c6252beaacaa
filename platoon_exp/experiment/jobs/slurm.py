"""The Slurm jobs of a sweep, once Hydra's launcher has stopped waiting for them."""

import re
import subprocess
import time
from pathlib import Path

import psutil
from omegaconf import DictConfig


def uses_slurm(launcher: DictConfig) -> bool:
    return str(launcher.get("_target_")).endswith("SlurmLauncher")


def largest_array() -> int:
    """The most jobs that one array may hold. A larger sweep is submitted as several, in turn."""
    setting = re.search(rb"MaxArraySize\s*=\s*(\d+)", _output_of("scontrol", "show", "config"))
    return max(int(setting[1]) - 1, 1) if setting else 1000


def cancel(sweep_folder: Path) -> None:
    """Cancel the jobs that this process submitted."""
    if jobs := _submitted(sweep_folder):
        _output_of("scancel", *jobs)


def wait(sweep_folder: Path) -> None:
    """Wait until this process's jobs have left the queue. The launcher stops at the first lost one."""
    jobs = _submitted(sweep_folder)
    while any(_output_of("squeue", "--noheader", "--jobs", job) for job in jobs):
        time.sleep(10)


def _submitted(sweep_folder: Path) -> list[str]:
    """The ids of this process's Slurm jobs, from the folders that submitit has made since it began."""
    began = psutil.Process().create_time()
    folders = (path for path in sweep_folder.glob(".submitit/*/") if path.stat().st_mtime >= began)
    return sorted({job for path in folders if (job := path.name.partition("_")[0]).isdigit()})


def _output_of(*command: str) -> bytes:
    """What a Slurm command prints, or nothing if it cannot be run."""
    try:
        return subprocess.run(command, capture_output=True, check=False, timeout=60).stdout.strip()
    except (OSError, subprocess.SubprocessError):
        return b""
