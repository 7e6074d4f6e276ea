"""The flags for other servers: headers, and JSON-LD contexts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rdfreach.errors import ArgumentError
from rdfreach.io.remote.access import is_web_url, server_of

if TYPE_CHECKING:
    from rdfreach.api.store import Store

Headers = Annotated[
    list[str] | None,
    typer.Option(
        "--header",
        metavar="'[URL] NAME: VALUE'",
        help="Send this header to that URL. @FILE reads one a line. May be repeated.",
    ),
]
ContextFiles = Annotated[
    list[str] | None,
    typer.Option(
        "--context", metavar="URL=FILE", help="A copy of a JSON-LD context. May be repeated."
    ),
]
AllowNetwork = Annotated[
    bool, typer.Option("--allow-network", help="Fetch the contexts that JSON-LD names.")
]


def set_headers(store: "Store", given: list[str] | None, sources: Sequence[str] = ()) -> None:
    """A header without a URL is for the one server that `sources` name."""
    by_url: defaultdict[str, dict[str, str]] = defaultdict(dict)
    for line in _lines(given or []):
        if is_web_url(line):
            url, _, line = line.partition(" ")
        elif (url := server_of(sources) or "") == "":
            raise ArgumentError("say where the header goes: --header 'URL NAME: VALUE'")
        name, colon, value = line.partition(":")
        if not colon:
            raise ArgumentError("--header takes 'NAME: VALUE' or 'URL NAME: VALUE'")
        by_url[url][name.strip()] = value
    for url, headers in by_url.items():
        store.set_credentials(url, headers=headers)


def _lines(given: list[str]) -> Iterator[str]:
    for each in given:
        if each.startswith("@"):
            text = Path(each[1:]).expanduser().read_text("utf-8-sig", errors="replace")
            yield from filter(None, map(str.strip, text.splitlines()))
        else:
            yield each.strip()


def context_files(given: list[str] | None) -> dict[str, str]:
    files = {}
    for each in given or ():
        url, _, file = each.rpartition("=")
        if not url or not file:
            raise ArgumentError(f"--context takes URL=FILE, not {each!r}")
        files[url] = file
    return files
