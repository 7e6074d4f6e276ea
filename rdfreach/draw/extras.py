"""Libraries that rdfreach converts to, and does not install."""

from importlib import import_module
from typing import Any


def extra(library: str, needed_by: str) -> Any:
    try:
        return import_module(library)
    except ModuleNotFoundError as error:
        if error.name != library:
            raise
        message = f"{needed_by} needs {library}: pip install {library}"
        raise ModuleNotFoundError(message, name=library) from None
