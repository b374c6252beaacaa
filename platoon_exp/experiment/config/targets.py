"""Calling what a config's `_target_` names, with errors that name the setting."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

from hydra.errors import InstantiationException
from hydra.utils import instantiate

from platoon_exp.experiment.config.hints import option_needed
from platoon_exp.model.errors import InputError, similar


def accepted(group: str, config: Mapping[str, Any], **offered: object) -> dict[str, object]:
    """Those of the `offered` top-level settings for which the group's target has a parameter."""
    parameters = inspect.signature(_locate(group, config[group])).parameters
    return {name: value for name, value in offered.items() if name in parameters}


def keywords_of(group: str, node: Mapping[str, Any]) -> set[str]:
    """The parameters of the group's target, with `**` if it takes any. Empty if it cannot be imported."""
    try:
        parameters = inspect.signature(_locate(group, node)).parameters.values()
    except InputError:  # The job that needs the target reports the error.
        return set()
    return {"**" if p.kind is p.VAR_KEYWORD else p.name for p in parameters}


def _locate(group: str, node: Mapping[str, Any]) -> Callable[..., Any]:
    if not isinstance(node.get("_target_"), str):
        raise InputError(
            f"The config of {group} needs _target_, the import path of its class. In its YAML file, "
            "write a line such as `_target_: my_module.MyClass`, with a space after the colon."
        )
    return _imported(group, node["_target_"])


@cache
def _imported(group: str, target: str) -> Callable[..., Any]:
    return _instantiate(group, {"_target_": target, "_partial_": True}).func


def _instantiate(group: str, node: object) -> Any:
    try:
        return instantiate({"node": node}, _convert_="all")["node"]
    except InstantiationException as error:
        cause = str(error.__cause__ or error).strip().splitlines()[0]
        raise InputError(
            f"{group}: {cause} Check _target_. Its module must be installed, or lie in the "
            "working directory or on PYTHONPATH."
        ) from None


def make(group: str, node: Mapping[str, Any], *args: object, **given: object) -> Any:
    """Call the `_target_` of `node` with its other keys, and with `args` and `given`."""
    values = {
        key: _instantiate(group, value)
        if isinstance(value, dict) and "_target_" in value
        else value
        for key, value in node.items()
        if key != "_target_"
    }
    for key in values.keys() & given.keys():
        raise InputError(f"{group}.{key} is not a setting.")
    return call(group, _locate(group, node), values | given, *args)


def call(group: str, target: Callable[..., Any], values: Mapping[str, Any], *args: object) -> Any:
    """Call `target`, and blame the group's settings if it does not take them."""
    signature = inspect.signature(target)
    if not any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values()):
        for key in values:
            if key not in signature.parameters:
                if needed := option_needed(f"{group}.{key}"):
                    raise InputError(
                        f"{group}.{key} is not a setting of the chosen options.{needed}"
                    )
                raise InputError(
                    f"{group}.{key} is not a setting{similar(key, signature.parameters)}."
                )
    try:
        signature.bind(*args, **values)
    except TypeError as error:
        raise InputError(f"{group}: {error}.") from None
    try:
        return target(*args, **values)
    except ValueError as error:
        if isinstance(error, InputError) or target.__module__.startswith("platoon_exp."):
            raise
        raise InputError(f"{group}: {error}") from None
