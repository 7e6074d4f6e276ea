"""`rdfreach index`"""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from rdfreach.cli.messages import progress_bar, say, size_text
from rdfreach.cli.opening import (
    Folder,
    MemoryLimit,
    Prefixes,
    Timeout,
    bring_up_to_date,
    declare,
    declared_prefixes,
    label_choice,
    open_for_writing,
)
from rdfreach.errors import ArgumentError
from rdfreach.vocabulary import PREDECLARED_PREFIXES


def index(
    folder: Folder,
    kind: Annotated[
        str | None,
        typer.Argument(
            help="2hop, landmark, local, reduction or sketch. With none, only the snapshot.",
            show_default=False,
        ),
    ] = None,
    more_dumps: Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="")] = None,
    drop: Annotated[bool, typer.Option("--drop", help="Remove the index instead.")] = False,
    label: Annotated[
        list[str] | None,
        typer.Option(metavar="PREDICATE", help="Cover only this. May be repeated."),
    ] = None,
    memory_limit: MemoryLimit = None,
    landmarks: Annotated[
        int | None, typer.Option(min=1, help="How many, for landmark and local.")
    ] = None,
    dumps: Annotated[
        list[Path] | None,
        typer.Option(
            "--from",
            metavar="DUMPS...",
            help="Make STORE a folder with only an index, of these N-Triples or N-Quads files.",
        ),
    ] = None,
    spark: Annotated[
        str | None, typer.Option(metavar="MASTER_URL", help="With --from: build on Spark.")
    ] = None,
    timeout: Timeout = None,
    prefix: Prefixes = None,
) -> None:
    """Build an optional index and keep it in the store folder, or drop one."""
    if drop and (not kind or label or memory_limit or landmarks or dumps or timeout is not None):
        raise ArgumentError("--drop removes the index named, and takes no options of a build")
    if not dumps and (more_dumps or spark):
        raise ArgumentError("--spark, and files to read, go with --from")
    if kind is None and (label or landmarks or dumps):
        raise ArgumentError("name the kind of index after the folder")
    start, prefixes = time.monotonic(), declared_prefixes(prefix)
    if dumps:
        if kind != "reduction" or landmarks:
            raise ArgumentError("--from builds the reduction index, which has no landmarks")
        options = label, memory_limit, spark, timeout, prefixes
        facts = _from_dumps(Path(folder), [*dumps, *(more_dumps or ())], *options)
    else:
        with open_for_writing(folder, memory_limit=memory_limit) as store, progress_bar() as show:
            declare(store, prefixes)
            if kind is None:
                bring_up_to_date(store)
                facts = {"bytes": store.info()["snapshot_bytes"]}
            elif drop:
                was_there = kind in store.info()["indexes"]
                store.drop_index(kind)
                say(f"Dropped the {kind} index." if was_there else f"{folder} has no {kind} index.")
                return
            else:
                labels = label_choice(store, label)
                store.build_index(
                    kind, labels, memory_limit, show, landmarks=landmarks, timeout=timeout
                )
                facts = store.info()["indexes"][kind]
    summary = ", ".join(filter(None, (size_text(facts["bytes"]), facts.get("detail"))))
    what = "snapshot" if kind is None else f"{kind} index"
    say(f"Built the {what} in {time.monotonic() - start:.1f} s: {summary}.")


def _from_dumps(
    out: Path,
    dumps: list[Path],
    labels: list[str] | None,
    memory_limit: str | None,
    spark: str | None,
    timeout: float | None,
    prefixes: dict[str, str],
) -> Any:
    from rdfreach.api.arguments import absolute_iri
    from rdfreach.api.store import Store
    from rdfreach.bulk.building import add_names, build_folder
    from rdfreach.deadline import Deadline
    from rdfreach.indexes.kinds import memory_budget
    from rdfreach.sizes import parse_size
    from rdfreach.storage.files import write_json
    from rdfreach.storage.folder import OURS, PREFIXES_FILE

    known, deadline = prefixes | PREDECLARED_PREFIXES, Deadline(timeout)
    iris = [absolute_iri(label, known) for label in labels] if labels else None
    budget = memory_budget(None, parse_size(memory_limit) if memory_limit else None)
    with progress_bar() as show:
        build_folder(
            out,
            dumps,
            memory_limit=budget,
            spark=spark,
            labels=iris,
            check=deadline.check,
            progress=show,
        )
    if prefixes:
        write_json(out / OURS / PREFIXES_FILE, prefixes)
    with Store(out) as store:
        add_names(out, budget, deadline)
        return store.info()["indexes"]["reduction"]
