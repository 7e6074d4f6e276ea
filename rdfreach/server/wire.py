"""What the HTTP process and a worker say to each other: pickles, each after its length."""

import pickle
import struct
from typing import Any, NamedTuple

LENGTH = struct.Struct("!Q")
PLAIN_TEXT = "text/plain; charset=utf-8"
JSON = "application/json"


class Job(NamedTuple):
    """`kind` is a case of the worker's `run`, which passes `arguments` on as keywords."""

    kind: str
    arguments: dict[str, Any]

    @property
    def writes(self) -> bool:
        return self.kind in ("update", "write_graph", "delete_graph")


class Part(NamedTuple):
    """A piece of the answer. One with an error status ends it, whatever came before."""

    status: int
    media_type: str
    body: bytes
    is_last: bool = True


class HttpError(Exception):
    def __init__(self, status: int, message: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.headers = headers


DONE = Part(204, PLAIN_TEXT, b"")


def plain(status: int, message: str) -> Part:
    return Part(status, PLAIN_TEXT, f"{message}\n".encode(errors="backslashreplace"))


def framed(message: Job | Part) -> bytes:
    payload = pickle.dumps(tuple(message))
    return LENGTH.pack(len(payload)) + payload
