"""`rdfreach info`"""

import json
from typing import Annotated, Any

import typer

from rdfreach.cli.hints import view_hint
from rdfreach.cli.messages import say_if_any, size_text
from rdfreach.cli.opening import (
    NoViews,
    Source,
    Views,
    is_folder,
    open_for_reading,
    use_views,
    view_choice,
)
from rdfreach.cli.view import view_summary


def info(
    source: Source,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
    view: Views = None,
    no_views: NoViews = False,
) -> None:
    """Show what a store holds, its views, and the size and state of its indexes."""
    views = view_choice(view, no_views)
    with open_for_reading(source) as store:
        use_views(store, views)
        facts = store.info()
        hint = view_hint(store, "union", source if is_folder(source) else None)
    print(json.dumps(facts, indent=2) if as_json else _as_text(facts), flush=True)
    say_if_any(hint)


def _as_text(facts: dict[str, Any]) -> str:
    lines = [
        (name.replace("_", " "), f"{facts[name]:,}")
        for name in ("triples", "vertices", "predicates", "named_graphs")
    ]
    sizes = size_text(facts["snapshot_bytes"]), size_text(facts["adjacency_bytes"])
    lines.append(("snapshot", "{}, of which adjacency {}".format(*sizes)))
    for kind, index in facts["indexes"].items():
        covered = f", covers the views {', '.join(index['views'])}" if index.get("views") else ""
        if facts["views"] and index.get("views") == []:
            covered = ", used only with --no-views"
        lines.append((f"index {kind}", f"{size_text(index['bytes'])}, {index['state']}{covered}"))
    lines += ((f"view {name}", view_summary(each)) for name, each in facts["views"].items())
    lines += ((f"prefix {name}:", f"<{iri}>") for name, iri in sorted(facts["prefixes"].items()))
    width = max(len(name) for name, _ in lines)
    return "\n".join(f"{name:<{width}}  {value}" for name, value in lines)
