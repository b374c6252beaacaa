"""Keeping the networks that were imported from maps, so that the jobs of a sweep import each once."""

import json
import os
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any, NamedTuple

from platoon_exp.experiment.config.targets import make
from platoon_exp.inputs import reading_log
from platoon_exp.inputs.files import version_of
from platoon_exp.inputs.maps.formats import map_format
from platoon_exp.model.network import Network

_MOST_KEPT = 4
"""A sweep over several maps may take them in turns."""


class _Import(NamedTuple):
    network: Network
    log: reading_log.ReadingLog
    versions: list[object]


_imports: dict[str, _Import] = {}


def network_of(settings: Mapping[str, Any]) -> tuple[Network, reading_log.ReadingLog]:
    """The network of the config's group `network`, and what was read for it.

    That is logged again for a kept network, so that each job's log has it.
    """
    key = json.dumps([os.getcwd(), settings], sort_keys=True, default=str)
    if (kept := _imports.get(key)) and kept.versions == _versions(kept.log):
        reading_log.repeat(kept.log)
        return kept.network, deepcopy(kept.log)
    with reading_log.recording() as log:
        network = make("network", settings)
    # A user's own function may give another network each time.
    is_built_in = settings["_target_"] == "platoon_exp.load_network"
    if is_built_in and any(map_format(Path(path)) for path in log.hashes):
        _imports[key] = _Import(network, deepcopy(log), _versions(log))
        if len(_imports) > _MOST_KEPT:
            del _imports[next(iter(_imports))]
    return network, log


def _versions(log: reading_log.ReadingLog) -> list[object]:
    return [path.exists() and version_of(path) for path in map(Path, log.hashes)]
