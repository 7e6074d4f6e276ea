"""A worker process. It answers one job at a time, and may be killed at any moment."""

import json
import multiprocessing
import os
import pickle
import signal
import socket
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rdfreach.api.internals import allow_network, bring_up_to_date, snapshot_of
from rdfreach.api.store import Store
from rdfreach.errors import (
    Error,
    LimitError,
    QuerySyntaxError,
    QueryTimeoutError,
    ServiceError,
    StoreError,
    StoreLockedError,
)
from rdfreach.server import explorer, graphs, sparql
from rdfreach.server.folder import Folder
from rdfreach.server.warming import warm_up
from rdfreach.server.wire import DONE, JSON, LENGTH, HttpError, Job, Part, framed, plain

_SECONDS_AS_AN_ORPHAN = 2


class _Session:
    """Opens the folder when a job needs it. The pool sees to it that it can."""

    def __init__(self, folder: Folder, allows_network: bool, send: Callable[[Part], None]) -> None:
        self._folder = folder
        self._allows_network = allows_network
        self._send = send
        self._open: Store | None = None

    def run(self, job: Job) -> Part:
        match job.kind:
            case "query":
                return sparql.query(self._store(), self._send, **job.arguments)
            case "update":
                sparql.update(self._store(writable=True), **job.arguments)
            case "read_graph":
                return graphs.read(self._store(), self._send, **job.arguments)
            case "write_graph":
                return graphs.write(self._store(writable=True), **job.arguments)
            case "delete_graph":
                graphs.delete(self._store(writable=True), **job.arguments)
            case "explore":
                return _as_json(200, explorer.answer(self._store(), **job.arguments))
            case "open":
                snapshot_of(self._store())
            case "seal":
                try:
                    with suppress(StoreLockedError):  # another program reads it, and so may we
                        bring_up_to_date(self._store(writable=True))
                finally:
                    self.close()
            case "close":
                self.close()
        return DONE

    def close(self) -> None:
        store, self._open = self._open, None
        if store is not None:
            store.close()

    def _store(self, writable: bool = False) -> Store:
        if self._open is None:
            self._open = self._folder.open(writable)
            allow_network(self._open, self._allows_network)
        return self._open


def work(channel: socket.socket, folder: Folder, allows_network: bool, memory: int | None) -> None:
    for signal_number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signal_number, signal.SIG_IGN)  # the server decides when this ends
    threading.Thread(target=_follow_the_server, daemon=True).start()
    warm_up()
    if memory is not None and sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))

    def send(part: Part) -> None:
        channel.sendall(framed(part))

    session = _Session(folder, allows_network, send)
    with suppress(ConnectionError), channel.makefile("rb") as jobs:
        while header := jobs.read(LENGTH.size):
            job = Job(*pickle.loads(jobs.read(LENGTH.unpack(header)[0])))
            try:
                last = session.run(job)
            except Exception as error:
                last = _failure(error, job)
            send(last)
    session.close()


def _follow_the_server() -> None:
    """If the server is killed, a query must not run on, nor the folder stay locked."""
    if (server := multiprocessing.parent_process()) is not None:
        server.join()
        time.sleep(_SECONDS_AS_AN_ORPHAN)
        os._exit(1)


def _failure(error: Exception, job: Job) -> Part:
    status, message = _verdict(error)
    if job.kind != "explore":
        return plain(status, message)
    details = {"error": message, **explorer.details_of(error)}
    if isinstance(error, QuerySyntaxError) and error.lineno is not None:
        details |= {"line": error.lineno, "column": error.offset}
    return _as_json(status, details)


def _verdict(error: Exception) -> tuple[int, str]:
    match error:
        case HttpError():
            return error.status, str(error)
        case QueryTimeoutError():
            return 504, str(error)
        case LimitError():
            return 422, str(error)
        case ServiceError():
            return 502, str(error)
        case StoreLockedError():
            return 503, str(error)
        case StoreError():
            return 500, str(error)
        case MemoryError():
            return 500, "The request needs more memory than a worker has."
        case Error():
            return 400, str(error)
        # Oxigraph's own: an unknown function, or a graph that is missing.
        case RuntimeError() if type(error) is RuntimeError:
            return 400, str(error)
        case OSError() | SyntaxError():
            return 500, str(error)
    traceback.print_exception(error)
    return 500, "The server failed on this request. Its log has the details."


def _as_json(status: int, content: dict[str, Any]) -> Part:
    return Part(status, JSON, json.dumps(content).encode())
