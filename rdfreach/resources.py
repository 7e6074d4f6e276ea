"""Where the grammar and ontology files are."""

from pathlib import Path


def shipped_file(folder: str, name: str) -> Path:
    """A file of `grammar/` or `ontologies/`: inside a wheel, or beside the package in a clone."""
    package = Path(__file__).parent
    installed = package / "_data" / folder / name
    return installed if installed.exists() else package.parent / folder / name
