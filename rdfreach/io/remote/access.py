"""What a request may use: credentials, each for one place on the web, and a time limit."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias
from urllib.parse import unquote, urlsplit

from rdfreach.deadline import Deadline
from rdfreach.errors import ArgumentError

# A user name and password, or one of requests' authentication objects.
Auth: TypeAlias = tuple[str, str] | Callable[[Any], Any]

_HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.ASCII)
_HEADER_VALUE = re.compile(r"[\t\x20-\x7e\xa0-\xff]*")
_USER = re.compile(r"(?<=://)[^/?#\s]*@")
_SECRET_PARAMETER = re.compile(
    r"([?&][\w-]*(?:key|token|secret|password|pwd|signature|sig|credential)=)[^&#\s]*", re.I
)
_PORTS = {"http": 80, "https": 443}


def is_web_url(text: object) -> bool:
    return isinstance(text, str) and text.lower().startswith(("http://", "https://"))


def without_password(url: str) -> str:
    return _USER.sub("", url, count=1)


def without_secrets(text: str) -> str:
    """Text that is fit to print: its URLs lose their passwords and keys."""
    return _SECRET_PARAMETER.sub(r"\1…", _USER.sub("", text))


def server_of(sources: Iterable[object]) -> str | None:
    """The scheme, host and port of the URLs among `sources`, if they all have the same."""
    urls = (without_password(str(source)) for source in sources if is_web_url(source))
    servers = {re.split("(?<![:/])[/?#]", url, maxsplit=1)[0].lower() for url in urls}
    return servers.pop() if len(servers) == 1 else None


@dataclass(frozen=True)
class Credentials:
    """What is sent with the requests for `url` and below it, and with no others."""

    url: str = field(repr=False)
    auth: Auth | None = field(repr=False)
    headers: Mapping[str, str] = field(repr=False)

    def covers(self, url: str) -> bool:
        scheme, host, port, path = _place(self.url)
        to_scheme, to_host, to_port, to_path = _place(url)
        is_upgrade = (scheme, port, to_scheme, to_port) == ("http", 80, "https", 443)
        is_same_server = host == to_host and (is_upgrade or (scheme, port) == (to_scheme, to_port))
        return is_same_server and to_path[: len(path)] == path


def credentials(url: str, auth: Auth | None, headers: Mapping[str, str] | None) -> Credentials:
    """Checked here, since requests would quote a bad value in its error."""
    try:
        is_usable = is_web_url(url) and bool(_place(url)[1])
    except ValueError:
        is_usable = False
    if not is_usable:
        raise ArgumentError(f"{without_secrets(str(url))!r} is not an http or https URL.")
    if isinstance(auth, tuple | list) and [type(part) for part in auth] == [str, str]:
        auth = auth[0], auth[1]
    elif auth is not None and not callable(auth):
        raise ArgumentError("auth is a pair of a user name and a password, or a requests auth.")
    if headers is not None and not isinstance(headers, Mapping):
        raise ArgumentError("headers is a dict from names to values.")
    for name, value in (headers or {}).items():
        if not (isinstance(name, str) and _HEADER_NAME.fullmatch(name)):
            raise ArgumentError("A header's name is one word, such as Authorization.")
        if not (isinstance(value, str) and _HEADER_VALUE.fullmatch(value.strip())):
            raise ArgumentError(f"The value of the header {name} is not one line of Latin-1 text.")
    return Credentials(url, auth, {name: value.strip() for name, value in (headers or {}).items()})


@dataclass(frozen=True)
class Access:
    """Where several `credentials` cover a URL, the later ones win."""

    credentials: tuple[Credentials, ...] = ()
    deadline: Deadline = field(default_factory=Deadline)
    uses_netrc: bool = True

    def within(self, deadline: Deadline) -> "Access":
        return replace(self, deadline=deadline)

    def registering(self, added: Credentials) -> "Access":
        """With these in place of any for the same URL. The longer of two URLs wins."""
        kept = [each for each in self.credentials if _place(each.url) != _place(added.url)]
        ordered = sorted([*kept, added], key=lambda each: len(_place(each.url)[3]))
        return replace(self, credentials=tuple(ordered))

    def for_hosts_of(
        self, sources: Iterable[object], auth: Auth | None, headers: Mapping[str, str] | None
    ) -> "Access":
        """With the `auth` and `headers` of one call, for the server that it names."""
        if auth is None and not headers:
            return self
        if (server := server_of(sources)) is None:
            raise ArgumentError(
                "auth and headers go with URLs of one server. For several, use set_credentials()."
            )
        return replace(self, credentials=(*self.credentials, credentials(server, auth, headers)))

    def for_url(self, url: str) -> tuple[Auth | None, dict[str, str]]:
        auth, headers = None, dict[str, str]()
        for each in self.credentials:
            if each.covers(url):
                given = {name.lower(): value for name, value in each.headers.items()}
                if each.auth is not None or "authorization" in given:
                    auth = each.auth
                    headers.pop("authorization", None)
                headers |= given
        return auth, headers

    def taking_password_of(self, url: str) -> "Access":
        parts = urlsplit(url)
        if parts.username is None:
            return self
        auth = unquote(parts.username), unquote(parts.password or "")
        return self.for_hosts_of([url], auth, None)


def _place(url: str) -> tuple[str, str, int | None, list[str]]:
    parts, path = urlsplit(url), list[str]()
    for segment in map(unquote, parts.path.split("/")):
        if segment == "..":
            del path[-1:]
        elif segment not in ("", "."):
            path.append(segment)
    return parts.scheme, parts.hostname or "", parts.port or _PORTS.get(parts.scheme), path
