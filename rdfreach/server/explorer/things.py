"""One thing or edge in detail, and its neighbours."""

from itertools import chain, islice, zip_longest

import pyoxigraph as ox

from rdfreach.api.browsing import Bundle
from rdfreach.errors import ArgumentError, UnknownTermError
from rdfreach.graph.terms import Term
from rdfreach.names.resolver import Position
from rdfreach.server.explorer.forms import Form
from rdfreach.server.explorer.scenes import MOST_EDGES_DRAWN, Json, Painter
from rdfreach.vocabulary import RDF

PAGE = 20
_VALUES_SHOWN = 6
_LARGEST_OFFSET = 1 << 31


def thing(form: Form) -> Json:
    """Its names, types and values, and how many neighbours it has by each predicate."""
    term, browser, namer = form.required("thing"), form.browser, form.namer
    painter = Painter(browser)
    values = [
        {
            "name": painter.name(each.predicate),
            "title": namer.short(each.predicate),
            "cells": list(map(painter.cell, each.literals)),
            "count": each.total,
            "naming": each.naming,
        }
        for each in browser.values(term, _VALUES_SHOWN)
    ]
    links = [
        {
            "predicate": namer.short(bundle.predicate),
            "name": painter.name(bundle.predicate),
            "backward": bundle.backward,
            "aside": bundle.aside,
            "count": len(bundle.neighbours),
        }
        for bundle in _bundles(form, term)
    ]
    return {
        "node": painter.node(term),
        "iri": term.value if isinstance(term, ox.NamedNode) else None,
        "description": browser.description(term),
        "types": list(map(painter.cell, browser.classes(term))),
        "values": sorted(values, key=lambda each: str(each["name"]).casefold()),
        "links": links,
        "page": PAGE,
    }


def neighbours(form: Form) -> Json:
    """A page of one predicate's edges at a thing. With no predicate, some of each in turn."""
    term, predicate = form.required("thing"), form.term("predicate", Position.PREDICATE)
    start, browser = form.count("offset", _LARGEST_OFFSET) or 0, form.browser
    if predicate is None:
        bundles = [x for x in _bundles(form, term) if not x.aside and not _leads_to_classes(x)]
        pages = (browser.triples(term, bundle, 0, start + PAGE) for bundle in bundles)
        triples = list(islice(filter(None, chain(*zip_longest(*pages))), start, start + PAGE))
    else:
        wanted = predicate, form.is_on("backward"), form.is_on("aside")
        bundles = [bundle for bundle in browser.bundles(term) if bundle[:3] == wanted]
        triples = [x for bundle in bundles for x in browser.triples(term, bundle, start, PAGE)]
    return {
        "scene": Painter(browser).scene(triples, [term]),
        "total": sum(len(bundle.neighbours) for bundle in bundles),
    }


def among(form: Form) -> Json:
    """The edges between the things on the canvas."""
    terms = [x for x in form.browser.keywords(form.texts("things")) if not isinstance(x, str)]
    triples = form.browser.among(terms, MOST_EDGES_DRAWN + 1)
    scene = Painter(form.browser).scene(triples[:MOST_EDGES_DRAWN])
    return {"scene": scene, "more": len(triples) > MOST_EDGES_DRAWN}


def edge(form: Form) -> Json:
    """A page of an edge's records."""
    try:
        ends = form.required("from"), form.required("predicate", Position.PREDICATE)
        triple = ox.Triple(*ends, form.required("to"))  # type: ignore[arg-type]
    except UnknownTermError:  # a query has made it up
        return {"records": [], "count": 0}
    except TypeError:
        raise ArgumentError("An edge cannot start at a value.") from None
    browser, start = form.browser, form.count("offset", _LARGEST_OFFSET) or 0
    records, count = browser.records(triple, start + PAGE)
    painter = Painter(browser)
    return {"records": [_record(form, painter, each) for each in records[start:]], "count": count}


def record(form: Form) -> Json:
    return _record(form, Painter(form.browser), form.required("record"))


def _record(form: Form, painter: Painter, term: Term) -> Json:
    pairs = form.namer.properties(term, form.browser.scope)
    properties = [{"name": painter.name(key), "cell": painter.cell(x)} for key, x in pairs]
    return {"id": form.namer.short(term), "properties": properties}


def _bundles(form: Form, term: Term) -> list[Bundle]:
    def order(bundle: Bundle) -> tuple[bool, str]:
        return bundle.backward, form.namer.name(bundle.predicate).casefold()

    return sorted(form.browser.bundles(term), key=order)


def _leads_to_classes(bundle: Bundle) -> bool:
    """A node shows its class already."""
    return bundle.predicate.value == RDF + "type" and not bundle.backward
