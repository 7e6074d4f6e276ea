"""Keeps other sites' pages away from the server, and marks every answer as inert."""

from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rdfreach.server.settings import Settings

_POLICY = (
    b"default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';"
    b" base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_ALWAYS = [
    (b"content-security-policy", _POLICY),
    (b"x-content-type-options", b"nosniff"),
    (b"cache-control", b"no-cache"),
]
_PREFLIGHT = {
    "Access-Control-Allow-Methods": "GET, HEAD, POST, PUT, DELETE",
    "Access-Control-Allow-Headers": "Accept, Authorization, Content-Type",
    "Access-Control-Max-Age": "600",
}


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Guard:
    """The Host check stops DNS rebinding. A foreign page's request is refused, not just hidden from
    it as CORS would, so that it cannot make the server work either.
    """

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._hosts = {host.lower() for host in (settings.host, *settings.allowed_hosts)}
        self._takes_any_address = not is_loopback(settings.host)
        self._origins = {origin.lower().rstrip("/") for origin in settings.allowed_origins}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        headers = dict(scope["headers"])
        host, origin = (headers.get(name, b"").decode("latin-1") for name in (b"host", b"origin"))
        is_invited = bool(origin) and not self._origins.isdisjoint(("*", origin.lower()))
        added = _ALWAYS + [(b"vary", b"Origin")] * bool(self._origins)
        if is_invited:
            added.append((b"access-control-allow-origin", headers[b"origin"]))

        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *added]
            await send(message)

        app = self._app
        if not self._knows(host):
            app = PlainTextResponse("This Host is not allowed. See --allow-host.\n", 403)
        elif not is_invited and _is_foreign(scope, headers, host, origin):
            app = PlainTextResponse("Other sites have no access. See --allow-origin.\n", 403)
        elif is_invited and scope["method"] == "OPTIONS":
            app = Response(status_code=204, headers=_PREFLIGHT)
        await app(scope, receive, send_marked)

    def _knows(self, authority: str) -> bool:
        try:
            parts = urlsplit(f"//{authority}")
            name, _ = parts.hostname or "", parts.port
            if parts.netloc != authority or "@" in authority:
                return False
            if name in self._hosts or "*" in self._hosts or is_loopback(name):
                return True
            ip_address(name)  # only a name can be rebound
        except ValueError:
            return False
        return self._takes_any_address


def _is_foreign(scope: Scope, headers: dict[bytes, bytes], host: str, origin: str) -> bool:
    if origin:
        return origin.partition("://")[2].lower() != host.lower()
    # An image or a script is fetched without an Origin. A link to the page is welcome.
    is_elsewhere = headers.get(b"sec-fetch-site") in (b"cross-site", b"same-site")
    return is_elsewhere and scope["path"] != "/"
