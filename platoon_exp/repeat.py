"""python -m platoon_exp.repeat: run a saved run again from its config, and compare the two."""

import argparse
import logging
import sys
from pathlib import Path

from omegaconf import OmegaConf

from platoon_exp.commands import guarded
from platoon_exp.experiment import signals
from platoon_exp.experiment.job import Job, JobState
from platoon_exp.experiment.sweep import Launch, conclude, new_sweep_id
from platoon_exp.results.saved import RUNS, SavedRun


def main() -> int:
    parser = argparse.ArgumentParser("python -m platoon_exp.repeat", description=__doc__)
    parser.add_argument("folder", type=Path, help="a finished run's folder")
    parser.add_argument("changes", nargs="*", metavar="KEY=VALUE", help="such as a file's new path")
    arguments = parser.parse_args()
    earlier = SavedRun.open(arguments.folder)
    logging.basicConfig(format="%(levelname)s: %(message)s")
    signals.interrupt_on_signals()

    def config() -> dict[str, object]:
        saved = earlier.record["config"] | {"resume": False}
        if arguments.changes:
            changed = OmegaConf.create(saved)
            OmegaConf.set_struct(changed, True)
            changed.merge_with_dotlist(arguments.changes)
            saved = OmegaConf.to_container(changed)
        return saved

    sweep = new_sweep_id()
    folder = Path(RUNS, sweep).absolute()
    folder.mkdir(parents=True)
    state = JobState(sweep, 0, [*earlier.record["overrides"], *arguments.changes])
    Job(folder, state, folder, on_cluster=False).run(config)
    return conclude(sweep, Launch(folder, False), False) or _compare(earlier, SavedRun.open(folder))


def _compare(earlier: SavedRun, again: SavedRun) -> int:
    for part in ("versions", "sources"):
        before, now = earlier.record[part], again.record[part]
        for name in (name for name in before if before[name] != now.get(name)):
            what = (
                f"The files behind {name} have changed" if part == "sources" else f"{name} differs"
            )
            print(f"{what}: {before[name][:40]}, now {str(now.get(name))[:40]}.")
    differing = []
    for name in ("trucks", "visits", "platoons", "instances"):
        old = earlier.table(name).drop(columns="compute_s", errors="ignore")
        if not old.equals(again.table(name)[old.columns]):
            differing.append(name)
    print(
        f"These tables differ: {', '.join(differing)}."
        if differing
        else "The tables are the same, timings aside."
    )
    return 1 if differing else 0


if __name__ == "__main__":
    sys.exit(guarded(main))
