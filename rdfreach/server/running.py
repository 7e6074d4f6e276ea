"""Starting a server, and stopping it."""

import asyncio
import os
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import uvicorn

from rdfreach.errors import ArgumentError
from rdfreach.server.app import make_app
from rdfreach.server.folder import Folder
from rdfreach.server.pool import Pool
from rdfreach.server.relay import Relay
from rdfreach.server.settings import Settings

_LONGEST_HEAD = 1 << 18  # a GET has its query there
_SECONDS_TO_SHUT_DOWN = 12


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, running: set[Relay]) -> None:
        super().__init__(config)
        self._running = running

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        for relay in self._running:
            relay.shut_down()
        await super().shutdown(sockets)


@contextmanager
def listening(host: str, port: int) -> Iterator[socket.socket]:
    try:
        addresses = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, *_, address = min(addresses, key=lambda found: found[0] != socket.AF_INET)
        listener = socket.create_server(address, family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        number = getattr(error, "errno", None) or 0
        reason = os.strerror(number) if number > 0 else error
        raise ArgumentError(f"cannot listen on {host}, port {port}: {reason}") from None
    with listener:
        # Else the body of each answer waits 40 ms for the client to acknowledge its head.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        yield listener


def run(
    listener: socket.socket, folder: Folder, settings: Settings, on_ready: Callable[[], None]
) -> None:
    """Serve until Ctrl-C or SIGTERM."""
    pool, running = Pool(folder, settings), set[Relay]()
    config = uvicorn.Config(
        make_app(pool, running, settings, folder.title),
        http="h11",  # httptools puts no limit on a request's head
        h11_max_incomplete_event_size=_LONGEST_HEAD,
        ws="none",
        lifespan="off",
        log_config=None,
        log_level="critical",
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=_SECONDS_TO_SHUT_DOWN,
    )
    server = _Server(config, running)
    # uvicorn raises the signal again when it is done, and that must not end us before the pool.
    for signal_number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(signal_number, server.handle_exit)

    async def serve() -> None:
        try:
            await pool.start()
            on_ready()
            await server.serve([listener])
        finally:
            await pool.close()

    with asyncio.Runner(loop_factory=_new_loop) as runner:
        runner.run(serve())


def _new_loop() -> asyncio.AbstractEventLoop:
    if sys.platform == "win32":
        return asyncio.new_event_loop()
    import uvloop

    return uvloop.new_event_loop()
