"""What differs on Windows, imitated here."""

import os
from pathlib import Path

from pulp import PULP_CBC_CMD
from support import QUICK, config_of

from platoon_exp.experiment.jobs.job import Job, JobState
from platoon_exp.results.saved import find_runs
from platoon_exp.solvers.milp.cbc import find_cbc


def test_the_bundled_cbc_is_found_under_its_name_with_exe(tmp_path, monkeypatch):
    (executable := tmp_path / "cbc.exe").symlink_to(PULP_CBC_CMD.pulp_cbc_path)
    monkeypatch.setattr(PULP_CBC_CMD, "pulp_cbc_path", str(executable))
    monkeypatch.setenv("PATH", str(tmp_path))
    assert Path(find_cbc(None)) == executable


def test_a_job_resumes_from_a_run_on_another_drive(tmp_path, monkeypatch):
    def run_job(folder):
        folder.mkdir(parents=True)
        job = Job(folder, JobState(folder.name, 0, []), folder, on_cluster=False)
        job.run(lambda: config)
        return job.state

    def across_drives(path, start):
        raise ValueError("path is on mount 'C:', start on mount 'D:'")

    config = config_of("n_trucks=20", "resume=true", *QUICK)
    first, second = tmp_path / "c/runs/first", tmp_path / "d/second"
    monkeypatch.chdir(tmp_path)
    run_job(first)
    monkeypatch.chdir(tmp_path / "c")
    with monkeypatch.context() as windows:
        windows.setattr(os.path, "relpath", across_drives)
        state = run_job(second)
    assert (state.state, state.made, state.reused) == ("finished", [], [str(first)])
    assert [run.folder for run in find_runs([second])] == [first]
