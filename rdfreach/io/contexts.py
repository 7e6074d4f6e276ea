"""JSON-LD contexts in other documents. Oxigraph takes none, so they are put in their places."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urldefrag, urljoin

from rdfreach.errors import ArgumentError
from rdfreach.io.archives import unpack
from rdfreach.io.nesting import shallow_json
from rdfreach.io.remote.access import Access, is_web_url, without_secrets
from rdfreach.io.report import Tally, load_error
from rdfreach.io.sources import Input
from rdfreach.io.streams import chunks_of

MOST_BYTES = 256 << 20
MOST_FETCHED = 100
LONGEST_CHAIN = 32

_MAY_REFER = re.compile(rb'"@context"\s*:\s*["\[]|"@import"')
_ACCEPT = "application/ld+json, application/json;q=0.9, */*;q=0.1"


class Contexts:
    """The contexts of one load: from `files` by URL, and else from the web if there is `access`."""

    def __init__(
        self,
        files: Mapping[str, str | os.PathLike[str]] | None = None,
        access: Access | None = None,
    ) -> None:
        if not isinstance(files, Mapping | None) or not all(
            isinstance(url, str) and isinstance(file, str | os.PathLike)
            for url, file in (files or {}).items()
        ):
            raise ArgumentError("contexts is a dict from the URL of a context to a file with it.")
        self._files = {_key(url): Path(file).expanduser() for url, file in (files or {}).items()}
        self._access = access
        self._read: dict[str, tuple[Any, str, int]] = {}

    def inlined(self, content: bytes, name: str, base_iri: str | None) -> bytes:
        """The document with no reference to a context left in it."""
        if not _MAY_REFER.search(content):
            return content
        try:
            document = json.loads(content)
        except ValueError:
            return content  # Oxigraph will say where it is wrong.
        inliner = _Inliner(self, name)
        try:
            document = inliner.element(_with_one_context(document), base_iri or "", frozenset())
            if not inliner.size:
                return content
            return b"".join(shallow_json(iter([json.dumps(document).encode()]), name))
        except RecursionError:
            raise load_error(name, "It is nested too deeply, with its contexts.") from None

    def read(self, written: str, base_iri: str, name: str) -> tuple[Any, str, int]:
        """A context, the URL that its own references start from, and its size."""
        url = urldefrag(urljoin(base_iri, written)).url
        if url not in self._read:
            file = self._files.get(_key(url)) or self._files.get(_key(written))
            content, home = (self._open(file), url) if file else self._fetch(url, written, name)
            try:
                self._read[url] = json.loads(content)["@context"], home, len(content)
            except (ValueError, LookupError, TypeError, RecursionError):
                place = str(file or without_secrets(url))
                raise load_error(place, 'This is not JSON with a "@context" at its top.') from None
        return self._read[url]

    @staticmethod
    def _open(file: Path) -> bytes:
        """A copy may be packed, as any file to load may."""
        try:
            with open(file, "rb") as packed:
                content = bytearray()
                for plain in unpack(Input(str(file), chunks_of(packed)), Tally()):
                    for chunk in plain.chunks:
                        content += chunk
                        if len(content) > MOST_BYTES:
                            raise load_error(str(file), f"It is over {MOST_BYTES >> 20} MB.")
                return bytes(content)
        except OSError as error:
            raise load_error(str(file), f"Cannot read this context: {error.strerror}.") from None

    def _fetch(self, url: str, written: str, name: str) -> tuple[bytes, str]:
        if self._access is None or not is_web_url(url):
            shown = without_secrets(url if is_web_url(url) else written)
            message = (
                f"Its @context is in another document, {shown}, which is not fetched. Give a copy "
                f'with contexts={{"{shown}": FILE}} (--context {shown}=FILE)'
            )
            other_way = ", or let it be fetched with allow_network=True (--allow-network)"
            raise load_error(name, f"{message}{other_way * is_web_url(url)}.")
        if len(self._read) >= MOST_FETCHED:
            raise load_error(name, f"It needs more than {MOST_FETCHED} contexts.")
        from rdfreach.io.remote.web import Client, Download

        with Client(self._access) as client:
            with Download(client, url, _ACCEPT) as answer:
                # schema.org answers with a page, and a link to the context.
                link = answer.links.get("alternate", {})
                if "json" in answer.media_type or link.get("type") != "application/ld+json":
                    return answer.body(MOST_BYTES), answer.final_url
            with Download(client, urljoin(answer.final_url, link["url"]), _ACCEPT) as answer:
                return answer.body(MOST_BYTES), answer.final_url


class _Inliner:
    """Rewrites one document. `size` is how much it has grown."""

    def __init__(self, contexts: Contexts, name: str) -> None:
        self._contexts, self._name = contexts, name
        self.size = 0

    def element(self, element: Any, base: str, opaque: frozenset[str]) -> Any:
        """The values of the keys in `opaque` are JSON literals, where "@context" is only text."""
        if type(element) is list:
            for item in element:
                self.element(item, base, opaque)
        elif type(element) is dict:
            if "@context" in element:
                context = element["@context"] = self._context(element["@context"], base, ())
                opaque = _opaque_terms(context, opaque)
            for key, value in element.items():
                if key not in ("@context", "@value") and key not in opaque:
                    self.element(value, base, opaque)
        return element

    def _context(self, context: Any, base: str, chain: tuple[str, ...]) -> list[Any]:
        parts: list[Any] = []
        for part in context if type(context) is list else [context]:
            if type(part) is str:
                parts += self._referred(part, base, chain)
            else:
                parts.append(self._definitions(part, base, chain) if type(part) is dict else part)
        return parts

    def _referred(self, written: str, base: str, chain: tuple[str, ...]) -> list[Any]:
        context, home, size = self._contexts.read(written, base, self._name)
        self.size += size
        if home in chain or len(chain) >= LONGEST_CHAIN:
            raise load_error(self._name, f"The context {without_secrets(home)} includes itself.")
        if self.size > MOST_BYTES:
            raise load_error(
                self._name,
                f"Its contexts come to more than {MOST_BYTES >> 20} MB, counted each time that "
                "they are named. Name them once, at its top.",
            )
        parts = self._context(context, home, (*chain, home))
        # The standard ignores the @base of a context from elsewhere.
        return [
            {k: v for k, v in part.items() if k != "@base"} if type(part) is dict else part
            for part in parts
        ]

    def _definitions(self, context: dict[str, Any], base: str, chain: tuple[str, ...]) -> Any:
        definitions: dict[str, Any] = {
            term: value | {"@context": self._context(value["@context"], base, chain)}
            if type(value) is dict and "@context" in value
            else value
            for term, value in context.items()
        }
        if type(definitions.get("@import")) is not str:
            return definitions
        match self._referred(written := definitions.pop("@import"), base, chain):
            case [dict(imported)]:
                return imported | definitions
        raise load_error(self._name, f"{without_secrets(written)} is not one context to @import.")


def _opaque_terms(contexts: list[Any], outer: frozenset[str]) -> frozenset[str]:
    terms = set(outer)
    for context in contexts:
        if type(context) is not dict:
            terms.clear()
            continue
        for term, value in context.items():
            definition = value if type(value) is dict else {"@id": value}
            is_opaque = definition.get("@type") == "@json" or definition.get("@id") == "@value"
            (terms.add if is_opaque else terms.discard)(term)
    return frozenset(terms)


def _with_one_context(document: Any) -> Any:
    """A list of things that all name the same context need not have it many times."""
    if type(document) is not list or len(document) < 2:
        return document
    contexts = [item.get("@context") if type(item) is dict else None for item in document]
    if type(contexts[0]) not in (str, list) or contexts.count(contexts[0]) < len(contexts):
        return document
    things = [{key: value for key, value in item.items() if key != "@context"} for item in document]
    return {"@context": contexts[0], "@graph": things}


def _key(url: str) -> str:
    """Files name one context with and without TLS, and with and without a last slash."""
    return re.sub(r"^https?://", "//", url).rstrip("/")
