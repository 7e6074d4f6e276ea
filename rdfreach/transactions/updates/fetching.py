"""The document of a LOAD."""

import pyoxigraph as ox

from rdfreach.errors import LoadError, ServiceError
from rdfreach.io.remote.access import Access, is_web_url, without_secrets
from rdfreach.storage.database import Database
from rdfreach.syntax import tree as t


def fetched_quads(operation: t.Load, access: Access) -> list[ox.Quad]:
    """What the operation adds. An update never opens a file."""
    from rdfreach.io.loading import load

    url, staged = operation.source.value, Database()
    graph = None if operation.into is None else ox.NamedNode(operation.into.value)
    try:
        if not is_web_url(url):
            raise LoadError(f"{without_secrets(url)}: this is not an http or https IRI.")
        load(staged, url, graph=graph, access=access)
    except LoadError as error:
        if operation.silent:
            return []
        raise ServiceError(f"LOAD {error}") from None
    return list(staged.oxigraph)
