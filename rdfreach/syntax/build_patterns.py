"""Builds expressions and graph patterns as the parser meets them. See grammar/sparql.lark."""

from typing import Any, NamedTuple

from rdfreach.syntax import tree as t
from rdfreach.syntax.build_triples import TripleBuilder, whole_number
from rdfreach.syntax.edge_options import IN_SPARQL, conflict
from rdfreach.syntax.functions import AGGREGATES, ARITY
from rdfreach.syntax.lexer import Refusal
from rdfreach.syntax.walk import mentioned, walk

_LARGEST_OPTION = 2**63 - 1


class _Separator(NamedTuple):
    text: str


class _Row(NamedTuple):
    cells: tuple[t.Term | None, ...]
    start: int


class _Option(NamedTuple):
    field: str
    value: Any
    start: int
    outputs: tuple[t.Var, ...] = ()


class PatternBuilder(TripleBuilder):
    def nothing(self, *_: object) -> None:
        return None

    def yes(self) -> bool:
        return True

    def no(self) -> bool:
        return False

    def bounded(self, keyword: str, digits: str, most: int) -> int:
        number = whole_number(digits, most)
        if number is None:
            raise Refusal(f"{keyword} is at most {most}")
        return number

    # Expressions

    def _operation(self, operator: str, *operands: t.Expression) -> t.Operation:
        self.branches += 1
        return t.Operation(operator, operands)

    def chain(self, first: t.Expression, *rest: Any) -> t.Operation:
        """Operands with operators between them. A run of one operator becomes one node."""
        current, operands = rest[0], [first]
        for operator, operand in zip(rest[::2], rest[1::2], strict=True):
            if operator != current:
                current, operands = operator, [self._operation(current, *operands)]
            operands.append(operand)
        return self._operation(current, *operands)

    def member(self, *operands: t.Expression) -> t.Operation:
        return self._operation("IN", *operands)

    def not_member(self, *operands: t.Expression) -> t.Operation:
        return self._operation("NOT IN", *operands)

    def negation(self, operand: t.Expression) -> t.Operation:
        return self._operation("!", operand)

    def sign(self, operator: str, operand: t.Expression) -> t.Operation:
        return self._operation(operator, operand)

    def exists(self, pattern: t.Group) -> t.Exists:
        return t.Exists(pattern)

    def not_exists(self, pattern: t.Group) -> t.Exists:
        return t.Exists(pattern, negated=True)

    def separator(self, _equals: str, string: t.Literal) -> _Separator:
        return _Separator(string.lexical)

    def call(self, function: str | t.Iri, *arguments: Any) -> t.Call:
        self.branches += 1
        distinct, separator = arguments[:1] == ("DISTINCT",), None
        if distinct:
            if isinstance(function, str) and function not in AGGREGATES:
                raise Refusal(f"{function} is not an aggregate, so it takes no DISTINCT")
            arguments = arguments[1:]
        if arguments and isinstance(arguments[-1], _Separator):
            if function != "GROUP_CONCAT":
                raise Refusal("only GROUP_CONCAT takes a SEPARATOR")
            arguments, separator = arguments[:-1], arguments[-1].text
        if arguments == ("*",):
            if function != "COUNT":
                raise Refusal("only COUNT takes *")
            return t.Call(function, (), distinct)
        if isinstance(function, str):
            _check_arguments(function, arguments)
        return t.Call(function, arguments, distinct, separator)

    def assignment(self, expression: t.Expression, variable: t.Var) -> t.Bind:
        return t.Bind(expression, variable)

    # Graph patterns

    def group(self, *parts: t.Element | list[t.Triple]) -> t.Group:
        self.branches += 1
        elements: list[t.Element] = []
        for part in parts:
            if isinstance(part, list):
                elements += part
            else:
                elements.append(part)
        return t.Group(tuple(elements))

    def union(self, *branches: t.Group) -> t.Union:
        return t.Union(branches)

    def optional(self, pattern: t.Group) -> t.Optional:
        return t.Optional(pattern)

    def minus(self, pattern: t.Group) -> t.Minus:
        return t.Minus(pattern)

    def lateral(self, pattern: t.Group) -> t.Lateral:
        return t.Lateral(pattern)

    def graph(self, name: t.Var | t.Iri, pattern: t.Group) -> t.Graph:
        return t.Graph(name, pattern)

    def service(self, silent: bool, endpoint: t.Var | t.Iri, pattern: t.Group) -> t.Service:
        return t.Service(endpoint, pattern, silent)

    def filter(self, condition: t.Expression) -> t.Filter:
        return t.Filter(condition)

    def column(self, variable: t.Var, *cells: t.Term | None) -> t.Values:
        return t.Values((variable,), tuple(zip(cells)))

    def header(self, *variables: t.Var) -> tuple[t.Var, ...]:
        seen: set[t.Var] = set()
        for variable in variables:
            if variable in seen:
                raise Refusal(f"VALUES lists ?{variable.name} twice")
            seen.add(variable)
        return variables

    def row(self, *cells: t.Term | None) -> _Row:
        return _Row(cells, self.start)

    def table(self, variables: tuple[t.Var, ...], *rows: _Row) -> t.Values:
        for cells, start in rows:
            if len(cells) != len(variables):
                raise Refusal(
                    f"this row needs one value for each variable: {len(variables)}, not "
                    f"{len(cells)}; write UNDEF for a missing one",
                    start,
                )
        return t.Values(variables, tuple(row.cells for row in rows))

    def ground(self, term: t.TripleTerm) -> t.TripleTerm:
        for part in walk(term):
            if isinstance(part, t.Var | t.Blank):
                raise Refusal("VALUES cannot hold a variable or a blank node")
            if isinstance(part, t.TripleTerm) and isinstance(
                part.subject, t.Literal | t.TripleTerm
            ):
                raise Refusal("the subject of a triple term in VALUES must be an IRI")
        return term

    # PATH and CONNECT

    def path_clause(
        self, subject: t.Term, path: t.Path, target: t.Term, *options: _Option
    ) -> t.PathClause:
        fields = _fields((subject, target), "an end", options)
        if (edge_options := _edge_options(fields)) is not None:
            if fields.get("cost") and not edge_options.cheapest:
                raise Refusal("COST needs CHEAPEST BY, which says what an edge costs")
            is_selective = "top" in fields or "all_shortest" in fields
            if message := conflict(edge_options, fields.get("within"), is_selective, IN_SPARQL):
                raise Refusal(message)
        return t.PathClause(subject, path, target, edge_options=edge_options, **fields)

    def connect_clause(self, *parts: Any) -> t.ConnectClause:
        keywords = tuple(part for part in parts if not isinstance(part, _Option))
        return t.ConnectClause(keywords, **_fields(keywords, "a keyword", parts[len(keywords) :]))

    def via(self, variable: t.Var, pattern: t.Group) -> _Option:
        return _Option("via", t.VertexPattern(variable, pattern), self.start)

    def via_each(self, variable: t.Var, pattern: t.Group) -> _Option:
        return _Option("via", t.VertexPattern(variable, pattern, True), self.start, (variable,))

    def avoid(self, variable: t.Var, pattern: t.Group) -> _Option:
        return _Option("avoid", t.VertexPattern(variable, pattern), self.start)

    def within(self, digits: str) -> _Option:
        return _Option("within", self.bounded("WITHIN", digits, _LARGEST_OPTION), self.start)

    def top(self, digits: str) -> _Option:
        count = self.bounded("TOP", digits, _LARGEST_OPTION)
        if count == 0:
            raise Refusal("TOP is at least 1")
        return _Option("top", count, self.start)

    def all_shortest(self, _all: str) -> _Option:
        return _Option("all_shortest", True, self.start)

    def all_paths(self, _all: str) -> _Option:
        return _Option("all_paths", True, self.start)

    def each_edge(self, variable: t.Var, pattern: t.Group) -> _Option:
        return _Option("each_edge", t.VertexPattern(variable, pattern), self.start)

    def cheapest(self, key: t.Path) -> _Option:
        return _Option("cheapest", key, self.start)

    def cost(self, variable: t.Var) -> _Option:
        return _Option("cost", variable, self.start, (variable,))

    def ordered(self, *keys: t.Path) -> _Option:
        return _Option("ordered", (keys, False), self.start)

    def strictly_ordered(self, *keys: t.Path) -> _Option:
        return _Option("ordered", (keys, True), self.start)

    def earliest(self) -> _Option:
        return _Option("earliest", True, self.start)

    def longest(self) -> _Option:
        return _Option("longest", True, self.start)

    def acyclic(self) -> _Option:
        return _Option("mode", "acyclic", self.start)

    def simple(self) -> _Option:
        return _Option("mode", "simple", self.start)

    def trail(self) -> _Option:
        return _Option("mode", "trail", self.start)

    def through_values(self) -> _Option:
        return _Option("through_values", True, self.start)

    def using(self, *predicates: t.Iri) -> _Option:
        return _Option("using", predicates, self.start)

    def edges(self, *variables: t.Var) -> _Option:
        return _Option("edges", variables, self.start, variables)

    def length(self, variable: t.Var) -> _Option:
        return _Option("length", variable, self.start, (variable,))

    def identifier(self, variable: t.Var) -> _Option:
        return _Option("id", variable, self.start, (variable,))

    def optimal(self, variable: t.Var) -> _Option:
        return _Option("optimal", variable, self.start, (variable,))


def _check_arguments(function: str, arguments: tuple[t.Expression, ...]) -> None:
    least, most = ARITY[function]
    if most is not None and not least <= len(arguments) <= most:
        wanted = f"{least}" if least == most else f"{least} or {most}"
        noun = "argument" if wanted == "1" else "arguments"
        raise Refusal(f"{function} takes {wanted} {noun}, not {len(arguments)}")
    if function == "BOUND" and not isinstance(arguments[0], t.Var):
        raise Refusal("BOUND takes a variable")


def _edge_options(fields: dict[str, Any]) -> t.EdgeOptions | None:
    """Takes the edge options out of a PATH clause's fields. None if it has none."""
    given = {name: fields.pop(name) for name in t.EdgeOptions.__match_args__ if name in fields}
    if "ordered" in given:
        given["ordered"], given["strict"] = given["ordered"]
    if len(fields.get("edges", ())) == 5:
        given["records"] = True
    return t.EdgeOptions(**given) if given or "cost" in fields else None


def _fields(inputs: tuple[t.Term, ...], role: str, options: tuple[_Option, ...]) -> dict[str, Any]:
    """The options of a clause as keyword arguments, if they agree with each other."""
    fields: dict[str, Any] = {}
    if not options:
        return fields
    roles = {variable: role for term in inputs for variable in mentioned(term)}
    for field, value, start, outputs in options:
        if field in ("via", "avoid", "each_edge"):
            value = (*fields.get(field, ()), value)
        elif field == "mode" and field in fields:
            raise Refusal("give only one of ACYCLIC, SIMPLE and TRAIL", start)
        elif field in fields:
            raise Refusal(f"{field.upper().replace('_', ' ')} is given twice", start)
        fields[field] = value
        if "top" in fields and "all_shortest" in fields:
            raise Refusal("TOP and ALL SHORTEST exclude each other", start)
        for variable in outputs:
            if variable in roles:
                raise Refusal(
                    f"?{variable.name} is already {roles[variable]} of this clause; "
                    "each output needs a variable of its own",
                    start,
                )
            roles[variable] = "an output"
    return fields
