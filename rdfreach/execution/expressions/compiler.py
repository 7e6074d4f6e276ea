"""From an expression's tree to a function over batches."""

import uuid
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyoxigraph as ox

from rdfreach.execution.batch import UNBOUND, Batch
from rdfreach.execution.expressions import logic
from rdfreach.execution.expressions.comparisons import BY_TERM, COMPARISONS, same_term
from rdfreach.execution.expressions.judge import Judge
from rdfreach.execution.expressions.logic import Evaluate
from rdfreach.execution.expressions.numbers import ARITHMETIC, NUMBER_FUNCTIONS, PREFIX_OPERATORS
from rdfreach.execution.expressions.overloads import Overload, apply
from rdfreach.execution.expressions.regexes import REGEX_FUNCTIONS
from rdfreach.execution.expressions.strings import STRING_FUNCTIONS
from rdfreach.execution.expressions.vector import Vector, booleans
from rdfreach.execution.hashing import factorize
from rdfreach.execution.run import Run
from rdfreach.graph import kinds as k
from rdfreach.graph.terms import Term
from rdfreach.planner import plan as p
from rdfreach.planner.searches import is_reach_call
from rdfreach.planner.visiting import expression_nodes
from rdfreach.syntax import tree as t
from rdfreach.syntax.functions import RANDOM
from rdfreach.syntax.walk import children

FUNCTIONS = NUMBER_FUNCTIONS | REGEX_FUNCTIONS | STRING_FUNCTIONS
_OPERATORS = ARITHMETIC | COMPARISONS
# These cost about as little for a row as finding the distinct values does.
_CHEAP = {
    *NUMBER_FUNCTIONS,
    "BOUND",
    "COALESCE",
    "IF",
    "SAMETERM",
    "LANG",
    "LANGMATCHES",
    "DATATYPE",
}
_CHEAP |= {name for name in STRING_FUNCTIONS if name.startswith(("IS", "HAS"))}
_FEW_ROWS = 64


class Searches(NamedTuple):
    """What compiles the parts of an expression that read the graph: EXISTS, and `reach:` calls."""

    exists: Callable[[p.Subplan, bool, Run], Evaluate]
    reach_call: Callable[[t.Call, list[Evaluate], p.ActiveGraph, Run], Evaluate]


def compile_expression(searches: Searches, expression: p.Expression, run: Run) -> Evaluate:
    """The expression as a function. Raises RuntimeError if it calls an unknown one."""
    evaluate = _Compiler(searches, expression, run).compile(expression.tree, may_share=True)
    if len(expression.reads) < 2 or type(expression.tree) is t.Var:
        return evaluate
    return lambda batch: evaluate(batch.only(expression.reads))


def call_quietly(function: Callable[..., Any], *arguments: Any) -> Any:
    """A user's function, whose exception is an error for that row, as in pyoxigraph."""
    try:
        return function(*arguments)
    except Exception:
        return None


class _Compiler:
    def __init__(self, searches: Searches, expression: p.Expression, run: Run) -> None:
        self._searches = searches
        self._expression, self._run, self._terms = expression, run, run.terms
        nodes = expression_nodes(expression.tree) if expression.exists else ()
        tests = (id(node) for node in nodes if type(node) is t.Exists)
        self._exists = dict(zip(tests, expression.exists, strict=True))
        self._custom = run.request.functions.get("custom_functions", {})

    def compile(self, node: Any, may_share: bool) -> Evaluate:
        """With `may_share`, a costly function of one variable is worked out once for each value."""
        terms = self._terms
        if type(node) is t.Var:
            return lambda batch: Vector(terms, batch.column(node.name))
        if type(node) is t.Exists:
            return self._searches.exists(self._exists[id(node)], node.negated, self._run)
        if type(node) is t.TripleTerm:
            node = t.Call("TRIPLE", tuple(children(node)))  # type: ignore[arg-type]
        elif type(node) not in (t.Call, t.Operation):
            constant = Vector(terms, np.array([terms.constant(node)]))
            return lambda _: constant
        if may_share and (name := self._only_variable(node)):
            return partial(_once_for_each_value, name, self.compile(node, may_share=False))
        parts = node.arguments if type(node) is t.Call else node.operands
        operands = [self.compile(part, may_share) for part in parts]
        if type(node) is t.Call:
            return self._call(node, operands)
        return self._operation(node, operands)

    def _only_variable(self, node: t.Expression) -> str | None:
        nodes = expression_nodes(node)
        names = {part.name for part in nodes if type(part) is t.Var}
        called = {part.function for part in nodes if type(part) is t.Call}
        if len(names) != 1 or called <= _CHEAP or t.Exists in map(type, nodes):
            return None
        is_pure = all(type(f) is str and f not in RANDOM for f in called)
        return names.pop() if is_pure else None

    def _applying(
        self, node: t.Call | t.Operation, parts: Sequence[Any], overloads: Sequence[Overload]
    ) -> Callable[[Sequence[Vector]], Vector]:
        constants = [part if type(part) is t.Literal else None for part in parts]
        return partial(apply, overloads, Judge(node, constants, self._run))

    def _operation(self, node: t.Operation, operands: list[Evaluate]) -> Evaluate:
        name = node.operator
        if name in ("&&", "||"):
            return partial(logic.connective, operands, name == "||")
        if name in ("IN", "NOT IN") and len(operands) > 1:
            member = self._membership(node, operands)
            return member if name == "IN" else lambda batch: logic.negation(member(batch))
        first, *rest = operands
        if name == "!":
            return lambda batch: logic.negation(first(batch))
        if not rest:
            prefix = self._applying(node, node.operands, PREFIX_OPERATORS.get(name, ()))
            return lambda batch: prefix([first(batch)])
        judge = Judge(node, (None, None), self._run)
        step = partial(apply, _OPERATORS[name], judge.either_way if name == "+" else judge)

        def folded(batch: Batch) -> Vector:
            value = first(batch)
            for operand in rest:
                self._run.check()
                value = step([value, operand(batch)])
            return value

        return folded

    def _membership(self, node: t.Operation, operands: list[Evaluate]) -> Evaluate:
        """IN: `=` with each member, joined by `||`. Those equal only to themselves go at once."""
        terms, equals = (
            self._terms,
            self._applying(t.Operation("=", ()), (None, None), _OPERATORS["="]),
        )
        members = list(zip(node.operands[1:], operands[1:], strict=True))
        constants: list[Any] = [part for part, _ in members if type(part) in (t.Iri, t.Literal)]
        listed = Vector(terms, np.array([terms.constant(part) for part in constants], np.int64))
        is_listed = dict(zip(constants, listed.has(BY_TERM).tolist(), strict=True))
        ids = listed.ids[listed.has(BY_TERM)]
        # Some literals cannot be compared with a string. One string shows that.
        for place in np.flatnonzero(listed.has(k.STRING))[:1].tolist():
            is_listed[constants[place]] = False

        def is_listed_member(batch: Batch) -> Vector:
            value = Vector(terms, batch.columns["#value"])
            return booleans(value, np.isin(value.ids, ids), value.ids == UNBOUND)

        def is_member(operand: Evaluate, batch: Batch) -> Vector:
            self._run.check()
            return equals([Vector(terms, batch.columns["#value"]), operand(batch)])

        others = [
            each
            for part, each in members
            if type(part) not in (t.Iri, t.Literal) or not is_listed[part]
        ]
        tests: list[Evaluate] = [is_listed_member, *(partial(is_member, each) for each in others)]

        def evaluate(batch: Batch) -> Vector:
            columns = {**batch.columns, "#value": operands[0](batch).column(batch.size)}
            return logic.connective(tests, True, Batch(batch.size, columns))

        return evaluate

    def _call(self, node: t.Call, operands: list[Evaluate]) -> Evaluate:
        function = node.function
        if is_reach_call(node):
            return self._searches.reach_call(node, operands, self._expression.graph, self._run)
        if isinstance(function, t.Iri):
            if (custom := self._custom.get(ox.NamedNode(function.value))) is not None:
                return partial(self._call_for_each_row, custom, operands)
            Judge(node, [None] * len(operands), self._run).ask(
                {at: [] for at in range(len(operands))}, 1
            )
        elif (special := self._special_form(node, operands)) is not None:
            return special
        name = function.value if isinstance(function, t.Iri) else function
        applied = self._applying(node, node.arguments, FUNCTIONS.get(name, ()))
        if not operands:
            value = self._run.kept.get(node) or Judge(node, (), self._run)()
            self._run.kept[node] = value  # NOW() is the same throughout a query
            return lambda _: value
        return lambda batch: applied([operand(batch) for operand in operands])

    def _special_form(self, node: t.Call, operands: list[Evaluate]) -> Evaluate | None:
        terms = self._terms
        match node.function, operands:
            case "BOUND", [operand]:
                return lambda batch: booleans(value := operand(batch), value.ids != UNBOUND)
            case "IF", _:
                return partial(logic.conditional, operands)
            case "COALESCE", [_, *_]:
                return partial(logic.first_without_error, operands)
            case "SAMETERM", [left, right]:
                return lambda batch: same_term(left(batch), right(batch))
            case "BNODE", []:
                return lambda batch: Vector(terms, terms.new_blank_nodes(batch.size))
            case "RAND", _:
                return lambda batch: Vector(
                    terms,
                    None,
                    kinds=np.full(batch.size, k.DOUBLE, np.uint32),
                    floats=np.random.default_rng().random(batch.size),
                )
            case "UUID" | "STRUUID" as name, _:
                form = "<urn:uuid:{}>" if name == "UUID" else '"{}"'
                return lambda batch: Vector(
                    terms,
                    terms.intern([form.format(uuid.uuid4()).encode() for _ in range(batch.size)]),
                )
        return None

    def _call_for_each_row(
        self, function: Callable[..., Any], operands: list[Evaluate], batch: Batch
    ) -> Vector:
        """A user's function may count or draw, so no call is saved."""
        terms, ids = self._terms, np.full(batch.size, UNBOUND)
        columns = [terms.terms(operand(batch).column(batch.size)) for operand in operands]
        for row in range(batch.size):
            self._run.check()
            arguments = [column[row] for column in columns]
            is_bound = all(argument is not None for argument in arguments)
            if is_bound and isinstance(result := call_quietly(function, *arguments), Term):
                ids[row] = terms.id_of(result)
        return Vector(terms, ids)


def _once_for_each_value(name: str, evaluate: Evaluate, batch: Batch) -> Vector:
    if batch.size > _FEW_ROWS:
        different, places = factorize(batch.column(name))
        if 4 * len(different) < 3 * batch.size:
            return evaluate(Batch(len(different), {name: different})).spread(places)
    return evaluate(batch)
