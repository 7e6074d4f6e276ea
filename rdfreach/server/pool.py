"""Hands out workers in order of arrival, and replaces those that die or have to be killed.

A folder admits several readers or one writer. So the pool is always in one of two phases, and
changes over when no worker is busy. Queries never run in the writer: killing one costs no write
and no rebuild.
"""

import asyncio
import logging
from collections import deque
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, NamedTuple

from rdfreach.errors import Error
from rdfreach.server.folder import Folder
from rdfreach.server.process import Worker, WorkerDiedError
from rdfreach.server.settings import Settings
from rdfreach.server.wire import HttpError

_SECONDS_BETWEEN_TRIES = 1

log = logging.getLogger("rdfreach.server")


class _Ticket(NamedTuple):
    writes: bool
    turn: "asyncio.Future[Worker]"


class Pool:
    def __init__(self, folder: Folder, settings: Settings) -> None:
        self._folder = folder
        self._settings = settings
        self._workers: set[Worker] = set()
        # The last is used first: its caches are warm, and while writing it has the folder open.
        self._idle: list[Worker] = []
        self._waiting: deque[_Ticket] = deque()
        self._busy = 0  # at work, or not yet quite dead
        self._is_writing = False
        self._is_changing_over = False
        self._deaths_in_a_row = 0
        self._chores: set[asyncio.Task[None]] = set()

    async def start(self) -> None:
        for _ in range(self._settings.workers):
            await self._hire()

    async def acquire(self, writes: bool) -> Worker:
        ticket = _Ticket(writes, asyncio.get_running_loop().create_future())
        self._waiting.append(ticket)
        self._dispatch()
        if not ticket.turn.done() and len(self._waiting) > self._settings.max_queue:
            self._waiting.remove(ticket)
            message = "The server is busy, and its queue is full. Try again shortly."
            raise HttpError(503, message, {"Retry-After": "1"})
        try:
            return await ticket.turn
        except asyncio.CancelledError:
            if ticket in self._waiting:
                self._waiting.remove(ticket)
                self._dispatch()
            elif not ticket.turn.cancelled() and ticket.turn.exception() is None:
                self.release(ticket.turn.result())
            raise

    def release(self, worker: Worker) -> None:
        """A worker that has not finished its job is killed."""
        if worker.is_working or worker.has_died:
            self._begin(self._replace(worker))
        else:
            self._busy -= 1
            self._idle.append(worker)
            self._dispatch()

    async def close(self) -> None:
        for chore in self._chores:
            chore.cancel()
        await asyncio.gather(*self._chores, return_exceptions=True)
        for worker in self._workers:
            if self._is_writing and worker in self._idle and not worker.is_working:
                with suppress(Error):  # an unsealed folder has lost nothing
                    await worker.do("close")
            await worker.kill()

    def _dispatch(self) -> None:
        while self._waiting and self._idle and not self._is_changing_over:
            writes, turn = self._waiting[0]
            if turn.cancelled():
                self._waiting.popleft()
            elif self._busy and (writes or self._is_writing):
                return
            elif dead := [worker for worker in self._idle if worker.has_died]:
                self._retire(dead)
            elif writes != self._is_writing:
                self._is_changing_over = True
                self._begin(self._change_over())
            else:
                self._busy += 1
                self._waiting.popleft()
                turn.set_result(self._idle.pop())

    async def _change_over(self) -> None:
        try:
            if self._is_writing:
                await self._idle[-1].do("seal")
            else:
                for worker in self._idle[:]:
                    await worker.do("close")
        except WorkerDiedError:
            # It may have been dying already, so the change gets a second try.
            self._deaths_in_a_row += 1
            if self._deaths_in_a_row > 1:
                self._fail_first("A worker process ended while it was closing the store.")
            self._retire([worker for worker in self._idle if worker.is_working])
        except Error as error:
            self._fail_first(str(error))
        else:
            self._is_writing, self._deaths_in_a_row = not self._is_writing, 0
            # All who wait for the new phase share this one change.
            self._waiting = deque(sorted(self._waiting, key=lambda t: t.writes != self._is_writing))
        self._is_changing_over = False
        self._dispatch()

    def _fail_first(self, message: str) -> None:
        """Trying again for the same request might never end."""
        log.error(message)
        if self._waiting and not (turn := self._waiting.popleft().turn).cancelled():
            turn.set_exception(HttpError(500, message))

    def _retire(self, idle: list[Worker]) -> None:
        for worker in idle:
            self._busy += 1
            self._idle.remove(worker)
            self._begin(self._replace(worker))

    async def _replace(self, worker: Worker) -> None:
        await self._dismiss(worker)
        self._busy -= 1
        self._dispatch()
        while True:
            try:
                return await self._hire()
            except (Error, OSError, EOFError) as error:
                log.error("A worker could not be started: %s", error)
                if not self._workers:
                    self._fail_first(f"No worker can be started: {error}")
                await asyncio.sleep(_SECONDS_BETWEEN_TRIES)

    async def _hire(self) -> None:
        worker = await Worker.start(self._folder, self._settings)
        self._workers.add(worker)
        try:
            await worker.do("close" if self._settings.allows_updates else "open")
        except Error:
            await self._dismiss(worker)
            raise
        self._idle.insert(0, worker)
        self._dispatch()

    async def _dismiss(self, worker: Worker) -> None:
        await worker.kill()
        self._workers.discard(worker)

    def _begin(self, chore: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(chore)
        self._chores.add(task)
        task.add_done_callback(self._chores.discard)
