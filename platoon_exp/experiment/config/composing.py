"""Hydra's config loader, made to read and merge a sweep's files once for each choice of options.

Hydra composes every job twice from its files, which takes as long as a small run: about 6 of the 32
CPU-seconds of 20 runs with solver=fast. The loader here still lets Hydra parse, check and apply each
job's overrides, but only once.

This is the only module that imports Hydra's private names, which are those of release 1.3, and
pyproject.toml keeps Hydra below 1.4. If they are gone all the same, Hydra's plain loader stays in
place, and gives the same configs.
"""

import copy
import pickle
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

from hydra.core.config_loader import ConfigLoader
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.types import RunMode
from omegaconf import DictConfig

try:
    from hydra._internal.config_loader_impl import ConfigLoaderImpl
    from hydra._internal.config_repository import CachingConfigRepository
except ImportError:  # SweepLoader can then be defined, but fails its trial in compose_once.
    ConfigLoaderImpl = CachingConfigRepository = object  # type: ignore[assignment,misc]

_MAX_CACHED_MERGES = 64
_MAX_CACHED_JOBS = 1024


def compose_once() -> None:
    """Give the running Hydra a SweepLoader, if that can compose a trial config with this Hydra."""
    with suppress(ImportError, AttributeError, TypeError):
        loader = SweepLoader(GlobalHydra.instance().config_loader())
        loader.load_configuration(None, [], RunMode.RUN)
        hydra: Any = GlobalHydra.instance().hydra
        hydra.config_loader = loader


class SweepLoader(ConfigLoaderImpl):
    """Caches the files that were read, the result of merging them, and each job's whole config.

    Every caller needs a config that it may change. The caches hold pickles, because loading one is
    quicker than copying a config.
    """

    def __init__(self, plain: ConfigLoader) -> None:
        super().__init__(plain.get_search_path())
        self._plain = plain
        self._cached_repository = cache(self._open_repository)
        self._cached_job = lru_cache(_MAX_CACHED_JOBS)(self._compose_job)
        self._cached_merges: dict[tuple[object, str], bytes] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as Hydra's plain loader. The caches may hold secrets, and submitit saves its pickles."""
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
        return pickle.loads(self._cached_job(config_name, tuple(overrides), flags))

    def _compose_job(
        self, config_name: str | None, overrides: tuple[str, ...], flags: tuple[RunMode, bool, bool]
    ) -> bytes:
        return pickle.dumps(super().load_configuration(config_name, list(overrides), *flags))

    def _open_repository(self, config_name: str | None, search_paths: tuple[str, ...]) -> Any:
        """Hydra's view of the config files, which here also remembers which of them exist."""
        repository: Any
        _, repository = super()._parse_overrides_and_create_caching_repo(
            config_name, list(search_paths)
        )
        repository.group_exists = cache(repository.group_exists)
        repository.config_exists = cache(repository.config_exists)
        return repository

    # The two methods below override Hydra's private ones.

    def _parse_overrides_and_create_caching_repo(
        self, config_name: str | None, overrides: list[str]
    ) -> tuple[list[Any], Any]:
        parsed = OverridesParser.create().parse_overrides(overrides)
        search_paths = (str(o.input_line) for o in parsed if o.key_or_group == "hydra.searchpath")
        return parsed, self._cached_repository(config_name, tuple(search_paths))

    def _compose_config_from_defaults_list(self, defaults: list[Any], repo: Any) -> DictConfig:
        files = [(default.config_path, default.package, default.primary) for default in defaults]
        key = repo, repr(files)
        if key not in self._cached_merges:
            if len(self._cached_merges) == _MAX_CACHED_MERGES:
                del self._cached_merges[next(iter(self._cached_merges))]  # The oldest.
            # Merging changes the configs that it reads, so it must not get the cached ones.
            fresh_repository = CachingConfigRepository(repo.delegate)
            merged = super()._compose_config_from_defaults_list(defaults, fresh_repository)
            self._cached_merges[key] = pickle.dumps(merged)
        return pickle.loads(self._cached_merges[key])
