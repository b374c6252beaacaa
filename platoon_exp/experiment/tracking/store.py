"""Opening an MLflow store safely. MLflow is slow to import, so it is loaded on first use."""

import glob
import logging
import os
import re
import shlex
import sqlite3
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from filelock import FileLock

from platoon_exp.model.errors import InputError
from platoon_exp.results import redaction
from platoon_exp.results.saved import ARTIFACTS, RUNS

log = logging.getLogger(__name__)

_SQLITE = "sqlite:///"
QUIET = {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_MODEL_CATALOG_URI": ""}
# By default MLflow retries a server that is down for several minutes.
_IMPATIENT = {
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
    "MLFLOW_LOGGING_LEVEL": "WARNING",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
}

Point = tuple[str, float, int]
"""A metric's key, value and step."""


@dataclass(frozen=True)
class Tracking:
    """Where a run is logged."""

    experiment: str = "platoon_exp"
    uri: str | None = None

    def __post_init__(self) -> None:
        if str(self.experiment).isdecimal():  # Hydra reads 2026 as a number.
            object.__setattr__(self, "experiment", str(self.experiment))
        if not isinstance(self.experiment, str) or not 0 < len(self.experiment.strip()) <= 250:
            raise InputError(f"tracking.experiment must be a name, not {self.experiment!r}.")
        if not isinstance(self.uri, str | None):
            raise InputError(f"tracking.uri must be an address or null, not {self.uri!r}.")
        if self.uri:
            object.__setattr__(self, "uri", redaction.hide(self.uri))


def store_uri(uri: str | None) -> str:
    """`uri`, else MLFLOW_TRACKING_URI, else the database under runs/. Any secret in it is masked."""
    uri = uri or os.environ.get("MLFLOW_TRACKING_URI") or f"{_SQLITE}{RUNS}/mlflow.db"
    if database := sqlite_path(uri):
        query = re.search(r"\?\w+=[^/]*$", uri)
        return _sqlite_uri(database) + (query[0] if query else "")
    return redaction.hide(uri)


def mended(uri: str) -> str:
    """`uri`, or what was probably meant if it is a bare path, which MLflow refuses."""
    if re.match(r"[\w+.-]{2,}:|databricks", uri) or os.environ.get("MLFLOW_ALLOW_FILE_STORE"):
        return uri
    return f"{_SQLITE}{uri}" + "/mlflow.db" * (not Path(uri).suffix or Path(uri).is_dir())


def check_address(uri: str) -> None:
    if (meant := mended(uri)) != uri:
        raise InputError(f"{uri} is not an address. Write {meant} for a database there.")


def sqlite_path(uri: str) -> Path | None:
    """A path counts as it is typed if its folder exists. Otherwise %20 and ? are a URI's."""
    if not uri.startswith(_SQLITE):
        return None
    typed = Path(uri.removeprefix(_SQLITE))
    is_literal = typed.parent.is_dir() and not re.search(r"\?|%[0-9A-F]{2}", typed.name)
    return (typed if is_literal else Path(unquote(str(typed).partition("?")[0]))).absolute()


def _sqlite_uri(database: Path) -> str:
    """SQLAlchemy decodes %20 and cuts at ?, from release 2.1. It knows how to write its own form."""
    if not re.search(r"[%?]", str(database)):
        return f"{_SQLITE}{database.as_posix()}"
    from sqlalchemy import URL

    return URL.create("sqlite", database=database.as_posix()).render_as_string()


def _lock(database: Path) -> FileLock:
    return FileLock(f"{database}.lock", timeout=600)


@cache
def open_client(uri: str) -> Any:
    """A client for the store. A local database is created, or mended after a move, first."""
    check_address(uri)
    if (real := redaction.reveal(uri)) is None:
        raise InputError(
            f"The secret in {uri} was not saved. Give the whole address in MLFLOW_TRACKING_URI."
        )
    if (
        real.startswith("http")
        and f"{redaction.MASK}@" in uri
        and re.match(r"\w+://.*[/?#].*@", real)
    ):
        # The request would go to whatever stands before that character, with the rest of the secret.
        raise InputError(f"In the secret of {uri}, write / as %2F, ? as %3F and # as %23.")
    os.environ.update(QUIET)
    for name, value in _IMPATIENT.items():
        os.environ.setdefault(name, value)
    from mlflow import MlflowClient

    database = sqlite_path(uri)
    if database is None:
        return MlflowClient(real)
    database.parent.mkdir(parents=True, exist_ok=True)
    with _lock(database):
        if not database.exists():
            _create(database)
        try:
            _follow_move(database)
            return MlflowClient(uri)
        except Exception as error:
            if "out-of-date database schema" not in str(error):
                raise InputError(
                    f"{database} cannot be opened as an MLflow store: {error}"
                ) from None
            raise InputError(
                f"{database} was made by another release of MLflow. If that was an older one, copy "
                f"the file for safety, and run: mlflow db upgrade {shlex.quote(uri)}"
            ) from None


def _create(database: Path) -> None:
    """Build the database under another name, since one that is cut short can never be opened."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    partial = database.with_name(f".{database.name}.{os.getpid()}.partial")
    for stale in database.parent.glob(f".{glob.escape(database.name)}.*.partial*"):
        stale.unlink()
    artifacts = (database.parent / ARTIFACTS).as_uri()
    SqlAlchemyStore(_sqlite_uri(partial), artifacts).engine.dispose()
    partial.replace(database)


def _follow_move(database: Path) -> None:
    """MLflow stores artifact paths as absolute. Point them here again if the folder has moved."""
    here = (database.parent / ARTIFACTS).as_uri()
    with closing(sqlite3.connect(database, timeout=60)) as connection, connection:
        if not connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'runs'").fetchone():
            return
        found = connection.execute(
            "SELECT DISTINCT artifact_location FROM experiments JOIN experiment_tags "
            "USING (experiment_id) WHERE key = 'platoon_exp.artifacts' AND artifact_location != ?",
            (here,),
        )
        for (old,) in found.fetchall():
            for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
                connection.execute(
                    f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                    f"WHERE substr({column} || '/', 1, length(:old) + 1) = :old || '/'",
                    {"old": old, "new": here},
                )
            log.warning("The MLflow store has moved. Its artifacts are now looked for in %s.", here)


def add_history(uri: str, run_id: str, time_ms: int, points: Sequence[Point]) -> bool:
    """Write finite points that are not their metric's last straight into a local database.

    MLflow's own way takes a fifth of a millisecond for each. False if that way must be used: for any
    other store, or if a later MLflow has changed the table.
    """
    if (database := sqlite_path(uri)) is None:
        return False
    try:
        with closing(sqlite3.connect(database, timeout=60)) as connection, connection:
            connection.executemany(
                "INSERT INTO metrics (key, value, step, run_uuid, timestamp, is_nan) "
                "VALUES (?, ?, ?, ?, ?, 0) ON CONFLICT DO NOTHING",
                [(*point, run_id, time_ms) for point in points],
            )
    except sqlite3.Error:
        return False
    return True


def experiment_id(uri: str, name: str) -> str:
    """The experiment's id. It is created if it is new."""
    client = open_client(uri)
    from mlflow.exceptions import MlflowException

    experiment = client.get_experiment_by_name(name)
    if experiment is None:
        database, location, tags = sqlite_path(uri), None, {}
        if database:
            location, tags = (
                (database.parent / ARTIFACTS).as_uri(),
                {"platoon_exp.artifacts": "local"},
            )
        elif not uri.startswith(("http:", "https:", "databricks")):
            location = Path(RUNS, ARTIFACTS).absolute().as_uri()
        tags["mlflow.experimentKind"] = "custom_model_development"
        try:
            return client.create_experiment(name, location, tags)
        except MlflowException:  # Another process may have been quicker.
            if (experiment := client.get_experiment_by_name(name)) is None:
                raise
    if experiment.lifecycle_stage == "deleted":
        raise InputError(
            f"The MLflow experiment {name!r} is deleted, which blocks its name. Choose another with "
            "tracking.experiment=NAME, or restore it: python -m platoon_exp.track --restore"
        )
    return experiment.experiment_id


def restore_experiment(uri: str, name: str) -> None:
    """Bring the experiment back, with its runs, if it is deleted."""
    experiment = open_client(uri).get_experiment_by_name(name)
    if experiment and experiment.lifecycle_stage == "deleted":
        open_client(uri).restore_experiment(experiment.experiment_id)
