"""The file format of every index: named NumPy arrays, checksummed and ready to be mapped.

A file is a fixed preamble, a JSON header with the caller's `meta` and each array's type, shape
and offset, and then the arrays, each on a 64-byte boundary. One CRC-32 covers the preamble and
the header, another all that follows.
"""

import json
import math
import mmap
import os
import struct
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.lib.format import descr_to_dtype, dtype_to_descr

from rdfreach.storage.files import failure, read_json, replacing, write_json
from rdfreach.storage.generations import install, latest, record_of

ALWAYS_VERIFIED_BYTES = 16 << 20

_MAGIC = b"RDFREACH"
_ALIGNMENT = 64
_CHUNK_BYTES = 4 << 20
_CLOCK_TICK_SECONDS = 0.02
# Magic, checksum of the fields and the header.
_LEAD = struct.Struct("<8sI")
# Content checksum, version, header length, file size.
_FIELDS = struct.Struct("<IqQQ")
_PREAMBLE_BYTES = _LEAD.size + _FIELDS.size


class _Header(NamedTuple):
    meta: dict[str, Any]
    arrays: dict[str, Any]
    content_start: int
    content_checksum: int


def save_arrays(
    path: Path, arrays: Mapping[str, np.ndarray], meta: Mapping[str, Any], version: int
) -> None:
    """Replace `path` atomically. Arrays are streamed, so they may be larger than memory."""
    layout, content_size = {}, 0
    for name, array in arrays.items():
        if array.dtype.hasobject:
            raise TypeError(f"Array {name!r} holds Python objects, which cannot be saved.")
        layout[name] = [dtype_to_descr(array.dtype), array.shape, content_size]
        content_size += _aligned(array.nbytes)
    header = json.dumps({"meta": dict(meta), "arrays": layout}).encode()
    header = header.ljust(_aligned(_PREAMBLE_BYTES + len(header)) - _PREAMBLE_BYTES)
    size = _PREAMBLE_BYTES + len(header) + content_size

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise failure(f"write {path}", error) from error
    with replacing(path, install) as file:
        file.seek(_PREAMBLE_BYTES + len(header))
        checksum = 0
        for array in arrays.values():
            for chunk in _padded_chunks(array):
                file.write(chunk)
                checksum = zlib.crc32(chunk, checksum)
        checked = _FIELDS.pack(checksum, version, len(header), size) + header
        file.seek(0)
        file.write(_LEAD.pack(_MAGIC, zlib.crc32(checked)) + checked)
    if size > ALWAYS_VERIFIED_BYTES:
        path = latest(path)
        _record_verified(path, _identity(path.stat(), checksum))


def open_arrays(
    path: Path, version: int, *, record: bool = False
) -> tuple[dict[str, np.ndarray], dict[str, Any]] | None:
    """The read-only arrays and the meta of a file; None if it is missing, damaged or outdated.

    A file above `ALWAYS_VERIFIED_BYTES` is read through only if it was touched or copied since
    it was last written or verified. Pass `record=True` where the folder may be written to, and
    such a file is read through just once.
    """
    path = latest(path)
    try:
        with open(path, "rb") as file:
            header = _read_header(file, version)
            if header is None or not _content_is_intact(path, file, header, record):
                return None
            mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError:
        return None
    arrays = {
        name: np.frombuffer(
            mapped, descr_to_dtype(dtype), math.prod(shape), header.content_start + offset
        ).reshape(shape)
        for name, (dtype, shape, offset) in header.arrays.items()
    }
    return arrays, header.meta


def read_meta(path: Path, version: int) -> dict[str, Any] | None:
    """The meta of a file whose header and size are right. The arrays are not checked."""
    try:
        with open(latest(path), "rb") as file:
            header = _read_header(file, version)
    except OSError:
        return None
    return None if header is None else header.meta


def mapping_of(array: np.ndarray) -> mmap.mmap | None:
    """The mapped file that an array lies in, if any."""
    owner: Any = array
    while isinstance(owner, np.ndarray | memoryview):
        owner = owner.base if isinstance(owner, np.ndarray) else owner.obj
    return owner if isinstance(owner, mmap.mmap) else None


def _aligned(size: int) -> int:
    return size + -size % _ALIGNMENT


def _padded_chunks(array: np.ndarray) -> Iterator[bytes]:
    items = array.reshape(-1) if array.flags.c_contiguous else array.flat
    step = max(1, _CHUNK_BYTES // max(1, array.itemsize))
    for start in range(0, array.size, step):
        yield items[start : start + step].tobytes()
    yield bytes(-array.nbytes % _ALIGNMENT)


def _read_header(file: BinaryIO, version: int) -> _Header | None:
    lead, fields = file.read(_LEAD.size), file.read(_FIELDS.size)
    if len(fields) < _FIELDS.size:
        return None
    magic, header_checksum = _LEAD.unpack(lead)
    content_checksum, its_version, header_size, size = _FIELDS.unpack(fields)
    if (magic, its_version, size) != (_MAGIC, version, os.fstat(file.fileno()).st_size):
        return None
    if header_size > size:
        return None
    text = file.read(header_size)
    if zlib.crc32(fields + text) != header_checksum:
        return None
    header = json.loads(text)
    return _Header(header["meta"], header["arrays"], file.tell(), content_checksum)


def _content_is_intact(path: Path, file: BinaryIO, header: _Header, record: bool) -> bool:
    status = os.fstat(file.fileno())
    large = status.st_size > ALWAYS_VERIFIED_BYTES
    identity = _identity(status, header.content_checksum)
    if large and read_json(record_of(path)) == identity:
        return True
    # Read rather than mapped: a bad sector is then an OSError and not a SIGBUS.
    checksum = 0
    while chunk := file.read(_CHUNK_BYTES):
        checksum = zlib.crc32(chunk, checksum)
    if checksum != header.content_checksum:
        return False
    if large and record:
        _record_verified(path, identity)
    return True


def _identity(status: os.stat_result, checksum: int) -> dict[str, int]:
    return {
        "inode": status.st_ino,
        "size": status.st_size,
        "mtime": status.st_mtime_ns,
        "ctime": status.st_ctime_ns,
        "checksum": checksum,
    }


def _record_verified(path: Path, identity: dict[str, int]) -> None:
    # File times advance in ticks, and a change within the same tick would go unseen.
    time.sleep(_CLOCK_TICK_SECONDS)
    with suppress(OSError):
        write_json(record_of(path), identity)
