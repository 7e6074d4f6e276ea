"""The HTTP client: redirects, credentials, time limits and retries."""

import logging
import os
import threading
import time
import zlib
from base64 import b64encode
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from contextlib import suppress
from email.message import Message
from functools import cache, partial
from importlib import metadata
from typing import Any, Self, TypeVar
from urllib.parse import parse_qs, quote, urlencode, urljoin, urlsplit

import requests
from requests.auth import HTTPBasicAuth, HTTPDigestAuth

from rdfreach.errors import LoadError, RefusedError
from rdfreach.io.remote import refusals
from rdfreach.io.remote.access import Access, is_web_url, without_password, without_secrets
from rdfreach.io.report import load_error
from rdfreach.io.streams import CHUNK_BYTES, Chunks

CONNECT_SECONDS = 10.0
SILENCE_SECONDS = 120.0
RETRY_PAUSES = (0.25, 1.0, 4.0)
LONGEST_PAUSE = 900
MOST_REDIRECTS = 30

ACCEPT_RDF = (
    "application/n-quads, application/trig, text/turtle, application/n-triples, "
    "application/rdf+xml;q=0.8, application/ld+json;q=0.6, text/n3;q=0.5, */*;q=0.1"
)

_LONGEST_GET = 2000
_SECONDS_BETWEEN_CHECKS = 0.05
_SECONDS_WORTH_TELLING = 5
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
# By whether the request was a POST.
_WRONG_METHOD = {False: (405, 414, 501), True: (405, 501)}
_PASSING_ERRORS = (
    requests.ConnectionError,
    requests.Timeout,
    requests.exceptions.ChunkedEncodingError,
)
_SHORTEST_SECRET = 4
_NOT_SECRET = ("accept", "accept-language", "user-agent")

_log = logging.getLogger("rdfreach")
T = TypeVar("T")


class Client:
    """Connections that are kept open for one load or query. It tries again `retries` times.

    A short query is sent with GET, unless it `prefers_post`.
    """

    def __init__(
        self, access: Access, retries: int | None = None, prefers_post: bool = False
    ) -> None:
        self.access, self.prefers_post = access, prefers_post
        self.pauses = RETRY_PAUSES[:retries]
        self.session = requests.Session()
        contact = quote(os.environ.get("RDFREACH_CONTACT", "").strip(), safe=" /:@;,+?=&%#")
        parts = _product(), contact and f"({contact})", requests.utils.default_user_agent()
        self.session.headers["User-Agent"] = " ".join(filter(None, parts))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.session.close()


@cache
def _product() -> str:
    try:
        return f"rdfreach/{metadata.version('rdfreach')}"
    except metadata.PackageNotFoundError:
        return "rdfreach"


class Download:
    """One answer of a server. Every failure is a LoadError, but for running out of time."""

    def __init__(
        self, client: Client, url: str, accept: str, form: Mapping[str, str] | None = None
    ) -> None:
        self.name = without_secrets(url)
        self._session, self._pauses = client.session, list(client.pauses)
        self.url, self._accept, self._form = url, accept, form
        try:
            self._access = client.access.taking_password_of(url)
        except ValueError:
            raise load_error(self.name, "This is not a valid URL.") from None
        self._is_post = client.prefers_post or len(urlencode(form or {})) > _LONGEST_GET
        self._deadline = client.access.deadline
        self._response = self._request()
        self.headers, self.links = self._response.headers, self._response.links
        length = self.headers.get("Content-Length", "")
        self.final_url = without_password(self._response.url).partition("#")[0]
        self.media_type, self.charset = _content_type(self._response)
        is_plain = length.isdecimal() and "Content-Encoding" not in self.headers
        self.size = int(length) if is_plain else None
        # The server has sent as many rows as it ever does, so there may be more.
        self.is_capped = "X-SPARQL-MaxRows" in self.headers or self._response.status_code == 206

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        _hang_up(self._response)

    def chunks(self) -> Chunks:
        """The body. It is an error if it ends in a notice that the server gave up."""
        tail = b""
        for chunk in self._resumed_chunks():
            tail = (tail + chunk[-refusals.TRAILER_BYTES :])[-refusals.TRAILER_BYTES :]
            yield chunk
        if reason := refusals.why_cut_off(tail):
            raise self._partial(reason)

    def body(self, most: int) -> bytes:
        """The whole body, if it has no more than `most` bytes."""
        body = bytearray()
        for chunk in self.chunks():
            body += chunk
            if len(body) > most:
                raise load_error(self.name, f"It is larger than {most >> 20} MB.")
        return bytes(body)

    def _resumed_chunks(self) -> Chunks:
        """If the body breaks off it is fetched again, and must then begin as before."""
        given = given_checksum = 0
        while True:
            seen = seen_checksum = 0
            read = partial(next, self._response.iter_content(CHUNK_BYTES), b"")
            try:
                while chunk := self._in_time(read):
                    old = max(0, given - seen)
                    repeated = zlib.crc32(chunk[:old], seen_checksum)
                    seen += len(chunk)
                    if seen >= given and repeated != given_checksum:
                        break
                    seen_checksum = zlib.crc32(chunk[old:], repeated)
                    if seen > given:
                        given, given_checksum = seen, seen_checksum
                        yield chunk[old:]
                else:
                    if seen >= given:
                        return
                raise load_error(self.name, "It changed while it was being downloaded.")
            except requests.RequestException as error:
                failure, is_passing = self._failure(error), isinstance(error, _PASSING_ERRORS)
            _hang_up(self._response)
            self._pause_or_raise(failure, is_passing)
            self._response = self._request()

    def _request(self) -> requests.Response:
        while True:
            asked = None
            try:
                response = self._follow_redirects()
                if response.status_code in (200, 203, 204, 206):
                    if reason := refusals.why_unfinished(response.headers):
                        _hang_up(response)
                        raise self._partial(reason)
                    return response
                failure, is_passing, asked = self._refusal(response)
            except (requests.RequestException, ValueError) as error:
                is_certificate = isinstance(error, requests.exceptions.SSLError)
                failure = self._failure(error)
                is_passing = isinstance(error, _PASSING_ERRORS) and not is_certificate
            self._pause_or_raise(failure, is_passing, asked or 0)

    def _follow_redirects(self) -> requests.Response:
        """requests would turn a POST into a GET, and take our headers along to another host."""
        url, form = without_password(self.url), self._form
        agent = {k: v for k, v in self._access.for_url(url)[1].items() if k == "user-agent"}
        for _ in range(MOST_REDIRECTS + 1):
            response = self._send(url, form, agent)
            if form is not None and response.status_code in _WRONG_METHOD[self._is_post]:
                _hang_up(response)
                self._is_post = not self._is_post
                response = self._send(url, form, agent)
            if (target := self._session.get_redirect_target(response)) is None:
                return response
            _hang_up(response)
            url = without_password(urljoin(response.url, target))
            if not is_web_url(url):
                raise ValueError("it redirects to something other than http or https")
            keeps_query = response.status_code != 303 and "query" not in parse_qs(urlsplit(url)[3])
            form = self._form if keeps_query else None
        raise ValueError(f"more than {MOST_REDIRECTS} redirects")

    def _send(
        self, url: str, form: Mapping[str, str] | None, agent: dict[str, str]
    ) -> requests.Response:
        # Credentials are chosen for the URL as it will be sent, not as it was written.
        url = str(requests.Request("GET", url).prepare().url)
        auth, headers = self._access.for_url(url)
        if auth is None and "authorization" not in headers and self._access.uses_netrc:
            auth = requests.utils.get_netrc_auth(url)
        accept = {"accept": self._accept}
        is_post = form is not None and self._is_post
        headers = agent | accept | headers | (accept if self._form else {})
        left = self._deadline.remaining() + 1
        send = partial(
            self._session.request,
            "POST" if is_post else "GET",
            url,
            params=None if is_post else form,
            data=form if is_post else None,
            headers=dict(headers),
            timeout=(min(CONNECT_SECONDS, left), min(self._silence(), left)),
            stream=True,
            allow_redirects=False,
        )
        if not isinstance(auth, tuple):
            return self._in_time(partial(send, auth=auth or _as_it_is))
        response = self._in_time(partial(send, auth=HTTPBasicAuth(*map(str.encode, auth))))
        # Virtuoso wants Digest, and does not say so once it has been offered Basic.
        challenge = response.headers.get("WWW-Authenticate", "digest").lower()
        if response.status_code != 401 or "digest" not in challenge:
            return response
        _hang_up(response)
        return self._in_time(partial(send, auth=HTTPDigestAuth(*auth)))

    def _silence(self) -> float:
        """A caller who gives a longer timeout is willing to wait for a slow query."""
        return min(max(SILENCE_SECONDS, self._deadline.seconds or 0), threading.TIMEOUT_MAX / 1e3)

    def _in_time(self, work: Callable[[], T]) -> T:
        """Waits in another thread: a socket's timeout does not bound a look-up or a trickle."""
        self._deadline.check()
        outcome = Future[T]()

        def run() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)

        threading.Thread(target=run, name="rdfreach-http", daemon=True).start()
        while not wait([outcome], _SECONDS_BETWEEN_CHECKS).done:
            self._deadline.check()
        return outcome.result()

    def _pause_or_raise(self, error: LoadError, is_passing: bool, asked: float = 0) -> None:
        self._deadline.check()
        if not is_passing or not self._pauses:
            raise error
        if asked > min(LONGEST_PAUSE, self._deadline.remaining()):
            raise LoadError(f"{error} It asks to be tried again in {asked:,.0f} s.")
        if asked >= _SECONDS_WORTH_TELLING:
            _log.warning("%s asks for a pause of %.0f s.", self.name, asked)
        end = time.monotonic() + max(self._pauses.pop(0), asked)
        while time.monotonic() < end:
            time.sleep(_SECONDS_BETWEEN_CHECKS)
            self._deadline.check()

    def _refusal(self, response: requests.Response) -> tuple[LoadError, bool, float | None]:
        """The error, whether it may pass, and how long the server asks us to wait."""
        status, body = response.status_code, b""
        try:
            with suppress(requests.RequestException):
                body = self._in_time(partial(next, response.iter_content(1 << 16), b""))
        finally:
            _hang_up(response)
        text = self._redacted(body.decode(errors="replace"), response)
        reason = refusals.reason_in(text, _content_type(response)[0])
        message = f"The server answered {status} {response.reason or ''}".strip() + "."
        if reason:
            message += f" {reason.rstrip('.')}."
        if status == 401 and "Authorization" not in response.request.headers:
            message += " Give it credentials: auth=, headers=, set_credentials() or --header."
        asked = refusals.seconds_to_wait(response.headers)
        # A query would fail in the same way again. QLever's status for its time limit is 429.
        is_query_fault = self._form is not None and (status == 500 or b'"exception"' in body)
        is_passing = status in _PASSING_STATUSES and (asked is not None or not is_query_fault)
        kind = RefusedError if status in (400, 413, 414, 500) else LoadError
        return kind(str(load_error(self.name, message))), is_passing, asked

    def _redacted(self, text: str, response: requests.Response) -> str:
        """Some servers quote the credentials that they refuse."""
        auth, headers = self._access.for_url(response.url)
        values = [value for name, value in headers.items() if name not in _NOT_SECRET]
        values.append(str(response.request.headers.get("Authorization", "")))
        secrets = [value.rpartition(" ")[2] for value in values]
        if isinstance(auth, tuple):
            secrets += auth[1], b64encode(":".join(auth).encode()).decode()
        for secret in secrets:
            if len(secret) >= _SHORTEST_SECRET:
                text = text.replace(secret, "…")
        return without_secrets(text)

    def _partial(self, reason: str) -> LoadError:
        message = f"The server gave up, and sent only a part of its answer: {reason.rstrip('.')}."
        return load_error(self.name, message)

    def _failure(self, error: BaseException) -> LoadError:
        """It is not chained to `error`, whose text has the whole URL."""
        while inner := error.__cause__ or error.__context__:
            error = inner
        reason = getattr(error, "strerror", None) or str(error)
        return load_error(self.name, f"The download failed: {without_secrets(reason)}.")


def _as_it_is(request: Any) -> Any:
    """Without some `auth`, requests would put a password from .netrc in place of our header."""
    return request


def _content_type(response: requests.Response) -> tuple[str, str | None]:
    parsed = Message()
    parsed["Content-Type"] = response.headers.get("Content-Type", "")
    return parsed.get_content_type(), parsed.get_content_charset()


def _hang_up(response: requests.Response) -> None:
    """Closing alone would wait for a thread that is still reading."""
    with suppress(OSError, ValueError, RuntimeError):  # it is read to its end, or closed
        response.raw.shutdown()
    response.close()
