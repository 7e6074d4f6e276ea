"""Runs a job in a worker and streams its answer, until the time is up or the client has gone."""

import asyncio
from contextlib import suppress

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from rdfreach.server.pool import Pool, log
from rdfreach.server.process import Worker, WorkerDiedError
from rdfreach.server.wire import HttpError, Job, Part

# Most requests are over by then, and never pay for a task that watches the connection.
_SECONDS_UNWATCHED = 0.05
# A job that is nearly done is cheaper to finish than its worker is to replace.
_SECONDS_AFTER_CLIENT = 0.25
# An update checks the time itself, and backs out in order where it can.
_SECONDS_TO_BACK_OUT = 0.5
_SECONDS_AT_SHUTDOWN = {False: 1, True: 10}


class Relay(Response):
    """A response that a worker has yet to compute. It is among `running` meanwhile."""

    def __init__(
        self,
        pool: Pool,
        running: "set[Relay]",
        job: Job,
        seconds: float,
        headers: dict[str, str] | None = None,
    ) -> None:
        self._on_success = [(n.lower().encode(), v.encode()) for n, v in (headers or {}).items()]
        self._pool = pool
        self._running = running
        self._job = job
        self._seconds = seconds
        self._limit = asyncio.timeout(None)
        self._worker: Worker | None = None
        self._has_begun = False
        self._why_stopped = HttpError(504, f"No answer within the time limit of {seconds:g} s.")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        loop = asyncio.get_running_loop()
        watchers: list[asyncio.Task[None]] = []
        timer = loop.call_later(
            _SECONDS_UNWATCHED, lambda: watchers.append(loop.create_task(self._watch(receive)))
        )
        self._running.add(self)
        try:
            async with self._limit:
                last = await self._relay(send)
        except TimeoutError:
            self._fail(self._why_stopped)
        except WorkerDiedError:
            log.error("A worker process crashed, and is being replaced.")
            self._fail(HttpError(500, "The worker process crashed, or ran out of memory."))
        else:
            if self._has_begun and last.status >= 400:
                self._fail(HttpError(last.status, last.body.decode().strip()))
            else:
                self._release()  # it need not wait for a slow client
                await self._forward(last, send)
        finally:
            self._release()
            self._running.discard(self)
            timer.cancel()
            for watcher in watchers:
                watcher.cancel()

    def shut_down(self) -> None:
        self._why_stopped = HttpError(503, "The server is shutting down.")
        self._stop_within(_SECONDS_AT_SHUTDOWN[self._job.writes])

    async def _relay(self, send: Send) -> Part:
        """Forward all but the last part."""
        worker = self._worker = await self._pool.acquire(self._job.writes)
        self._stop_within(self._seconds + _SECONDS_TO_BACK_OUT * self._job.writes)
        worker.give(self._job)
        while not (part := await worker.next_part()).is_last:
            await self._forward(part, send)
        return part

    async def _forward(self, part: Part, send: Send) -> None:
        if not self._has_begun:
            self._has_begun = True
            headers = [(b"vary", b"Accept"), *(self._on_success if part.status < 400 else ())]
            if part.status != 204:
                headers.append((b"content-type", part.media_type.encode()))
                if part.is_last:
                    headers.append((b"content-length", b"%d" % len(part.body)))
            await send({"type": "http.response.start", "status": part.status, "headers": headers})
        await send({"type": "http.response.body", "body": part.body, "more_body": not part.is_last})

    def _fail(self, error: HttpError) -> None:
        """Once the status is out, only a broken connection can say that the rest is missing."""
        if self._has_begun:
            log.warning("An answer was cut off: %s", error)
        elif self._job.writes and self._worker is not None:
            raise HttpError(error.status, f"{error} The update may or may not have been applied.")
        else:
            raise error

    async def _watch(self, receive: Receive) -> None:
        while (await receive())["type"] != "http.disconnect":
            pass
        if self._worker is None or not self._job.writes:
            self._why_stopped = HttpError(400, "The client has gone.")
            self._stop_within(0 if self._worker is None else _SECONDS_AFTER_CLIENT)

    def _stop_within(self, seconds: float) -> None:
        end, planned = asyncio.get_running_loop().time() + seconds, self._limit.when()
        if planned is None or end < planned:
            with suppress(RuntimeError):  # the limit has struck already, or the job is done
                self._limit.reschedule(end)

    def _release(self) -> None:
        worker, self._worker = self._worker, None
        if worker is not None:
            self._pool.release(worker)
