"""From an HTTP request to a job, by the SPARQL 1.1 Protocol."""

import asyncio
import hmac
import math
from base64 import b64decode
from contextlib import suppress
from urllib.parse import parse_qs

from starlette.requests import ClientDisconnect, Request

from rdfreach.server.settings import Settings
from rdfreach.server.wire import HttpError, Job

_FORM = "application/x-www-form-urlencoded"
_DIRECT = {"application/sparql-query": "query", "application/sparql-update": "update"}
_MOST_PARAMETERS = 10_000
_NO = ("false", "0", "no", "off")

Parameters = dict[str, list[str]]


async def parameters_of(request: Request, settings: Settings) -> Parameters:
    """Those of the address and of the body. A query that is the body counts as one."""
    parameters = parsed(request.scope["query_string"])
    if request.method != "POST":
        return parameters
    direct = (kind for kind, operation in _DIRECT.items() if _offers(request, operation))
    media_type = media_type_of(request, (_FORM, *direct))
    if _DIRECT.get(media_type) == "update":
        authorize(request, settings)
    body = await body_of(request, settings)
    posted = parsed(body) if media_type == _FORM else {_DIRECT[media_type]: [_decoded(body)]}
    for name, values in posted.items():
        parameters.setdefault(name, []).extend(values)
    return parameters


def job_for(request: Request, parameters: Parameters, settings: Settings) -> tuple[Job, float]:
    """The job and its time limit."""
    texts = parameters.get("query", []) + parameters.get("update", [])
    if len(texts) != 1:
        raise HttpError(400, f"A request has one query or one update. This has {len(texts)}.")
    operation = "query" if "query" in parameters else "update"
    if not _offers(request, operation):
        raise HttpError(400, f"Send it to /{operation} or /sparql.")
    seconds = time_limit(parameters, settings)
    if "query" in parameters:
        default = _graphs(parameters, "default-graph-uri")
        named = _graphs(parameters, "named-graph-uri")
        union = is_on(parameters, "union-default-graph")
        if union and (default or named):
            raise HttpError(400, "Give union-default-graph or a dataset, not both.")
        arguments = {
            "text": texts[0],
            "accept": ",".join(request.headers.getlist("accept")),
            "default": default,
            "named": named,
            "union": union,
            "views": _views(parameters),
            "base": endpoint_of(request),
            "prefers_lines": _route_of(request) == "query",
        }
        return Job("query", arguments), seconds
    if request.method != "POST":
        raise HttpError(405, "An update must be sent with POST.", {"Allow": "POST"})
    authorize(request, settings)
    if _views(parameters):
        raise HttpError(400, "An update sees only the views that its text names, with VIEW.")
    default, named = (_graphs(parameters, f"using{kind}-graph-uri") for kind in ("", "-named"))
    union = is_on(parameters, "using-union-graph")
    if union and (default or named):
        raise HttpError(400, "Give using-union-graph or a dataset, not both.")
    arguments = {
        "text": texts[0],
        "default": default,
        "named": named,
        "union": union,
        "base": endpoint_of(request),
        "timeout": seconds,
    }
    return Job("update", arguments), seconds


def _graphs(parameters: Parameters, name: str) -> list[str]:
    """A form that was made for Virtuoso sends an empty value for none."""
    return [iri for iri in parameters.get(name, []) if iri.strip()]


def _views(parameters: Parameters) -> list[str] | None:
    """None leaves the server's own on. An empty value names no view, and so turns them off."""
    if "view" not in parameters:
        return None
    return [name.strip() for name in parameters["view"] if name.strip()]


def endpoint_of(request: Request) -> str:
    return f"{request.base_url}{_route_of(request)}"


def is_on(parameters: Parameters, name: str) -> bool:
    return parameters.get(name, ["false"])[0].lower() not in _NO


def _route_of(request: Request) -> str:
    return request.scope["path"].strip("/")


def _offers(request: Request, operation: str) -> bool:
    return _route_of(request) in ("sparql", operation)


def media_type_of(request: Request, expected: tuple[str, ...]) -> str:
    media_type, *parameters = request.headers.get("content-type", "").lower().split(";")
    if (media_type := media_type.strip()) not in expected:
        raise HttpError(415, f"The Content-Type must be {' or '.join(expected)}.")
    for name, _, value in (parameter.partition("=") for parameter in parameters):
        if name.strip() == "charset" and value.strip(' "') not in ("utf-8", "utf8", "us-ascii"):
            raise HttpError(415, "The request must be in UTF-8.")
    if request.headers.get("content-encoding", "identity") != "identity":
        raise HttpError(415, "The request must not be compressed.")
    return media_type


async def body_of(request: Request, settings: Settings) -> bytes:
    def check(size: int) -> None:
        if size > settings.max_body:
            limit = f"the limit of {settings.max_body:,} bytes"
            raise HttpError(413, f"The request is larger than {limit}. See --max-body.")

    check(int(request.headers.get("content-length", 0)))
    body = bytearray()
    try:
        async with asyncio.timeout(settings.timeout):
            async for chunk in request.stream():
                body += chunk
                check(len(body))
    except (TimeoutError, ClientDisconnect):
        raise HttpError(
            408, "The request did not arrive in time.", {"Connection": "close"}
        ) from None
    return bytes(body)


def authorize(request: Request, settings: Settings) -> None:
    if settings.token is None:
        raise HttpError(403, "This server is read-only. See --allow-updates.")
    if not hmac.compare_digest(_token_of(request), settings.token.encode()):
        message = (
            "An update needs the right token: in the header `Authorization: Bearer TOKEN`, or as "
            "the password of any user."
        )
        raise HttpError(401, message, {"WWW-Authenticate": 'Bearer, Basic realm="rdfreach"'})


def _token_of(request: Request) -> bytes:
    scheme, _, value = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "basic":
        with suppress(ValueError):
            return b64decode(value).partition(b":")[2]
    return value.strip().encode("latin-1") if scheme.lower() == "bearer" else b""


def time_limit(parameters: Parameters, settings: Settings) -> float:
    try:
        seconds = float(parameters.get("timeout", [""])[0] or "inf")
    except ValueError:
        seconds = math.nan
    if not seconds > 0:
        raise HttpError(400, "timeout must be a positive number of seconds.")
    return min(seconds, settings.timeout)


def parsed(encoded: bytes) -> Parameters:
    try:
        return parse_qs(
            _decoded(encoded),
            keep_blank_values=True,
            errors="strict",
            max_num_fields=_MOST_PARAMETERS,
        )
    except UnicodeDecodeError:
        raise HttpError(400, "A parameter is not valid UTF-8.") from None
    except ValueError:
        raise HttpError(400, f"A request has at most {_MOST_PARAMETERS:,} parameters.") from None


def _decoded(body: bytes) -> str:
    try:
        return body.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise HttpError(400, f"The request is not valid UTF-8, at byte {error.start}.") from None
