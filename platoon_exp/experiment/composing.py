"""Hydra's config loader, made to read and merge a sweep's files once for each choice of options.

Hydra composes every job twice from its files, which takes as long as a small run. Here it still
parses, checks and applies each job's overrides itself. The two methods are Hydra 1.3's private ones.
"""

import copy
from functools import cache
from typing import Any

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_repository import CachingConfigRepository, IConfigRepository
from hydra.core.config_loader import ConfigLoader
from hydra.core.default_element import ResultDefault
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from omegaconf import DictConfig

_MOST_KEPT = 64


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
        self._merged: dict[tuple[IConfigRepository, str], DictConfig] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker gets Hydra's own loader, and none of what was read, which may hold secrets."""
        return copy.copy, (self._plain,)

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
            self._merged[key] = super()._compose_config_from_defaults_list(defaults, own)
        return copy.deepcopy(self._merged[key])
