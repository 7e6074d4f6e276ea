"""HTTP downloads, with redirects, timeouts and retries."""

import re
import time
import zlib
from collections.abc import Mapping
from email.message import Message
from urllib.parse import urlencode

import requests

from rdfreach.errors import LoadError
from rdfreach.io.report import load_error
from rdfreach.io.streams import CHUNK_BYTES, Chunks

CONNECT_SECONDS = 10.0
SILENCE_SECONDS = 120.0
RETRY_PAUSES = (0.25, 1.0, 4.0)

ACCEPT_RDF = (
    "application/n-quads, application/trig, text/turtle, application/n-triples, "
    "application/rdf+xml;q=0.8, application/ld+json;q=0.6, text/n3;q=0.5, */*;q=0.1"
)

_LONGEST_PAUSE = 60
_LONGEST_GET = 2000
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_PASSING_ERRORS = (
    requests.ConnectionError,
    requests.Timeout,
    requests.exceptions.ChunkedEncodingError,
)


def without_password(url: str) -> str:
    return re.sub(r"(?<=://)[^/?#]*@", "", url, count=1)


def new_session() -> requests.Session:
    session = requests.Session()
    session.headers["User-Agent"] = f"rdfreach {requests.utils.default_user_agent()}"
    return session


class Download:
    """One answer of a server. Every failure is a LoadError."""

    def __init__(
        self,
        session: requests.Session,
        url: str,
        accept: str,
        form: Mapping[str, str] | None = None,
    ) -> None:
        self.name = without_password(url)
        self._session, self._url, self._accept, self._form = session, url, accept, form
        self._pauses = list(RETRY_PAUSES)
        self._response = self._request()
        headers = self._response.headers
        content_type = Message()
        content_type["Content-Type"] = headers.get("Content-Type", "")
        length = headers.get("Content-Length", "")
        self.final_url = without_password(self._response.url).partition("#")[0]
        self.media_type = content_type.get_content_type()
        self.charset = content_type.get_content_charset()
        self.size = (
            int(length) if length.isdecimal() and "Content-Encoding" not in headers else None
        )

    def chunks(self) -> Chunks:
        """The body. If it breaks off it is fetched again, and must then begin as before."""
        given = given_checksum = 0
        while True:
            seen = seen_checksum = 0
            try:
                for chunk in self._response.iter_content(CHUNK_BYTES):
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
                self.close()
                self._pause_or_raise(self._failure(error), isinstance(error, _PASSING_ERRORS))
                self._response = self._request()

    def close(self) -> None:
        self._response.close()

    def _request(self) -> requests.Response:
        post = self._form is not None and len(urlencode(self._form)) > _LONGEST_GET
        while True:
            try:
                response = self._session.request(
                    "POST" if post else "GET",
                    self._url,
                    params=None if post else self._form,
                    data=self._form if post else None,
                    headers={"Accept": self._accept},
                    timeout=(CONNECT_SECONDS, SILENCE_SECONDS),
                    stream=True,
                )
                if response.status_code in (200, 203, 204):
                    return response
                with response:
                    refusal = self._refusal(response)
            except (requests.RequestException, ValueError) as error:
                passing = isinstance(error, _PASSING_ERRORS)
                certificate = isinstance(error, requests.exceptions.SSLError)
                self._pause_or_raise(self._failure(error), passing and not certificate)
            else:
                wait = response.headers.get("Retry-After", "")
                passing = response.status_code in _PASSING_STATUSES
                self._pause_or_raise(refusal, passing, int(wait) if wait.isdecimal() else 0)

    def _pause_or_raise(self, error: LoadError, passing: bool, at_least: int = 0) -> None:
        if not passing or not self._pauses or at_least > _LONGEST_PAUSE:
            raise error
        time.sleep(max(self._pauses.pop(0), at_least))

    def _refusal(self, response: requests.Response) -> LoadError:
        message = f"The server answered {response.status_code} {response.reason}."
        if response.headers.get("Content-Type", "").startswith("text/plain"):
            message += " " + next(response.iter_content(300), b"").decode(errors="replace").strip()
        return load_error(self.name, message)

    def _failure(self, error: BaseException) -> LoadError:
        cause = error
        while inner := cause.__cause__ or cause.__context__:
            cause = inner
        reason = getattr(cause, "strerror", None) or str(cause)
        failure = load_error(self.name, f"The download failed: {without_password(reason)}.")
        failure.__cause__ = error
        return failure
