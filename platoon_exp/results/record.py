"""The record of a run, which is saved as run.json. The command and Python build it alike."""

import uuid
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from platoon_exp.model.errors import InputError, check_whole
from platoon_exp.model.scenario import Scenario
from platoon_exp.results.content import Content, content_of, trips_digest
from platoon_exp.results.identity import commits, digest, now, versions_here
from platoon_exp.results.redaction import without_secrets
from platoon_exp.results.settings import flat_settings

IN_PYTHON = "python"
"""Stands for the demand, the network and the sweep of a run that was not made by the command."""
_LONGEST_NAME = 200


@dataclass(frozen=True, kw_only=True)
class Origin:
    """How a run was asked for: what its caller knows and its scenario does not."""

    config: dict[str, Any]
    """The settings under the command's keys, with each group's option under `choices`."""
    sources: dict[str, str]
    """For each group of settings that rests on files or on a user's code: their digest."""
    seeded: bool = False
    """Whether the config's seed can change the result."""
    sweep: str = IN_PYTHON
    job: int = 0
    overrides: list[str] = field(default_factory=list)
    """The arguments of the command."""
    input_files: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that was read, by its path."""
    input_tables: list[dict[str, Any]] = field(default_factory=list)
    input_warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class RunRecord(Origin):
    """The content of run.json. A field that is None is left out of the file."""

    started: str
    finished: str | None = None
    trucks_sha256: str
    """The digest of the trucks' names, fleets, routes, starts and budgets."""
    content: Content | None = None
    """None in the runs of releases that did not record it."""
    versions: dict[str, str]
    call: str | None = None
    """Shared by the runs of one call of `run_many`."""
    uid: str | None = None
    """Unique to one saved run. `identified` sets this field and those below."""
    key: str | None = None
    """Runs with one key give the same tables, so `resume` looks for it."""
    name: str | None = None
    git: dict[str, Any] | None = None

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "RunRecord":
        values = {f.name: saved[f.name] for f in fields(cls) if f.name in saved}
        return cls(**values | {"content": saved_content(saved)})

    def as_json(self) -> dict[str, Any]:
        values = {name: value for name, value in asdict(self).items() if value is not None}
        heading = {name: values[name] for name in ("uid", "key", "name") if name in values}
        return heading | values

    def identified(self, name: str) -> "RunRecord":
        """The record as it is saved: with a name, a new uid, its key and the git commits."""
        basis: list[object] = [
            flat_settings(self.config),
            self.sources,
            self.versions["code_sha256"],
        ]
        if is_from_python(self.config):  # Its settings do not say what the scenario holds.
            basis.append([self.trucks_sha256, self.content])
        if len(name) > _LONGEST_NAME:
            name = f"{name[: _LONGEST_NAME - 3]}..."
        return replace(self, uid=uuid.uuid4().hex, key=digest(basis), name=name, git=commits())


def new_record(scenario: Scenario, origin: Origin) -> RunRecord:
    """The record of a run of `scenario` that starts now, without passwords or tokens."""
    trucks_sha256 = trips_digest(scenario.trucks)
    content = content_of(scenario, trucks_sha256)
    if origin.config.get("placement"):
        content = replace(content, hubs=None)
    origin = replace(
        origin, config=without_secrets(origin.config), overrides=without_secrets(origin.overrides)
    )
    return RunRecord(
        **vars(origin),
        started=now(),
        trucks_sha256=trucks_sha256,
        content=content,
        versions=versions_here(),
    )


def saved_content(record: Mapping[str, Any]) -> Content | None:
    """The content in a run.json, or None if the release that wrote it recorded none."""
    if not (saved := record.get("content")):
        return None
    return Content(**{f.name: saved[f.name] for f in fields(Content) if f.name in saved})


def is_from_python(config: Mapping[str, Any]) -> bool:
    return config["choices"].get("demand") == IN_PYTHON


def labelled(
    record: dict[str, Any], name: str | None, seed: int | None, family: str = ""
) -> dict[str, Any]:
    """A result's record as it is saved, under the scenario's `name` and as the draw of `seed`.

    The draws of one scenario have different trucks and delays, and must have the same settings to be
    averaged. So with a seed, the digest of the trucks gives way to `family`, which all draws share.
    """
    if "uid" in record and name is None and seed is None:
        return record
    run = RunRecord.from_json(record)
    config, sources = dict(run.config), dict(run.sources)
    words = [config["choices"]["strategy"]]
    if name is not None:
        config["scenario"] = str(name)
        words.append(str(name))
    if seed is not None:
        check_whole("seed", seed)
        if name is None and not family:
            raise InputError(
                "seed can be given only together with name, as in name='base', seed=1. Reports "
                "average the results that have the same name and different seeds."
            )
        config["seed"] = int(seed)
        for group in config.keys() & {"travel", "equipment"}:
            config[group] = {key: value for key, value in config[group].items() if key != "seed"}
        sources["demand"] = family
        words.append(f"seed {seed}")
    run = replace(run, config=config, sources=sources, seeded=run.seeded or seed is not None)
    return run.identified(", ".join(filter(None, words))).as_json()
