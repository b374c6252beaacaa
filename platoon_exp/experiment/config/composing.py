"""Hydra's config loader, made to read and merge a sweep's files once for each choice of options.

Hydra composes every job twice from its files, which takes as long as a small run. Here it still
parses, checks and applies each job's overrides itself, once. It rests on private methods of Hydra 1.3.
"""

import copy
import pickle
from functools import cache, lru_cache
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_repository import CachingConfigRepository, IConfigRepository
from hydra.core.config_loader import ConfigLoader
from hydra.core.default_element import ResultDefault
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.types import RunMode
from omegaconf import DictConfig

_MOST_KEPT, _MOST_JOBS = 64, 1024


def compose_once() -> None:
    """Give the command that has just started a SweepLoader."""
    hydra = GlobalHydra.instance().hydra
    assert hydra
    hydra.config_loader = SweepLoader(hydra.config_loader)


class SweepLoader(ConfigLoaderImpl):
    def __init__(self, plain: ConfigLoader) -> None:
        super().__init__(plain.get_search_path())
        self._plain = plain
        self._files = cache(self._open)
        self._merged: dict[tuple[IConfigRepository, str], bytes] = {}
        self._jobs = lru_cache(_MOST_JOBS)(self._compose)
        """Both hold pickles, which are quicker to load than a config is to copy."""

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker gets Hydra's own loader, and none of what was read, which may hold secrets."""
        return copy.copy, (self._plain,)

    def load_configuration(
        self,
        config_name: str | None,
        overrides: list[str],
        run_mode: RunMode,
        from_shell: bool = True,
        validate_sweep_overrides: bool = True,
    ) -> DictConfig:
        flags = run_mode, from_shell, validate_sweep_overrides
        return pickle.loads(self._jobs(config_name, tuple(overrides), flags))

    def _compose(
        self, config_name: str | None, overrides: tuple[str, ...], flags: tuple[RunMode, bool, bool]
    ) -> bytes:
        return pickle.dumps(super().load_configuration(config_name, list(overrides), *flags))

    def _open(
        self, config_name: str | None, search_paths: tuple[str, ...]
    ) -> CachingConfigRepository:
        _, files = super()._parse_overrides_and_create_caching_repo(config_name, list(search_paths))
        vars(files).update(
            group_exists=cache(files.group_exists), config_exists=cache(files.config_exists)
        )
        return files

    def _parse_overrides_and_create_caching_repo(
        self, config_name: str | None, overrides: list[str]
    ) -> tuple[list[Override], CachingConfigRepository]:
        parsed = OverridesParser.create().parse_overrides(overrides)
        search_paths = (str(o.input_line) for o in parsed if o.key_or_group == "hydra.searchpath")
        return parsed, self._files(config_name, tuple(search_paths))

    def _compose_config_from_defaults_list(
        self, defaults: list[ResultDefault], repo: IConfigRepository
    ) -> DictConfig:
        key = repo, repr([(own.config_path, own.package, own.primary) for own in defaults])
        if key not in self._merged:
            if len(self._merged) == _MOST_KEPT:
                del self._merged[next(iter(self._merged))]
            assert isinstance(repo, CachingConfigRepository)
            # Merging changes what it reads, so it reads the files for itself.
            own = CachingConfigRepository(repo.delegate)
            self._merged[key] = pickle.dumps(
                super()._compose_config_from_defaults_list(defaults, own)
            )
        return pickle.loads(self._merged[key])
