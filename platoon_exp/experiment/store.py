"""Opening an MLflow store safely. MLflow is slow to import, so it is loaded on first use."""

import logging
import os
import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock

from platoon_exp.model.errors import InputError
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


def store_uri(uri: str | None) -> str:
    """`uri`, else MLFLOW_TRACKING_URI, else the database under runs/."""
    uri = uri or os.environ.get("MLFLOW_TRACKING_URI") or f"{_SQLITE}{RUNS}/mlflow.db"
    database = sqlite_path(uri)
    return f"{_SQLITE}{database.as_posix()}" if database else uri


def sqlite_path(uri: str) -> Path | None:
    return Path(uri.removeprefix(_SQLITE)).absolute() if uri.startswith(_SQLITE) else None


def _lock(database: Path) -> FileLock:
    return FileLock(f"{database}.lock", timeout=600)


@cache
def open_client(uri: str) -> Any:
    """A client for the store. A local database is created, or mended after a move, first."""
    os.environ.update(QUIET)
    for name, value in _IMPATIENT.items():
        os.environ.setdefault(name, value)
    from mlflow import MlflowClient

    database = sqlite_path(uri)
    if database is None:
        return MlflowClient(uri)
    database.parent.mkdir(parents=True, exist_ok=True)
    with _lock(database):
        if not database.exists():
            _create(database)
        _follow_move(database)
        return MlflowClient(uri)


def _create(database: Path) -> None:
    """Build the database under another name, since one that is cut short can never be opened."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    partial = database.with_name(f".{database.name}.{os.getpid()}.partial")
    for stale in database.parent.glob(f".{database.name}.*.partial*"):
        stale.unlink()
    artifacts = (database.parent / ARTIFACTS).as_uri()
    SqlAlchemyStore(f"{_SQLITE}{partial.as_posix()}", artifacts).engine.dispose()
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
