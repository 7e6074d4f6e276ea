"""The routes."""

import json
from pathlib import Path

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from rdfreach.server import graph_requests, protocol
from rdfreach.server.description import service_description
from rdfreach.server.explorer import QUESTIONS
from rdfreach.server.guard import Guard
from rdfreach.server.negotiation import FOR_TRIPLES, negotiate
from rdfreach.server.pool import Pool, log
from rdfreach.server.relay import Relay
from rdfreach.server.settings import Settings
from rdfreach.server.wire import JSON, HttpError, Job

_STATIC = Path(__file__).parent / "static"
_GRAPH_METHODS = ["GET", "HEAD", "PUT", "POST", "DELETE"]


def make_app(pool: Pool, running: set[Relay], settings: Settings, title: str) -> ASGIApp:
    async def sparql(request: Request) -> Response:
        parameters = await protocol.parameters_of(request, settings)
        if parameters or request.method == "POST":
            return Relay(pool, running, *protocol.job_for(request, parameters, settings))
        media_type, format = negotiate(request.headers.get("accept", ""), FOR_TRIPLES)
        description = service_description(protocol.endpoint_of(request), settings, format)
        return Response(description, headers={"Content-Type": media_type, "Vary": "Accept"})

    async def graph_store(request: Request) -> Response:
        return Relay(pool, running, *await graph_requests.job_for(request, settings))

    async def explore(request: Request) -> Response:
        if (question := request.path_params["question"]) not in QUESTIONS:
            raise HttpError(404, "Not Found")
        protocol.media_type_of(request, (JSON,))
        try:
            form = json.loads(await protocol.body_of(request, settings))
            json.dumps(form, ensure_ascii=False).encode()  # JSON can spell half a surrogate pair
        except (ValueError, RecursionError):
            form = None
        if not isinstance(form, dict):
            raise HttpError(400, "The request must be a JSON object, in UTF-8.")
        form["title"] = title
        job = Job("explore", {"question": question, "form": form})
        return Relay(pool, running, job, settings.timeout)

    async def page(_: Request) -> Response:
        return FileResponse(_STATIC / "index.html")

    routes = [
        Route("/sparql", sparql, methods=["GET", "POST"]),
        Route("/sparql/", sparql, methods=["GET", "POST"]),
        Route("/query", sparql, methods=["GET", "POST"]),
        Route("/update", sparql, methods=["GET", "POST"]),
        Route("/store", graph_store, methods=_GRAPH_METHODS),
        Route("/store/{name:path}", graph_store, methods=_GRAPH_METHODS),
        Route("/explorer/{question}", explore, methods=["POST"]),
        Route("/", page),
        Mount("/static", StaticFiles(directory=_STATIC)),
    ]
    handlers = {HttpError: _refuse, Exception: _fail}
    return Guard(Starlette(routes=routes, exception_handlers=handlers), settings)


async def _refuse(_: Request, error: Exception) -> Response:
    assert isinstance(error, HttpError)
    return PlainTextResponse(f"{error}\n", error.status, error.headers)


async def _fail(_: Request, error: Exception) -> Response:
    log.error("A request failed.", exc_info=error)
    return PlainTextResponse("The server failed on this request. Its log has the details.\n", 500)
