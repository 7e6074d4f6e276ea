"""From what the user names (paths, folders, URLs, streams, content) to raw byte streams."""

import io
import os
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from rdfreach.errors import ArgumentError, LoadError, MissingFileError, QueryTimeoutError
from rdfreach.io.remote.access import Access, without_secrets
from rdfreach.io.report import Tally, load_error
from rdfreach.io.streams import CHUNK_BYTES, Chunks, chunks_of, peek

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | IO[str]

_URL = re.compile(r"([a-z][a-z0-9+.-]+)://", re.IGNORECASE)


@dataclass(frozen=True)
class Input:
    """A stream of bytes, with what is known of it before it is read."""

    name: str
    chunks: Chunks
    iri: str | None = None
    file_name: str = ""
    media_type: str = ""
    charset: str | None = None
    path: Path | None = None  # Set if this regular file holds exactly these bytes.
    is_member: bool = False  # Found in a folder or archive, and so perhaps not meant as RDF.
    is_text: bool = False  # Came as a str, so the bytes are UTF-8 whatever they declare.


@dataclass(frozen=True)
class _File:
    path: Path
    is_member: bool


def open_inputs(
    sources: Sequence[Source], str_is_content: bool, tally: Tally, access: Access | None = None
) -> Iterator[Input]:
    """Each input, open until the next is asked for. All paths are checked before any is read."""
    items = [item for source in sources for item in _expand(source, str_is_content, tally)]
    sizes = [_size(item) for item in items]
    tally.total = None if None in sizes else sum(filter(None, sizes))
    for item in items:
        if isinstance(item, _File):
            yield from _open_file(item, tally)
        elif isinstance(item, str):
            yield from _open_url(item, access or Access(), tally, is_alone=len(items) == 1)
        else:
            yield _open_stream(item, tally)


def _expand(source: Source, str_is_content: bool, tally: Tally) -> Sequence[_File | str | IO[Any]]:
    if isinstance(source, bytes | bytearray | memoryview):
        return [io.BytesIO(source)]
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "read"):
            raise ArgumentError(
                f"Cannot load a {type(source).__name__}: give a path, URL, file object or bytes."
            )
        return [source]
    if isinstance(source, str):
        if str_is_content:
            return [io.StringIO(source, newline="")]
        if not source:
            raise ArgumentError("The path to load is empty.")
        if url := _URL.match(source):
            if url[1].lower() in ("http", "https"):
                return [source]
            source = _path_of_url(source)
    path = Path(os.path.expanduser(source))
    if os.path.isdir(path):
        return [_File(member, is_member=True) for member in _walk(path, tally)]
    if not os.path.exists(path):
        raise _missing(os.fspath(source))
    return [_File(path, is_member=False)]


def _path_of_url(url: str) -> str:
    from urllib.request import url2pathname

    local = re.match(r"file://(?:localhost)?(/.*)", url, re.IGNORECASE)
    if local is None:
        raise load_error(
            without_secrets(url), "Only http, https and local file URLs can be loaded."
        )
    return url2pathname(local[1])


def _missing(name: str) -> LoadError:
    if re.search(r"[\n<{]", name):
        return load_error(
            repr(name[:40]),
            "No such file. To load RDF from a string, pass format=RdfFormat.TURTLE or the like, "
            "or pass bytes.",
        )
    return MissingFileError(str(load_error(name, "No such file or folder.")))


def _walk(top: Path, tally: Tally) -> list[Path]:
    """The regular files under `top`, in order, without hidden ones and those of stores."""
    if _is_store(top):
        raise load_error(str(top), "This folder is a store. Export it, and load the file.")
    found, visited, folders = [], set(), [top]
    while folders:
        folder = folders.pop()
        if folder.resolve() in visited:
            continue
        visited.add(folder.resolve())
        try:
            for path in sorted(folder.iterdir()):
                if is_hidden(path.name):
                    continue
                if path.is_file():
                    found.append(path)
                elif path.is_dir() and not _is_store(path):
                    folders.append(path)
                else:
                    tally.ignored.append(str(path))
        except OSError as error:
            raise _unreadable(str(folder), error) from error
    return sorted(found)


def is_hidden(name: str) -> bool:
    """Whether a file or folder is one of those that systems and editors leave beside the data."""
    return name not in (".", "..") and (
        name.startswith(".") or name.endswith("~") or name == "__MACOSX"
    )


def _is_store(folder: Path) -> bool:
    return all(os.path.exists(folder / name) for name in ("CURRENT", "LOCK"))


def _size(item: _File | str | IO[Any]) -> int | None:
    if isinstance(item, _File):
        return item.path.stat().st_size if item.path.is_file() else None
    if isinstance(item, io.BytesIO) and not item.closed:
        start = item.tell()
        size = item.seek(0, io.SEEK_END) - start
        item.seek(start)
        return size
    return None


def _open_file(item: _File, tally: Tally) -> Iterator[Input]:
    name, regular = str(item.path), item.path.is_file()
    try:
        with open(item.path, "rb") as file:
            yield Input(
                name,
                _metered(chunks_of(file), name, tally),
                iri=Path(os.path.abspath(name)).as_uri() if regular else None,
                file_name=item.path.name,
                path=item.path if regular else None,
                is_member=item.is_member,
            )
    except OSError as error:
        raise _unreadable(name, error) from error


def _open_url(url: str, access: Access, tally: Tally, is_alone: bool) -> Iterator[Input]:
    from rdfreach.io.remote import web
    from rdfreach.io.remote.documents import whole_document

    with web.Client(access) as client, web.Download(client, url, web.ACCEPT_RDF) as got:
        if is_alone:
            tally.total = got.size
        yield Input(
            got.name,
            _metered(whole_document(client, got, tally), got.name, tally),
            iri=got.final_url,
            file_name=got.final_url.partition("?")[0].rpartition("/")[2],
            media_type=got.media_type,
            charset=got.charset,
        )


def _open_stream(stream: IO[Any], tally: Tally) -> Input:
    if stream is sys.stdin:
        stream = getattr(stream, "buffer", stream)
    own_name = getattr(stream, "name", None)
    name = own_name if isinstance(own_name, str) and own_name else "<input>"
    kinds = set()

    def read() -> Chunks:
        while chunk := stream.read(CHUNK_BYTES):
            kinds.add(type(chunk))
            yield chunk.encode(errors="surrogateescape") if isinstance(chunk, str) else chunk
        if chunk is None:
            raise OSError("the stream is non-blocking")

    _, chunks = peek(_metered(read(), name, tally), 1)
    iri = Path(os.path.abspath(name)).as_uri() if os.path.isfile(name) else None
    return Input(name, chunks, iri=iri, file_name=name, is_text=str in kinds)


def _metered(chunks: Chunks, name: str, tally: Tally) -> Chunks:
    while True:
        try:
            chunk = next(chunks, None)
        except QueryTimeoutError:
            raise
        except (OSError, EOFError, ValueError) as error:
            raise _unreadable(name, error) from error
        if chunk is None:
            return
        tally.advance(len(chunk))
        yield chunk


def _unreadable(name: str, error: Exception) -> LoadError:
    advice = " Open it in binary mode." if isinstance(error, UnicodeDecodeError) else ""
    reason = getattr(error, "strerror", None) or str(error).rstrip(".")
    return load_error(name, f"Cannot read it: {reason}.{advice}")
