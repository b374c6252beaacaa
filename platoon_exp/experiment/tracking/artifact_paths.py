"""Changing where a SQLite store looks for artifacts. No other module touches MLflow's tables.

MLflow saves these paths as absolute and has no call that changes them. Without this module, moving
or renaming the folder of a study would cut every run off from its artifacts. The tables are not
documented, so pyproject.toml keeps MLflow below release 4, and a store whose tables differ is left
as it is.
"""

import sqlite3
from contextlib import closing
from pathlib import Path

_PATH_COLUMNS = {"experiments": "artifact_location", "runs": "artifact_uri"}


def replace_artifact_root(database: Path, old_uri: str, new_uri: str) -> bool:
    """Point every artifact path in or below `old_uri` to the same place under `new_uri`.

    Returns False, and changes nothing, if the database cannot be written or has other tables.
    """
    try:
        with closing(sqlite3.connect(database, timeout=60)) as connection, connection:
            for table, column in _PATH_COLUMNS.items():
                connection.execute(
                    f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                    f"WHERE substr({column} || '/', 1, length(:old) + 1) = :old || '/'",
                    {"old": old_uri, "new": new_uri},
                )
    except sqlite3.Error:
        return False
    return True
