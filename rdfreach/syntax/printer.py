"""Tree to text."""

import re
from collections.abc import Callable, Iterable, Mapping
from itertools import groupby
from typing import Any

from rdfreach.errors import ArgumentError
from rdfreach.syntax import tree as t
from rdfreach.syntax.build_triples import KEYWORD_TERMS, NO_PREDICATE
from rdfreach.syntax.lexer import VIEW_NAME, escape_iri, is_token
from rdfreach.syntax.walk import Node
from rdfreach.vocabulary import XSD

_STRING_ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"}
_NEEDS_ESCAPE = re.compile(r'["\\\x00-\x1f\x7f]')
# A sign would be read as an operator: `:p +1` is the path `:p+` to Oxigraph.
_BARE = {
    XSD + "integer": re.compile("[0-9]+"),
    XSD + "decimal": re.compile(r"[0-9]*\.[0-9]+"),
    XSD + "double": re.compile(r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)[eE][+-]?[0-9]+"),
    XSD + "boolean": re.compile("true|false"),
}
_MARKS = {counts: mark for mark, counts in t.CLOSURES.items()}
_PATH_STRENGTH = {t.Alternative: 0, t.Sequence: 1, t.Inverse: 2, t.Repeat: 3}
_COMPARISON, _UNARY, _PRIMARY = 2, 5, 6
_STRENGTH = {"||": 0, "&&": 1, "+": 3, "-": 3, "*": 4, "/": 4}


def to_text(node: Node, prefixes: Mapping[str, str] | None = None, indent: bool = False) -> str:
    """SPARQL for any node: on one line and with full IRIs, unless asked otherwise.

    With `prefixes`, IRIs are shortened, and a query or update declares the prefixes it uses.
    A name or language tag that SPARQL cannot express raises `ArgumentError`.
    """
    return _Printer(prefixes or {}, indent).text(node)


def _quoted(text: str) -> str:
    def escape(found: re.Match[str]) -> str:
        return _STRING_ESCAPES.get(found[0]) or f"\\u{ord(found[0]):04X}"

    return f'"{_NEEDS_ESCAPE.sub(escape, text)}"'


def _checked(token: str, kind: str, description: str) -> str:
    if not is_token(token, kind):
        raise ArgumentError(f"{token[:80]!r} is not a valid {description}.")
    return token


def _strength(expression: t.Expression) -> int:
    if not isinstance(expression, t.Operation):
        return _PRIMARY
    if len(expression.operands) == 1 and expression.operator in ("!", "+", "-"):
        return _UNARY
    return _STRENGTH.get(expression.operator, _COMPARISON)


class _Printer:
    """`_METHODS` has the method for each kind of node."""

    def __init__(self, prefixes: Mapping[str, str], indent: bool) -> None:
        self._prefixes = prefixes
        self._used: dict[str, str] = {}
        self._break = "\n" if indent else " "  # a new line at the present indentation
        self._step = "  " if indent else ""

    def text(self, node: Node) -> str:
        return _METHODS[type(node)](self, node)

    def _joined(self, nodes: Iterable[Node], separator: str = " ") -> str:
        return separator.join(map(self.text, nodes))

    def _block(self, items: Iterable[Any], show: Callable[[Any], str]) -> str:
        outer = self._break
        inner = self._break = outer + self._step
        body = inner.join(map(show, items))
        self._break = outer
        return f"{{{inner}{body}{outer}}}" if body else "{}"

    # Terms

    def var(self, node: t.Var) -> str:
        if node.name.isascii() and node.name.isidentifier():
            return "?" + node.name
        return _checked("?" + node.name, "VAR", "variable")

    def iri(self, node: t.Iri) -> str:
        return self._iri(node.value)

    def _iri(self, value: str) -> str:
        if self._prefixes:
            fitting = [item for item in self._prefixes.items() if value.startswith(item[1])]
            for prefix, namespace in sorted(fitting, key=lambda item: -len(item[1])):
                local = value[len(namespace) :]
                plain = "\\" not in local and local.count(".") < 2 and ":" not in prefix
                if plain and is_token(f"{prefix}:{local}", "PNAME"):
                    self._used[prefix] = namespace
                    return f"{prefix}:{local}"
        return f"<{escape_iri(value)}>"

    def literal(self, node: t.Literal) -> str:
        if node.language is not None:
            return _quoted(node.lexical) + _checked("@" + node.language, "LANGTAG", "language tag")
        if node.datatype is None:
            return _quoted(node.lexical)
        if node.datatype in _BARE and _BARE[node.datatype].fullmatch(node.lexical):
            return node.lexical
        return f"{_quoted(node.lexical)}^^{self._iri(node.datatype)}"

    def blank(self, node: t.Blank | t.GivenBlank) -> str:
        return _checked("_:" + node.label, "BLANK", "blank node label")

    def triple_term(self, node: t.TripleTerm) -> str:
        return f"<<( {self._joined((node.subject, node.predicate, node.object))} )>>"

    # Property paths

    def _step_of(self, path: t.Path, strength: int) -> str:
        text = self.text(path)
        return text if _PATH_STRENGTH.get(type(path), _PRIMARY) > strength else f"({text})"

    def alternative(self, node: t.Alternative) -> str:
        return "|".join([self._step_of(part, 0) for part in node.parts])

    def sequence(self, node: t.Sequence) -> str:
        return "/".join([self._step_of(part, 1) for part in node.parts])

    def inverse(self, node: t.Inverse) -> str:
        return "^" + self._step_of(node.path, 2)

    def repeat(self, node: t.Repeat) -> str:
        least, most = node.least, node.most
        count = f"{least}" if least == most else f"{least},{'' if most is None else most}"
        return self._step_of(node.path, 3) + _MARKS.get((least, most), f"{{{count}}}")

    def negated(self, node: t.Negated) -> str:
        edges: list[t.Path] = [*node.forward, *map(t.Inverse, node.backward)]
        return f"!({self._joined(edges or [NO_PREDICATE], '|')})"

    # Expressions

    def _operand(self, operand: t.Expression, least: int) -> str:
        text = self.text(operand)
        return text if _strength(operand) >= least else f"({text})"

    def operation(self, node: t.Operation) -> str:
        operator, (first, *rest), strength = node.operator, node.operands, _strength(node)
        if strength == _UNARY:
            return operator + self._operand(first, _UNARY if operator == "!" else _PRIMARY)
        if operator in ("IN", "NOT IN"):
            return f"{self._operand(first, strength + 1)} {operator} ({self._joined(rest, ', ')})"
        if strength == _COMPARISON and len(rest) > 1:  # Comparisons do not chain.
            first, rest = t.Operation(operator, node.operands[:-1]), rest[-1:]
        continues = (
            strength != _COMPARISON
            and isinstance(first, t.Operation)
            and first.operator != operator
        )
        parts = [self._operand(first, strength if continues else strength + 1)]
        for operand in rest:
            parts.append(self._operand(operand, strength + 1))
        return f" {operator} ".join(parts)

    def call(self, node: t.Call) -> str:
        name = node.function if isinstance(node.function, str) else self.iri(node.function)
        inside = self._joined(node.arguments, ", ") or ("*" if name == "COUNT" else "")
        if node.separator is not None:
            inside += f"; SEPARATOR={_quoted(node.separator)}"
        return f"{name}({'DISTINCT ' * node.distinct}{inside})"

    def exists(self, node: t.Exists) -> str:
        return f"{'NOT ' * node.negated}EXISTS {self.group(node.pattern)}"

    def _constraint(self, expression: t.Expression) -> str:
        text = self.text(expression)
        return text if isinstance(expression, t.Call | t.Exists) else f"({text})"

    def _key(self, key: t.Expression | t.Bind) -> str:
        if isinstance(key, t.Bind):
            return f"({self.text(key.expression)} AS {self.var(key.variable)})"
        return self.var(key) if isinstance(key, t.Var) else self._constraint(key)

    # Graph patterns

    def triple(self, node: t.Triple) -> str:
        short = self._step and node.predicate == KEYWORD_TERMS["a"]
        verb = "a" if short else self.text(node.predicate)
        return f"{self.text(node.subject)} {verb} {self.text(node.object)} ."

    def group(self, node: t.Group) -> str:
        return self._block(node.elements, self.text if len(node.elements) == 1 else self._sibling)

    def _sibling(self, element: t.Element) -> str:
        return self.text(t.Group((element,)) if type(element) is t.Select else element)

    def optional(self, node: t.Optional) -> str:
        return "OPTIONAL " + self.group(node.pattern)

    def minus(self, node: t.Minus) -> str:
        return "MINUS " + self.group(node.pattern)

    def lateral(self, node: t.Lateral) -> str:
        return "LATERAL " + self.group(node.pattern)

    def union(self, node: t.Union) -> str:
        return self._joined(node.branches, " UNION ")

    def graph(self, node: t.Graph) -> str:
        return f"GRAPH {self.text(node.name)} {self.group(node.pattern)}"

    def service(self, node: t.Service) -> str:
        endpoint = self.text(node.endpoint)
        return f"SERVICE {'SILENT ' * node.silent}{endpoint} {self.group(node.pattern)}"

    def filter(self, node: t.Filter) -> str:
        return "FILTER " + self._constraint(node.condition)

    def bind(self, node: t.Bind) -> str:
        return "BIND " + self._key(node)

    def values(self, node: t.Values) -> str:
        return f"VALUES ({self._joined(node.variables)}) {self._block(node.rows, self._row)}"

    def _row(self, row: tuple[t.Term | None, ...]) -> str:
        return f"({' '.join(['UNDEF' if cell is None else self.text(cell) for cell in row])})"

    def verbatim(self, node: t.Verbatim) -> str:
        return node.text

    def vertex_pattern(self, node: t.VertexPattern) -> str:
        return f"{'EACH ' * node.each}{self.var(node.variable)} {self.group(node.pattern)}"

    def path_clause(self, node: t.PathClause) -> str:
        parts = ["PATH", self._joined((node.subject, node.path, node.object))]
        for via in node.via:
            parts += "VIA", self.vertex_pattern(via)
        if node.within is not None:
            parts.append(f"WITHIN {node.within}")
        if node.all_shortest:
            parts.append("ALL SHORTEST")
        if node.edge_options and (options := self.edge_options(node.edge_options)):
            parts.append(options)
        if node.cost:
            parts += "COST", self.var(node.cost)
        return " ".join(parts + self._shared_options(node))

    def edge_options(self, node: t.EdgeOptions) -> str:
        parts = [f"EACH EDGE {self.vertex_pattern(pattern)}" for pattern in node.each_edge]
        if node.cheapest:
            parts += "CHEAPEST BY", self.text(node.cheapest)
        if node.ordered:
            keys = self._joined(node.ordered)
            parts += (
                "STRICTLY " * node.strict + "ORDERED BY",
                f"({keys})" if node.ordered[1:] else keys,
            )
        words = {
            "EARLIEST": node.earliest,
            "LONGEST": node.longest,
            node.mode.upper(): node.mode != "walk",
            "ALL PATHS": node.all_paths,
        }
        return " ".join([*parts, *filter(words.get, words)])

    def connect_clause(self, node: t.ConnectClause) -> str:
        parts = [f"CONNECT ({self._joined(node.keywords)})"]
        if node.using is not None:
            parts.append(f"USING ({self._joined(node.using)})")
        if node.through_values:
            parts.append("THROUGH VALUES")
        if node.optimal:
            parts += "OPTIMAL", self.var(node.optimal)
        return " ".join(parts + self._shared_options(node))

    def _shared_options(self, node: t.PathClause | t.ConnectClause) -> list[str]:
        parts: list[str] = []
        for avoid in node.avoid:
            parts += "AVOID", self.vertex_pattern(avoid)
        if node.top is not None:
            parts.append(f"TOP {node.top}")
        if node.length:
            parts += "LENGTH", self.var(node.length)
        if node.edges:
            parts.append(f"EDGES ({self._joined(node.edges)})")
        if node.id:
            parts += "ID", self.var(node.id)
        return [*parts, "."]

    # Queries

    def ordering(self, node: t.Ordering) -> str:
        if node.descending:
            return f"DESC({self.text(node.expression)})"
        return self._key(node.expression)

    def modifiers(self, node: t.Modifiers) -> str:
        parts = []
        if node.group_by:
            parts.append("GROUP BY " + " ".join(map(self._key, node.group_by)))
        if node.having:
            parts.append("HAVING " + " ".join(map(self._constraint, node.having)))
        if node.order_by:
            parts.append("ORDER BY " + self._joined(node.order_by))
        if node.limit is not None:
            parts.append(f"LIMIT {node.limit}")
        if node.offset:
            parts.append(f"OFFSET {node.offset}")
        if node.values:
            parts.append(self.values(node.values))
        return self._break.join(parts)

    def dataset(self, node: t.Dataset, keyword: str = "FROM") -> str:
        default = [f"{keyword} {self.iri(graph)}" for graph in node.default]
        return " ".join(default + [f"{keyword} NAMED {self.iri(graph)}" for graph in node.named])

    def form(self, node: t.Form, dataset: t.Dataset | None = None) -> str:
        match node:
            case t.Select():
                members = " ".join(map(self._key, node.projection or ())) or "*"
                head = " ".join(filter(None, ("SELECT", node.duplicates, members)))
            case t.Ask():
                head = "ASK"
            case t.Construct():
                head = "CONSTRUCT " + self._block(node.template, self.triple)
            case t.Describe():
                head = "DESCRIBE " + (self._joined(node.targets or ()) or "*")
        if dataset:
            head += " " + self.dataset(dataset)
        text = f"{head} WHERE {self.group(node.where)}"
        modifiers = self.modifiers(node.modifiers)
        return text + self._break + modifiers if modifiers else text

    def query(self, node: t.Query) -> str:
        return self._with_prologue(self.form(node.form, node.dataset), node)

    def view(self, node: t.View) -> str:
        if isinstance(node, t.Construct):
            return "VIEW" + self.form(node).removeprefix("CONSTRUCT")
        if not VIEW_NAME.fullmatch(node.name):
            raise ArgumentError(f"{node.name[:80]!r} is not a valid name of a view.")
        return "VIEW " + node.name

    def _with_prologue(self, body: str, request: t.Query | t.Update) -> str:
        views = list(map(self.view, request.views))
        lines = [f"PREFIX {name}: <{escape_iri(iri)}>" for name, iri in sorted(self._used.items())]
        if request.base is not None:
            lines.append(f"BASE <{escape_iri(request.base)}>")
        return self._break.join([*lines, *views, body])

    # Updates

    def _quads(self, quads: Iterable[t.Quad]) -> str:
        return self._block(groupby(quads, key=lambda quad: quad.graph), self._run_of_quads)

    def _run_of_quads(self, run: tuple[t.Var | t.Iri | None, Iterable[t.Quad]]) -> str:
        graph, triples = run[0], [quad.triple for quad in run[1]]
        if graph is None:
            return self._break.join(map(self.triple, triples))
        return f"GRAPH {self.text(graph)} {self._block(triples, self.triple)}"

    def quad(self, node: t.Quad) -> str:
        return self._run_of_quads((node.graph, [node]))

    def insert_data(self, node: t.InsertData) -> str:
        return "INSERT DATA " + self._quads(node.quads)

    def delete_data(self, node: t.DeleteData) -> str:
        return "DELETE DATA " + self._quads(node.quads)

    def modify(self, node: t.Modify) -> str:
        parts = [f"WITH {self.iri(node.with_graph)}"] if node.with_graph else []
        if node.delete or not node.insert:
            parts.append("DELETE " + self._quads(node.delete))
        if node.insert:
            parts.append("INSERT " + self._quads(node.insert))
        if node.using:
            parts.append(self.dataset(node.using, "USING"))
        return self._break.join([*parts, "WHERE " + self.group(node.where)])

    def load(self, node: t.Load) -> str:
        into = f" INTO GRAPH {self.iri(node.into)}" if node.into else ""
        return f"LOAD {'SILENT ' * node.silent}{self.iri(node.source)}{into}"

    def _graph_name(self, graph: t.Iri | str | None) -> str:
        return f"GRAPH {self.iri(graph)}" if isinstance(graph, t.Iri) else graph or "DEFAULT"

    def manage(self, node: t.Manage) -> str:
        return f"{node.action} {'SILENT ' * node.silent}{self._graph_name(node.target)}"

    def transfer(self, node: t.Transfer) -> str:
        source, target = self._graph_name(node.source), self._graph_name(node.target)
        return f"{node.action} {'SILENT ' * node.silent}{source} TO {target}"

    def update(self, node: t.Update) -> str:
        return self._with_prologue(self._joined(node.operations, " ;" + self._break), node)


_METHODS: dict[type, Callable[[_Printer, Any], str]] = {
    t.Var: _Printer.var,
    t.Iri: _Printer.iri,
    t.Literal: _Printer.literal,
    t.Blank: _Printer.blank,
    t.GivenBlank: _Printer.blank,
    t.TripleTerm: _Printer.triple_term,
    t.Alternative: _Printer.alternative,
    t.Sequence: _Printer.sequence,
    t.Inverse: _Printer.inverse,
    t.Repeat: _Printer.repeat,
    t.Negated: _Printer.negated,
    t.Operation: _Printer.operation,
    t.Call: _Printer.call,
    t.Exists: _Printer.exists,
    t.Triple: _Printer.triple,
    t.Group: _Printer.group,
    t.Optional: _Printer.optional,
    t.Minus: _Printer.minus,
    t.Lateral: _Printer.lateral,
    t.Union: _Printer.union,
    t.Graph: _Printer.graph,
    t.Service: _Printer.service,
    t.Filter: _Printer.filter,
    t.Bind: _Printer.bind,
    t.Values: _Printer.values,
    t.Verbatim: _Printer.verbatim,
    t.VertexPattern: _Printer.vertex_pattern,
    t.PathClause: _Printer.path_clause,
    t.EdgeOptions: _Printer.edge_options,
    t.ConnectClause: _Printer.connect_clause,
    t.Ordering: _Printer.ordering,
    t.Modifiers: _Printer.modifiers,
    t.Dataset: _Printer.dataset,
    t.NamedView: _Printer.view,
    t.Query: _Printer.query,
    t.Quad: _Printer.quad,
    t.InsertData: _Printer.insert_data,
    t.DeleteData: _Printer.delete_data,
    t.Modify: _Printer.modify,
    t.Load: _Printer.load,
    t.Manage: _Printer.manage,
    t.Transfer: _Printer.transfer,
    t.Update: _Printer.update,
    **dict.fromkeys((t.Select, t.Ask, t.Construct, t.Describe), _Printer.form),
}
