"""`graph.parse(source, format="rdfreach")`: rdfreach's loader in place of rdflib's parsers."""

import os
from typing import Any

from rdflib import Graph
from rdflib.parser import FileInputSource, InputSource, Parser

from rdfreach.errors import ArgumentError
from rdfreach.rdflib_plugin.store import RdfreachStore


class RdfreachParser(Parser):
    def parse(
        self, source: InputSource, sink: Graph, syntax: str | None = None, **options: Any
    ) -> None:
        """`syntax` is the `format` of `Store.load`, which also gets the other keywords."""
        store = sink.store
        if not isinstance(store, RdfreachStore):
            raise ArgumentError('format="rdfreach" needs a graph with store="rdfreach"')
        name = getattr(source.file, "name", None) if isinstance(source, FileInputSource) else None
        is_file = isinstance(name, str) and os.path.isfile(name)
        options.setdefault("base_iri", source.getPublicId() or None)
        known = store.reach.prefixes
        content: Any = name if is_file else source.getByteStream()
        store.reach.load(content, syntax, graph=store.graph_name(sink), **options)
        for prefix, namespace in store.reach.prefixes.items() - known.items():
            sink.bind(prefix, namespace, replace=True)
