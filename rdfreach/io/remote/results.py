"""SPARQL result tables in JSON, XML and TSV, read as servers write them.

Oxigraph's reader refuses a whole answer for one key that it does not know, such as QLever's
`meta`, for a blank node's label such as Virtuoso's `nodeID://b1`, or for one bad IRI.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias
from xml.etree import ElementTree

import pyoxigraph as ox

from rdfreach.graph.terms import Term

# A term as the JSON format has it, and a row of them by variable.
Cell: TypeAlias = dict[str, Any]
Row: TypeAlias = dict[str, Cell]

_DEEPEST_TRIPLE_TERM = 100
_PARTS = ("subject", "predicate", "object")
_ATTRIBUTES = {"lang": "xml:lang", "dir": "its:dir", "datatype": "datatype"}


@dataclass
class Table:
    """`is_capped` if the server hints that it has more. `has_old_keys` as Virtuoso writes them."""

    rows: list[Row]
    is_capped: bool = False
    has_old_keys: bool = False


def read_table(body: bytes, media_type: str, charset: str | None) -> Table:
    """Raises ValueError for anything but a whole table."""
    try:
        if media_type == "text/tab-separated-values":
            solutions = ox.parse_query_results(body, ox.QueryResultsFormat.TSV)
            body = solutions.serialize(format=ox.QueryResultsFormat.JSON) or b""
        if body.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
            return _from_xml(body.lstrip())
        return _from_json(body, charset)
    except (SyntaxError, RecursionError, LookupError) as error:
        raise ValueError(str(error)) from None


def _from_json(body: bytes, charset: str | None) -> Table:
    try:
        text = body.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = body.decode(charset or "utf-8")
    document = json.loads(text, strict=False)
    match document:
        case {"results": {"bindings": list(rows)} as results} if all(map(_is_row, rows)):
            table = Table(rows, has_old_keys="distinct" in results and "ordered" in results)
        case _:
            raise ValueError("it has no list of bindings")
    match document:
        case {"meta": {"result-size-total": int(total)}}:
            table.is_capped = total > len(rows)
    return table


def _is_row(row: object) -> bool:
    return type(row) is dict and all(type(cell) is dict for cell in row.values())


def _from_xml(body: bytes) -> Table:
    results = ElementTree.fromstring(body).find("{*}results")
    if results is None:
        raise ValueError("it has no results")
    rows = [
        {
            binding.attrib["name"]: _xml_cell(term)
            for binding in result
            for term in binding
            if _local(term.tag) != "unbound"
        }
        for result in results
    ]
    return Table(rows, has_old_keys="distinct" in results.attrib)


def _xml_cell(element: ElementTree.Element) -> Cell:
    kind, text = _local(element.tag), element.text or ""
    if kind == "triple":
        return {"type": kind, "value": {_local(part.tag): _xml_cell(part[0]) for part in element}}
    cell = {_ATTRIBUTES.get(_local(name), name): value for name, value in element.items()}
    return cell | {"type": kind, "value": text if kind == "literal" else text.strip()}


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def blank_labels(cell: Cell) -> list[str]:
    """The labels of the blank nodes in a cell, also inside a triple term."""
    labels, pending = [], [cell]
    for each in pending:
        if each.get("type") == "bnode":
            labels.append(str(each.get("value")))
        elif type(value := each.get("value")) is dict:
            pending += (part for part in value.values() if type(part) is dict)
    return labels


def to_term(
    cell: Cell,
    blank: Callable[[str], ox.BlankNode],
    iri: Callable[[str], ox.NamedNode] = ox.NamedNode,
    depth: int = 0,
) -> Term:
    """Raises ValueError if the cell is no RDF term."""
    kind, value = cell.get("type"), cell.get("value")
    try:
        if kind == "triple" and depth < _DEEPEST_TRIPLE_TERM:
            parts: Any = (to_term(cell["value"][part], blank, iri, depth + 1) for part in _PARTS)
            return ox.Triple(*parts)
        if type(value) is str:
            if kind == "uri":
                return iri(value)
            if kind == "bnode":
                return blank(value)
            if kind in ("literal", "typed-literal"):
                return _literal(value, cell, iri)
    except (TypeError, KeyError, AttributeError):
        pass
    raise ValueError("this is no RDF term")


def _literal(value: str, cell: Cell, iri: Callable[[str], ox.NamedNode]) -> ox.Literal:
    if language := cell.get("xml:lang") or cell.get("lang"):
        direction = cell.get("its:dir")
        return ox.Literal(
            value, language=language, direction=ox.BaseDirection(direction) if direction else None
        )
    if not (datatype := cell.get("datatype")):
        return ox.Literal(value)
    if datatype.endswith(("-ns#langString", "-ns#dirLangString")):
        raise ValueError("a language string needs a language tag")
    return ox.Literal(value, datatype=iri(datatype))


def shown(cell: Cell | None) -> str:
    """A cell for a message, whether or not it is a valid term."""
    if cell is None:
        return "nothing"
    value = str(cell.get("value"))
    value = value if len(value) <= 120 else value[:120] + "…"
    if cell.get("type") == "uri":
        return f"<{value}>"
    return f'"{value}"' + (f"@{cell['xml:lang']}" if cell.get("xml:lang") else "")
