"""Opening the DuckDB databases that tables and large builds work in."""

from typing import Any

import duckdb


def connect(**settings: Any) -> duckdb.DuckDBPyConnection:
    """A database in memory that downloads no extension and draws no progress bar."""
    connection = duckdb.connect(config={"autoinstall_known_extensions": False, **settings})
    # In a notebook without ipywidgets the bar is off, and setting it even so is an error.
    if connection.execute("SELECT current_setting('enable_progress_bar')").fetchall() == [(True,)]:
        connection.execute("SET enable_progress_bar = false")
    return connection
