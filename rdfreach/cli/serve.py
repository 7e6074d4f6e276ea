"""`rdfreach serve`"""

import os
import re
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rdfreach.cli.messages import say
from rdfreach.cli.opening import (
    Language,
    NoViews,
    Prefixes,
    Source,
    Views,
    bring_up_to_date,
    declared_prefixes,
    is_folder,
    open_for_writing,
    read_into,
    use_views,
    view_choice,
)
from rdfreach.errors import ArgumentError
from rdfreach.names.languages import DEFAULT_LANGUAGE, checked_language

if TYPE_CHECKING:
    from rdfreach.server.folder import Folder
    from rdfreach.server.settings import Settings

TOKEN_VARIABLE = "RDFREACH_TOKEN"
_SECONDS_BEFORE_EXPLAINING = 5


def serve(
    source: Source,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 7878,
    allow_updates: Annotated[
        bool,
        typer.Option(
            "--allow-updates",
            help=f"Take updates with a bearer token: ${TOKEN_VARIABLE}, or else a new one.",
        ),
    ] = False,
    allow_network: Annotated[
        bool, typer.Option("--allow-network", help="Let SERVICE and LOAD reach other servers.")
    ] = False,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Answer under this host name. May be repeated."),
    ] = None,
    allow_origin: Annotated[
        list[str] | None,
        typer.Option(metavar="ORIGIN", help="Let this site's pages in. May be repeated."),
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="Stop a request after this.")
    ] = 30,
    workers: Annotated[
        int | None,
        typer.Option(min=1, help="Queries at a time.  [default: one a core, from 4 to 16]"),
    ] = None,
    max_queue: Annotated[int, typer.Option(min=1, help="Requests that may wait.")] = 256,
    max_body: Annotated[str, typer.Option(metavar="SIZE", help="The largest request.")] = "10MB",
    worker_memory: Annotated[
        str | None, typer.Option(metavar="SIZE", help="The most that one worker may allocate.")
    ] = None,
    prefix: Prefixes = None,
    language: Language = DEFAULT_LANGUAGE,
    view: Views = None,
    no_views: NoViews = False,
) -> None:
    """Serve a SPARQL endpoint at /sparql, and a page for exploring at /."""
    from rdfreach.server.settings import Settings

    if not timeout > 0:
        raise ArgumentError("--timeout must be more than 0")
    settings = Settings(
        host=host,
        port=port,
        # More than a small machine has cores, so that a few slow queries do not block the rest.
        workers=workers or min(max(os.cpu_count() or 1, 4), 16),
        timeout=timeout,
        max_queue=max_queue,
        max_body=_size("--max-body", max_body),
        worker_memory=None if worker_memory is None else _size("--worker-memory", worker_memory),
        allowed_hosts=tuple(map(_host_name, allow_host or ())),
        allowed_origins=tuple(map(_origin, allow_origin or ())),
        allows_network=allow_network,
        token=_token() if allow_updates else None,
        language=checked_language(language),
    )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        _serve(source, prefix, view_choice(view, no_views), settings)


def _serve(
    source: str, prefixes: list[str] | None, views: list[str] | None, settings: "Settings"
) -> None:
    import logging
    import threading

    from rdfreach.server.process import wait_until_warm
    from rdfreach.server.running import listening, run

    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S", force=True)
    with (
        listening(settings.host, settings.port) as listener,
        _prepared(source, prefixes, views, settings) as folder,
    ):
        excuse = "Compiling the search kernels. Later starts will be quick."
        notice = threading.Timer(_SECONDS_BEFORE_EXPLAINING, say, [excuse])
        notice.start()
        try:
            wait_until_warm()
        finally:
            notice.cancel()
        folder = folder._replace(language=settings.language)
        run(listener, folder, settings, lambda: _announce(source, listener.getsockname(), settings))


@contextmanager
def _prepared(
    source: str, prefixes: list[str] | None, views: list[str] | None, settings: "Settings"
) -> "Iterator[Folder]":
    """An RDF file is loaded into a temporary folder, which the workers can share."""
    from tempfile import TemporaryDirectory

    from rdfreach.api.store import Store
    from rdfreach.server.folder import Folder, prepared_for_reading
    from rdfreach.storage.locks import lock_folder

    added, is_store = declared_prefixes(prefixes), is_folder(source)
    path, writable, limit = Path(source).absolute(), settings.allows_updates, settings.worker_memory
    title = "standard input" if source == "-" else path.resolve().name
    with ExitStack() as held:
        scratch = Path(held.enter_context(TemporaryDirectory(prefix="rdfreach-serve-")))
        if is_store and writable:
            with open_for_writing(source, memory_limit=limit) as store:
                bring_up_to_date(store)
                use_views(store, views)  # a wrong name is refused here, and not in each worker
            yield Folder(title, path, added, limit, views=views)
        elif is_store:
            folder = prepared_for_reading(
                Folder(title, path, added, limit, views=views), scratch, say
            )
            # Writers stay out even while every worker is being replaced.
            if (lock := lock_folder(path, exclusive=False)) is not None:
                held.callback(lock.release)
            yield folder
        elif writable:
            raise ArgumentError(
                f"updates need a store folder to be kept in. Run `rdfreach load kg.db {source}`"
            )
        else:
            with Store(scratch / "store", memory_limit=limit) as store:
                read_into(store, source)
                bring_up_to_date(store)
            folder = Folder(title, scratch / "store", added, limit, views=views)
            yield prepared_for_reading(folder, scratch, say) if views else folder


def _announce(source: str, address: tuple[str, int], settings: "Settings") -> None:
    from rdfreach.server.guard import is_loopback

    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address[0], address[0])
    url = f"http://{f'[{host}]' if ':' in host else host}:{address[1]}/"
    lines = [f"Serving {source}{'' if settings.allows_updates else ', read-only'}. Ctrl-C stops."]
    if not is_loopback(address[0]):
        lines.append("warning: whoever can reach this machine can read all the data.")
    if settings.allows_updates and not os.environ.get(TOKEN_VARIABLE):
        lines.append(f"  Token     {settings.token}")
    say("\n".join([*lines, f"  Explorer  {url}", f"  Endpoint  {url}sparql"]))


def _token() -> str:
    import secrets

    token = os.environ.get(TOKEN_VARIABLE) or secrets.token_urlsafe(24)
    if not re.fullmatch(r"[!-~]+", token):
        raise ArgumentError(f"{TOKEN_VARIABLE} must be printable ASCII, without spaces")
    return token


def _size(flag: str, text: str) -> int:
    from rdfreach.sizes import parse_size

    try:
        return parse_size(text)
    except ArgumentError:
        raise ArgumentError(f"{flag} takes a size such as 10MB, not {text!r}") from None


def _host_name(text: str) -> str:
    if not re.fullmatch(r"\*|[\w.\-]+", text, re.ASCII):
        raise ArgumentError(f"--allow-host takes a name such as kg.example.org, not {text!r}")
    return text


def _origin(text: str) -> str:
    if not re.fullmatch(r"\*|[a-z][a-z+.\-]*://[^/\s*]+/?", text, re.IGNORECASE):
        raise ArgumentError(f"--allow-origin takes a site like https://example.org, not {text!r}")
    return text
