"""`rdfreach info`"""

import json
from typing import Annotated

import typer

from rdfreach.cli.messages import size_text
from rdfreach.cli.opening import Source, open_for_reading


def info(
    source: Source,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON.")] = False,
) -> None:
    """Show what a store holds, and the size and state of its indexes."""
    with open_for_reading(source) as store:
        facts = store.info()
    if as_json:
        print(json.dumps(facts, indent=2))
        return
    lines = [
        (name.replace("_", " "), f"{facts[name]:,}")
        for name in ("triples", "vertices", "predicates", "named_graphs")
    ]
    sizes = size_text(facts["snapshot_bytes"]), size_text(facts["adjacency_bytes"])
    lines.append(("snapshot", "{}, of which adjacency {}".format(*sizes)))
    for kind, index in facts["indexes"].items():
        lines.append((f"index {kind}", f"{size_text(index['bytes'])}, {index['state']}"))
    lines += ((f"prefix {name}:", f"<{iri}>") for name, iri in sorted(facts["prefixes"].items()))
    width = max(len(name) for name, _ in lines)
    print("\n".join(f"{name:<{width}}  {value}" for name, value in lines))
