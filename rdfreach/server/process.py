"""A worker, as the HTTP process sees it."""

import asyncio
import multiprocessing
import pickle
import socket
import sys
from typing import Self

from rdfreach.errors import Error, StoreError
from rdfreach.server.folder import Folder
from rdfreach.server.settings import Settings
from rdfreach.server.wire import LENGTH, Job, Part, framed
from rdfreach.server.worker import work

# Forking the HTTP process would hand its sockets on. A fork server has none, and stays warm.
if sys.platform == "win32":
    _context = multiprocessing.get_context("spawn")
else:
    _context = multiprocessing.get_context("forkserver")
    _context.set_forkserver_preload(["rdfreach.server.preload"])


class WorkerDiedError(Error):
    """A worker process ended without an answer."""


def wait_until_warm() -> None:
    """The first process to start waits for the kernels to load, or to compile."""
    first = _context.Process(target=int)
    try:
        first.start()
    except (EOFError, ConnectionError):
        raise WorkerDiedError("The worker processes could not be started.") from None
    first.join()


class Worker:
    _reader: asyncio.StreamReader
    _writer: asyncio.StreamWriter

    def __init__(self, channel: socket.socket, folder: Folder, settings: Settings) -> None:
        arguments = channel, folder, settings.allows_network, settings.worker_memory
        self._process = _context.Process(target=work, args=arguments)
        self.is_working = False

    @classmethod
    async def start(cls, folder: Folder, settings: Settings) -> Self:
        ours, theirs = socket.socketpair()
        with theirs:
            worker = cls(theirs, folder, settings)
            worker._reader, worker._writer = await asyncio.open_connection(sock=ours)
            try:
                worker._process.start()
            except BaseException:
                worker._writer.close()
                raise
        return worker

    @property
    def has_died(self) -> bool:
        return self._reader.at_eof() or self._writer.is_closing()

    def give(self, job: Job) -> None:
        self.is_working = True
        self._writer.write(framed(job))

    async def next_part(self) -> Part:
        try:
            (length,) = LENGTH.unpack(await self._reader.readexactly(LENGTH.size))
            part = Part(*pickle.loads(await self._reader.readexactly(length)))
        except (asyncio.IncompleteReadError, ConnectionError):
            raise WorkerDiedError("A worker process ended unexpectedly.") from None
        self.is_working = not part.is_last
        return part

    async def do(self, chore: str) -> None:
        """A job of the pool's own. It has no time limit."""
        self.give(Job(chore, {}))
        if (part := await self.next_part()).status >= 400:
            raise StoreError(part.body.decode().strip())

    async def kill(self) -> None:
        """When this returns, the worker's locks on the folder are gone."""
        self._process.kill()
        self._writer.transport.abort()
        while self._process.is_alive():
            await asyncio.sleep(0.005)
