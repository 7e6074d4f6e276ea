"""Compression and archives, recognised by their first bytes. Nothing is extracted to disk."""

import bz2
import gzip
import lzma
import re
import shutil
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import IO, Any
from urllib.parse import quote

from rdfreach.errors import QueryTimeoutError
from rdfreach.io.formats import is_workbook, without_compression
from rdfreach.io.report import Tally, load_error
from rdfreach.io.sources import Input, is_hidden
from rdfreach.io.streams import SPOOL_BYTES, Chunks, as_file, chunks_of, peek

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MAX_LAYERS = 8

_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
    b"\x28\xb5\x2f\xfd": zstd.open,
    b"\x50\x2a\x4d\x18": zstd.open,  # pzstd starts with a frame to be skipped
}
_UNSUPPORTED = {b"7z\xbc\xaf": "7-Zip", b"Rar!\x1a": "RAR"}
_DAMAGE = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zstd.ZstdError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
_OFFICE_FILE = re.compile(r"\.(docx|xlsx|pptx|od[pst]|jar|whl)$", re.IGNORECASE)


def unpack(packed: Input, tally: Tally, layers: int = 0) -> Iterator[Input]:
    """The plain files in `packed`, which may be just itself."""
    if layers > MAX_LAYERS:
        raise load_error(packed.name, f"It is packed more than {MAX_LAYERS} layers deep.")
    head, chunks = peek(packed.chunks, 512)
    packed = replace(packed, chunks=chunks)
    for magic, kind in _UNSUPPORTED.items():
        if head.startswith(magic):
            raise load_error(
                packed.name,
                f"{kind} files cannot be read. Unpack it, or use gz, bz2, xz, zst or zip.",
            )
    decompressor = next((d for magic, d in _DECOMPRESSORS.items() if head.startswith(magic)), None)
    inner: Iterator[Input]
    if decompressor is not None:
        plain = _checked(decompressor(as_file(chunks)), packed.name)
        iri = packed.iri and without_compression(packed.iri)
        inner = iter([replace(packed, chunks=plain, iri=iri, path=None)])
    elif head.startswith((b"PK\3\4", b"PK\5\6")) and not _is_document(packed, head):
        inner = _zip_members(packed, tally)
    elif head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:100]:
        inner = _tar_members(packed)
    else:
        yield packed
        return
    for member in inner:
        yield from unpack(member, tally, layers + 1)


def _is_document(packed: Input, head: bytes) -> bool:
    return is_workbook(head) or _OFFICE_FILE.search(packed.file_name) is not None


def _zip_members(packed: Input, tally: Tally) -> Iterator[Input]:
    with _reporting_damage(packed.name), ExitStack() as stack:
        file: IO[bytes]
        if packed.path is None:
            # A zip's table of contents is at its end.
            file = stack.enter_context(tempfile.SpooledTemporaryFile(SPOOL_BYTES))
            shutil.copyfileobj(as_file(packed.chunks), file)
        else:
            file = stack.enter_context(open(packed.path, "rb"))
        archive = stack.enter_context(zipfile.ZipFile(file))
        start = tally.done

        def metered(chunks: Chunks) -> Chunks:
            for chunk in chunks:
                if packed.path is not None:
                    tally.advance(max(0, start + file.tell() - tally.done))
                yield chunk

        for entry in archive.infolist():
            if entry.is_dir() or _is_hidden_member(entry.filename):
                continue
            try:
                content = archive.open(entry)
            except RuntimeError as error:
                reason = "it is encrypted" if entry.flag_bits & 1 else str(error)
                raise load_error(packed.name, f"Cannot read {entry.filename}: {reason}.") from None
            with content:
                member = _member(packed, entry.filename, content)
                yield replace(member, chunks=metered(member.chunks))


def _tar_members(packed: Input) -> Iterator[Input]:
    file = as_file(packed.chunks)
    with _reporting_damage(packed.name), tarfile.open(fileobj=file, mode="r|") as archive:
        for entry in archive:
            content = archive.extractfile(entry) if entry.isfile() else None
            if content is not None and not _is_hidden_member(entry.name):
                yield _member(packed, entry.name, content)
        # tarfile takes a cut between two members for the end; a true end has a second zero block.
        if archive.fileobj.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise EOFError("its end is missing")
        for _ in chunks_of(file):
            pass  # The checksum of a compressed archive comes last.


def _is_hidden_member(name: str) -> bool:
    return any(map(is_hidden, name.split("/")))


def _member(packed: Input, name: str, content: IO[bytes]) -> Input:
    full_name = f"{packed.name}/{name}"
    iri = packed.iri and f"{packed.iri}/{quote(name, errors='surrogateescape')}"
    return Input(full_name, _checked(content, full_name), iri, file_name=name, is_member=True)


def _checked(file: IO[bytes], name: str) -> Chunks:
    with _reporting_damage(name):
        yield from chunks_of(file)


@contextmanager
def _reporting_damage(name: str) -> Iterator[None]:
    try:
        yield
    except QueryTimeoutError:
        raise
    except _DAMAGE as error:
        raise load_error(
            name, f"Cannot unpack it; it may be cut off or damaged: {error}."
        ) from error
