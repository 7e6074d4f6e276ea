"""From an HTTP request to a job, by the SPARQL 1.1 Graph Store Protocol."""

from email import message_from_bytes
from urllib.parse import urljoin
from uuid import uuid4

import pyoxigraph as ox
from starlette.requests import Request

from rdfreach.server import protocol
from rdfreach.server.negotiation import FOR_TRIPLES
from rdfreach.server.settings import Settings
from rdfreach.server.wire import HttpError, Job

_MULTIPART = "multipart/form-data"
_ALIASES = {"application/x-trig": "application/trig", "text/x-nquads": "application/n-quads"}
_READABLE = (*FOR_TRIPLES, *_ALIASES)
# Oxigraph's `no_transaction` asks for speed at the cost of atomicity, which we keep.
_PARAMETERS = frozenset({"graph", "default", "lenient", "no_transaction", "timeout"})


async def job_for(request: Request, settings: Settings) -> tuple[Job, float, dict[str, str]]:
    """The job, its time limit, and the headers of its answer if it succeeds."""
    parameters = protocol.parsed(request.scope["query_string"])
    seconds, method = protocol.time_limit(parameters, settings), request.method
    graph = _target(request, parameters)
    if method in ("GET", "HEAD"):
        accept = ",".join(request.headers.getlist("accept"))
        arguments = {"graph": graph, "accept": accept, "has_body": method == "GET"}
        return Job("read_graph", arguments), seconds, {}
    protocol.authorize(request, settings)
    # With `graph` misspelt, the request would be about the whole dataset.
    if unknown := parameters.keys() - _PARAMETERS:
        raise HttpError(400, f"The parameter {min(unknown)[:80]!r} is unknown.")
    if method == "DELETE":
        return Job("delete_graph", {"graph": graph}), seconds, {}
    documents, headers = await _documents(request, settings), {}
    are_graphs = not any(FOR_TRIPLES[kind].supports_datasets for kind, _ in documents)
    if method == "POST" and graph is None and are_graphs:
        graph = headers["Location"] = f"{request.base_url}store/{uuid4().hex}"
    lenient = protocol.is_on(parameters, "lenient")
    job = {"graph": graph, "documents": documents, "replaces": method == "PUT", "lenient": lenient}
    return Job("write_graph", job), seconds, headers


def _target(request: Request, parameters: protocol.Parameters) -> str | None:
    """An IRI, "" for the default graph, or None for the whole dataset."""
    path = request.scope["raw_path"].decode("utf-8", "replace")
    address = f"{request.base_url}{path[1:]}"
    names = [address] if request.path_params.get("name") else []
    names += parameters.get("graph", [])
    if len(names) + ("default" in parameters) > 1:
        raise HttpError(400, "Name one graph: by the path, by graph=IRI, or by default.")
    if not names:
        return "" if "default" in parameters else None
    if not names[0]:
        raise HttpError(400, "The parameter graph is empty.")
    try:
        return ox.NamedNode(names[0] if ":" in names[0] else urljoin(address, names[0])).value
    except ValueError as error:
        raise HttpError(400, f"The graph {names[0][:200]!r} is not an IRI: {error}.") from None


async def _documents(request: Request, settings: Settings) -> list[tuple[str, bytes]]:
    """Each with its media type."""
    if "content-type" not in request.headers:
        raise HttpError(400, "The request needs a Content-Type, such as text/turtle.")
    media_type = protocol.media_type_of(request, (*_READABLE, _MULTIPART))
    body = await protocol.body_of(request, settings)
    if media_type != _MULTIPART:
        return [(_ALIASES.get(media_type, media_type), body)]
    head = f"Content-Type: {request.headers['content-type']}\r\n\r\n".encode("latin-1")
    try:
        form = message_from_bytes(head + body)
    except RecursionError:
        raise HttpError(400, "The form has forms inside it.") from None
    if form.defects or not form.is_multipart():
        raise HttpError(400, "The form is cut off or not well formed.")
    documents = []
    for part in list(form.walk())[1:]:
        kind, content = part.get_content_type(), part.get_payload(decode=True)
        if kind not in _READABLE or not isinstance(content, bytes):
            raise HttpError(415, f"Each part's Content-Type must be {' or '.join(_READABLE)}.")
        documents.append((_ALIASES.get(kind, kind), content))
    return documents
