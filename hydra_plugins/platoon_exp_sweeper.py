"""The sweeper behind `python -m platoon_exp -m`. Hydra takes plugins only from this package.

Every Hydra program in the same environment imports this module, so platoon_exp itself is imported
only when a sweep starts.
"""

from pathlib import Path

from hydra.core.plugins import Plugins
from hydra.plugins.sweeper import Sweeper
from hydra.types import HydraContext, TaskFunction
from omegaconf import DictConfig, OmegaConf


class GridSweeper(Sweeper):
    """Hydra's basic sweeper and its settings, with the jobs of `platoon_exp.experiment.config.grid`."""

    def __init__(self, max_batch_size: int | None, params: object = None) -> None:
        self._max_batch_size = max_batch_size

    def setup(
        self, *, hydra_context: HydraContext, task_function: TaskFunction, config: DictConfig
    ) -> None:
        self.hydra_context, self.config = hydra_context, config
        self.launcher = Plugins.instance().instantiate_launcher(
            hydra_context=hydra_context, task_function=task_function, config=config
        )

    def sweep(self, arguments: list[str]) -> None:
        """Launch the jobs. `arguments` is not needed, since `grid_of` finds the same in the config."""
        from platoon_exp.experiment.config.grid import grid_of
        from platoon_exp.experiment.jobs.archive import SWEEP_RECORD

        assert self.config and self.hydra_context and self.launcher
        jobs = grid_of(self.config, self.hydra_context.config_loader).jobs
        folder = Path(self.config.hydra.sweep.dir)
        folder.mkdir(parents=True, exist_ok=True)
        OmegaConf.save(self.config, folder / SWEEP_RECORD)
        size = self._max_batch_size or max(len(jobs), 1)
        for first in range(0, len(jobs), size):
            batch = jobs[first : first + size]
            self.validate_batch_is_legal(batch)
            for result in self.launcher.launch(batch, initial_job_idx=first):
                _ = result.return_value  # This raises what the job raised.
