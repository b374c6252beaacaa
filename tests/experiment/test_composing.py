import importlib.util
import pickle
import sys
from itertools import product

import pytest
from hydra import initialize_config_dir
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import OmegaConf

from platoon_exp.experiment.config import composing
from platoon_exp.results.settings import CONF


@pytest.fixture
def loaders():
    with initialize_config_dir(str(CONF), version_base="1.3"):
        plain = GlobalHydra.instance().config_loader()
        composing.compose_once()
        yield plain, GlobalHydra.instance().config_loader()


def composed(loader, overrides):
    try:
        config = loader.load_configuration("config", list(overrides), RunMode.RUN)
    except HydraException as error:
        return type(error), str(error)
    text = OmegaConf.to_yaml(config), OmegaConf.is_struct(config), OmegaConf.get_type(config.hydra)
    config.fuel.litres_per_100km = config.hydra.job.name = "1"  # A job may change its own config.
    return text


def test_every_job_gets_the_config_that_hydra_would_compose(loaders, tmp_path, monkeypatch):
    monkeypatch.setattr(composing, "_MAX_CACHED_MERGES", 3)
    (tmp_path / "strategy").mkdir()
    (tmp_path / "strategy" / "mine.yaml").write_text("defaults: [rolling]\nbonus: 0.5\n")
    options = [
        [],
        ["strategy=lookahead"],
        ["experiment=smoke"],
        ["~tracking"],
        ["strategy=mine"],
        ["strategy=mine", f"hydra.searchpath=[file://{tmp_path}]"],
        [],
    ]
    values = [["seed=3", "+strategy.new={a:1}"], ["strategy.bonus=0.2", "~fuel.co2_kg_per_litre"]]
    outcomes = []
    for choice, changes in product(options, values):
        outcomes.append(composed(loaders[0], choice + changes))
        assert [composed(loaders[1], choice + changes) for _ in range(2)] == [outcomes[-1]] * 2
    assert {len(outcome) for outcome in outcomes} == {2, 3}  # Both errors and configs.


def without_module(patch):
    patch.setitem(sys.modules, "hydra._internal.config_repository", None)


def without_method(patch):
    patch.delattr(ConfigLoaderImpl, "_parse_overrides_and_create_caching_repo")


def with_other_arguments(patch):
    patch.setattr(ConfigLoaderImpl, "_compose_config_from_defaults_list", lambda self: None)


@pytest.mark.parametrize("change_hydra", [without_module, without_method, with_other_arguments])
def test_the_plain_loader_stays_if_hydras_private_names_change(change_hydra, monkeypatch):
    with initialize_config_dir(str(CONF), version_base="1.3"):
        plain = GlobalHydra.instance().config_loader()
        with monkeypatch.context() as patch:
            change_hydra(patch)
            imported_afresh = importlib.util.module_from_spec(composing.__spec__)
            composing.__spec__.loader.exec_module(imported_afresh)
            imported_afresh.compose_once()
        assert GlobalHydra.instance().config_loader() is plain
        assert "seed: 3" in composed(plain, ["seed=3"])[0]


def test_files_are_merged_once_for_each_choice_of_options(loaders, monkeypatch):
    merged, merge = [], ConfigLoaderImpl._compose_config_from_defaults_list
    monkeypatch.setattr(
        ConfigLoaderImpl,
        "_compose_config_from_defaults_list",
        lambda *arguments: merged.append(1) or merge(*arguments),
    )
    for seed, strategy in product(range(3), ("single", "pareto")):
        composed(loaders[1], [f"seed={seed}", f"strategy={strategy}"])
    assert len(merged) == 2
    assert b"litres_per_100km" not in pickle.dumps(loaders[1])
