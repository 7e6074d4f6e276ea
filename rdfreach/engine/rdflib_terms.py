"""Between rdflib's terms and pyoxigraph's."""

import pyoxigraph as ox
import rdflib

from rdfreach.graph.terms import Term


def from_rdflib(term: rdflib.term.Node) -> Term:
    if isinstance(term, rdflib.URIRef):
        return ox.NamedNode(term)
    if isinstance(term, rdflib.BNode):
        return ox.BlankNode(term)
    if isinstance(term, rdflib.Literal):
        datatype = None if term.datatype is None else ox.NamedNode(term.datatype)
        return ox.Literal(str(term), language=term.language, datatype=datatype)
    raise ValueError("only IRIs, blank nodes and literals can be stored")
