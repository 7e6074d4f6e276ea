"""The aggregates. As in Oxigraph, an error in any row of a group makes most of them unbound."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import pyoxigraph as ox
from numpy.typing import NDArray

from rdfreach.execution.batch import UNBOUND, Batch
from rdfreach.execution.expressions.compiler import call_quietly
from rdfreach.execution.expressions.logic import Evaluate
from rdfreach.execution.expressions.numbers import DECIMAL_PLACES, decimal_ids, quotient
from rdfreach.execution.expressions.vector import Vector
from rdfreach.execution.hashing import KeyTable, factorize
from rdfreach.execution.ordering import term_ranks
from rdfreach.execution.run import Run
from rdfreach.graph import kinds as k
from rdfreach.graph import values as v
from rdfreach.graph.adjacency import NO_INTS, Ints, distinct
from rdfreach.graph.scans import slices
from rdfreach.graph.sorting import STEP, gathered, run_starts, sort_order, stable_order
from rdfreach.graph.terms import Term
from rdfreach.planner import plan as p
from rdfreach.syntax import tree as t

_LOW_HALF = (1 << 32) - 1
_BYTES_PER_OBJECT = 100


class Accumulator:
    """The state of one aggregate for all groups, as arrays by the group's number."""

    # The arrays, with what each holds for a group that has had no value yet.
    FIELDS: tuple[tuple[str, Any], ...] = ()

    def __init__(self, run: Run) -> None:
        self.run = run
        self.state = {name: np.full(0, start) for name, start in self.FIELDS}
        self.other_bytes = 0

    @property
    def nbytes(self) -> int:
        return 2 * sum(array.nbytes for array in self.state.values()) + self.other_bytes

    def grow(self, count: int) -> None:
        """Make room for this many groups."""
        for name, start in self.FIELDS:
            if (missing := count - len(old := self.state[name])) > 0:
                self.state[name] = np.append(old, np.full(max(missing, len(old)), start))

    def add(self, groups: Ints, values: Vector) -> None:
        """Take a value, or an error, for each of these groups."""
        raise NotImplementedError

    def results(self, part: slice) -> Ints:
        """The ids of some groups' results."""
        raise NotImplementedError

    def tally(self, name: str, groups: Ints, amounts: Any = 1) -> None:
        totals = self.state[name]
        if len(totals) == 1 and totals.dtype != np.float32:
            totals += amounts * len(groups) if np.size(amounts) == 1 else amounts.sum()
        elif type(amounts) is int and len(totals) <= len(groups):
            totals += amounts * np.bincount(groups, minlength=len(totals))
        else:
            np.add.at(totals, groups, amounts)


class _Count(Accumulator):
    FIELDS = (("count", 0), ("has_error", False))

    def __init__(self, skips_errors: bool, run: Run) -> None:
        super().__init__(run)
        self._skips_errors = skips_errors

    def add(self, groups: Ints, values: Vector) -> None:
        is_error = values.has(k.ERROR) if values.known_ids is None else values.ids == UNBOUND
        if is_error.any():
            is_error = np.broadcast_to(is_error, len(groups))
            if not self._skips_errors:
                self.state["has_error"][groups[is_error]] = True
            groups = groups[np.flatnonzero(~is_error)]
        self.tally("count", groups)

    def results(self, part: slice) -> Ints:
        ids = self.run.terms.integer_ids(self.state["count"][part])
        return np.where(self.state["has_error"][part], UNBOUND, ids)


class _Sample(Accumulator):
    FIELDS = (("id", UNBOUND),)

    def add(self, groups: Ints, values: Vector) -> None:
        chosen, ids = self.state["id"], values.column(len(groups))
        rows = np.flatnonzero((ids != UNBOUND) & (chosen[groups] == UNBOUND))[::-1]
        chosen[groups[rows]] = ids[rows]

    def results(self, part: slice) -> Ints:
        return self.state["id"][part]


class _Extreme(Accumulator):
    """MIN or MAX."""

    FIELDS = (("id", UNBOUND), ("has_error", False))

    def __init__(self, is_max: bool, run: Run) -> None:
        super().__init__(run)
        self._is_max = is_max

    def add(self, groups: Ints, values: Vector) -> None:
        best = self.state["id"]
        touched, codes = factorize(np.ascontiguousarray(groups))
        if values.size > 1 and values.present in (k.INTEGER, k.DECIMAL, *k.TEMPORAL_KINDS):
            rows = self._best_rows(values.integers, codes, len(touched))
            codes, values = np.arange(len(touched)), values.take(rows)
        ids = values.column(len(codes))
        self.state["has_error"][touched[codes[ids == UNBOUND]]] = True
        known = np.flatnonzero(best[touched] != UNBOUND)
        codes, ids = np.append(known, codes), np.append(best[touched[known]], ids)
        ranks = term_ranks(self.run.terms, ids, self.run.check)
        best[touched] = ids[self._best_rows(ranks, codes, len(touched))]

    def _best_rows(self, keys: Ints, codes: Ints, count: int) -> Ints:
        """For each code, the first row with its best key."""
        best, rows = np.empty(count, np.int64), np.empty(count, np.int64)
        best[codes] = keys
        (np.maximum if self._is_max else np.minimum).at(best, codes, keys)
        winners = np.flatnonzero(keys == best[codes])[::-1]
        rows[codes[winners]] = winners
        return rows

    def results(self, part: slice) -> Ints:
        return np.where(self.state["has_error"][part], UNBOUND, self.state["id"][part])


class Sum(Accumulator):
    """SUM or AVG. Integers and decimals add up exactly: in halves of 32 bits, or in Python."""

    FIELDS = (
        ("kinds", 0),
        ("count", 0),
        ("double", 0.0),
        ("float", np.float32(0)),
        *((f"{kind} {half}", 0) for kind in (k.INTEGER, k.DECIMAL) for half in ("high", "low")),
    )

    def __init__(self, is_mean: bool, run: Run) -> None:
        super().__init__(run)
        self._is_mean = is_mean
        self._long: dict[int, int] = {}  # by group, in units of the last decimal place

    def add(self, groups: Ints, values: Vector) -> None:
        state, present = self.state, values.present
        if present & present - 1:
            np.bitwise_or.at(state["kinds"], groups, values.kinds.astype(np.int64))
        else:
            state["kinds"][groups[:1] if len(state["kinds"]) == 1 else groups] |= present
        if self._is_mean:
            self.tally("count", groups)
        with np.errstate(all="ignore"):
            if present & k.FLOAT:
                self.tally(
                    "float",
                    groups,
                    np.where(values.has(k.FLOAT), values.floats, 0).astype(np.float32),
                )
            if present & (k.DOUBLE | k.FLOAT):
                self.tally(
                    "double", groups, np.where(values.has(k.DOUBLE | k.FLOAT), values.floats, 0)
                )
        for kind in (k.INTEGER, k.DECIMAL):
            if present & kind:
                amounts = values.integers if present == kind else values.integers * values.has(kind)
                self.tally(f"{kind} low", groups, amounts & _LOW_HALF)
                if (high := amounts >> 32).any():
                    self.tally(f"{kind} high", groups, high)
        if present & k.LONG_DECIMAL:
            rows = np.flatnonzero(np.broadcast_to(values.has(k.LONG_DECIMAL), len(groups)))
            for group, text in zip(
                groups[rows].tolist(), values.take(rows).each_string(), strict=False
            ):
                whole, _, fraction = text.partition(".")
                scaled = int(whole + fraction.ljust(DECIMAL_PLACES, "0"))
                self._long[group] = self._long.get(group, 0) + scaled
            self.other_bytes = _BYTES_PER_OBJECT * len(self._long)

    def results(self, part: slice) -> Ints:
        terms, state = self.run.terms, {name: each[part] for name, each in self.state.items()}
        kinds, counts = state["kinds"], state["count"]
        ids = np.full(len(kinds), UNBOUND)
        is_sound, is_real = kinds & ~k.NUMERIC == 0, kinds & (k.FLOAT | k.DOUBLE) != 0
        high, low = state[f"{k.INTEGER} high"], state[f"{k.INTEGER} low"]
        is_whole = (kinds & ~k.INTEGER == 0) & (counts == 0)
        fits = np.abs(high + (low >> 32) + 0.5) < 2.0**31
        rows = np.flatnonzero(is_whole & fits)
        ids[rows] = terms.integer_ids((high[rows] << 32) + low[rows])
        rows = np.flatnonzero(is_sound & ~is_real & ~is_whole)
        if len(rows):
            everyone, places = rows, np.arange(len(rows))
            if not self._long:  # groups with the same state share the work in Python
                rows, places = _representatives(rows, state.values())
            totals = self._exact_totals(state, rows, part.start)
            is_small = [abs(total) < 1 << 127 for total in totals]
            if self._is_mean:
                is_small = np.logical_and(
                    is_small, fits[rows] | (kinds[rows] != k.INTEGER)
                ).tolist()
                totals = list(map(quotient, totals, counts[rows].tolist()))
            ids[everyone] = np.where(is_small, decimal_ids(terms, totals), UNBOUND)[places]
        rows = np.flatnonzero(is_sound & is_real)
        if len(rows):
            ids[rows] = self._real_results(state, rows, part.start)
        return ids

    def _exact_totals(self, state: dict[str, NDArray[Any]], rows: Ints, first: int) -> list[int]:
        """The sums of the integers and decimals, in units of the last decimal place."""
        totals = np.array([self._long.get(row + first, 0) for row in rows.tolist()], object)
        for kind, scale in ((k.INTEGER, 1), (k.DECIMAL, k.MILLION)):
            high, low = (state[f"{kind} {half}"][rows].astype(object) for half in ("high", "low"))
            totals += ((high << 32) + low) * (10**DECIMAL_PLACES // scale)
        return totals.tolist()

    def _real_results(self, state: dict[str, NDArray[Any]], rows: Ints, first: int) -> Ints:
        kinds, exact = state["kinds"][rows], np.zeros(len(rows))
        if (kinds & ~(k.FLOAT | k.DOUBLE)).any():
            exact[:] = [x / 10**DECIMAL_PLACES for x in self._exact_totals(state, rows, first)]
        counts, is_double = np.maximum(state["count"][rows], 1), kinds & k.DOUBLE != 0
        with np.errstate(all="ignore"):
            floats = (state["float"][rows] + exact.astype(np.float32)) / counts.astype(np.float32)
            values = np.where(is_double, (state["double"][rows] + exact) / counts, floats)
        result_kinds = np.where(is_double, k.DOUBLE, k.FLOAT).astype(np.uint32)
        return Vector(self.run.terms, None, kinds=result_kinds, floats=values).ids


def _representatives(rows: Ints, columns: Iterable[NDArray[Any]]) -> tuple[Ints, Ints]:
    """One of each set of rows that agree in all columns, and the place of each row's."""
    varying = [some for column in columns if np.ptp(some := column[rows]) != 0]
    order = np.lexsort(varying) if varying else np.arange(len(rows))
    is_first, places = np.arange(len(rows)) == 0, np.empty(len(rows), np.int64)
    for column in varying:
        is_first |= run_starts(column[order])
    places[order] = is_first.cumsum() - 1
    return rows[order[is_first]], places


class _Concatenation(Accumulator):
    """GROUP_CONCAT. The result keeps a language that all its parts have."""

    FIELDS = (("has_error", False), ("tag", 0), ("is_mixed", False), ("count", 0))

    def __init__(self, separator: str, run: Run) -> None:
        super().__init__(run)
        self._separator = separator
        self._groups, self._strings = [NO_INTS], [np.empty(0, object)]
        self._ends: Ints | None = None

    def add(self, groups: Ints, values: Vector) -> None:
        state, size = self.state, len(groups)
        is_text = np.broadcast_to(values.has(k.TEXT), size)
        state["has_error"][groups[~is_text]] = True
        tags, is_new = np.broadcast_to(values.tags, size), state["count"][groups] == 0
        state["tag"][groups[is_new]] = tags[is_new]
        state["is_mixed"][groups[state["tag"][groups] != tags]] = True
        self.tally("count", groups)
        self._groups.append(groups)
        self._strings.append(strings := np.where(is_text, values.strings, ""))
        lengths = sum(map(len, strings.tolist())) + size * len(self._separator)
        self.other_bytes += 3 * lengths + _BYTES_PER_OBJECT * size

    def results(self, part: slice) -> Ints:
        state, check = self.state, self.run.check
        if self._ends is None:
            order = stable_order(np.concatenate(self._groups), check)
            self._strings = [gathered(np.concatenate(self._strings), order, check)]
            self._ends = np.append(0, state["count"].cumsum())
        bounds = self._ends[part.start : part.stop + 1]
        strings, at = (
            self._strings[0][bounds[0] : bounds[-1]].tolist(),
            (bounds - bounds[0]).tolist(),
        )
        joined = list(map(self._separator.join, map(strings.__getitem__, map(slice, at, at[1:]))))
        tags = np.where(state["is_mixed"][part] | state["has_error"][part], 0, state["tag"][part])
        kinds = np.where(state["has_error"][part], k.ERROR, k.STRING).astype(np.uint32)
        return Vector(self.run.terms, None, kinds=kinds, strings=v.objects(joined), tags=tags).ids


class _Custom(Accumulator):
    """A user's aggregate: an object with `accumulate` and `finish` for each group."""

    FIELDS = (("has_error", False),)

    def __init__(self, make: Callable[[], Any], run: Run) -> None:
        super().__init__(run)
        self._make = make
        self._objects: list[Any] = []

    def grow(self, count: int) -> None:
        super().grow(count)
        self._objects += [call_quietly(self._make) for _ in range(count - len(self._objects))]
        self.other_bytes = 4 * _BYTES_PER_OBJECT * count

    def add(self, groups: Ints, values: Vector) -> None:
        has_error, terms = self.state["has_error"], self.run.terms.terms(values.column(len(groups)))
        for group, term in zip(groups.tolist(), terms, strict=True):
            self.run.check()
            try:
                if term is None:
                    has_error[group] = True
                elif not has_error[group]:
                    self._objects[group].accumulate(term)
            except Exception:  # pyoxigraph takes it for an error too
                has_error[group] = True

    def results(self, part: slice) -> Ints:
        ids = np.full(part.stop - part.start, UNBOUND)
        for place, each in enumerate(self._objects[part]):
            is_sound = each is not None and not self.state["has_error"][part.start + place]
            if is_sound and isinstance(result := call_quietly(each.finish), Term):
                ids[place] = self.run.terms.id_of(result)
        return ids


class Aggregation:
    """One aggregate at work: evaluates its argument, drops repeats for DISTINCT, accumulates."""

    def __init__(
        self, call: t.Call, arguments: list[Evaluate], make: Callable[[Run], Accumulator], run: Run
    ) -> None:
        self._arguments, self._accumulator, self._run = arguments, make(run), run
        self._counts_rows = not call.arguments
        self._is_distinct = call.distinct and call.function not in ("MIN", "MAX", "SAMPLE")
        self._rows_seen = KeyTable(1 + len(arguments), run.check)
        # Pairs of group and value, packed. Sorting finds repeats sooner than hashing does.
        self._pairs: list[Ints] = [NO_INTS]
        self._pair_count = 0
        limit = run.request.core.memory_limit
        self._most_pairs = 8 * STEP if limit is None else min(8 * STEP, limit >> 8)

    @property
    def nbytes(self) -> int:
        return self._accumulator.nbytes + self._rows_seen.nbytes + 32 * self._pair_count

    def add(self, groups: Ints, count: int, batch: Batch) -> None:
        """Take rows, each with the number of its group, of which there are `count` so far."""
        self._accumulator.grow(count)
        values = [argument(batch) for argument in self._arguments]
        if self._counts_rows:
            if self._is_distinct:
                columns = [groups, *(value.column(batch.size) for value in values)]
                groups = groups[self._rows_seen.add(columns, batch.size)[1]]
            self._accumulator.tally("count", groups)
        elif not self._is_distinct:
            self._accumulator.add(groups, values[0])
        else:
            self._pairs.append((groups << 32) + values[0].column(batch.size) + 1)
            self._pair_count += batch.size
            if self._pair_count > self._most_pairs + 2 * len(self._pairs[0]):
                self._drop_repeats()

    def _drop_repeats(self) -> None:
        pairs, check = np.concatenate(self._pairs), self._run.check
        if len(pairs) <= 16 * STEP:
            pairs = distinct(pairs)
        else:
            pairs = gathered(pairs, sort_order(pairs, check), check)
            pairs = pairs[run_starts(pairs)]
        self._pairs, self._pair_count = [pairs], len(pairs)

    def finish(self, count: int) -> None:
        """All rows have come."""
        self._accumulator.grow(count)
        if self._pair_count:
            self._drop_repeats()
            for part in slices(self._pair_count):
                self._run.check()
                pairs = self._pairs[0][part]
                self._accumulator.add(pairs >> 32, Vector(self._run.terms, (pairs & _LOW_HALF) - 1))

    def results(self, part: slice) -> Ints:
        return self._accumulator.results(part)


def aggregation_for(aggregate: p.Aggregate, run: Run) -> Callable[[], Aggregation]:
    """What starts the aggregate afresh."""
    call = aggregate.call
    make: Callable[[Run], Accumulator]
    match call.function:
        case t.Iri(name):
            classes = run.request.functions["custom_aggregate_functions"]
            make = partial(_Custom, classes[ox.NamedNode(name)])
        case "COUNT":
            make = partial(_Count, all(map(_is_a_term_as_it_is, call.arguments)))
        case "SUM" | "AVG":
            make = partial(Sum, call.function == "AVG")
        case "MIN" | "MAX":
            make = partial(_Extreme, call.function == "MAX")
        case "GROUP_CONCAT":
            make = partial(_Concatenation, " " if call.separator is None else call.separator)
        case _:
            make = _Sample
    arguments = [run.compile(argument) for argument in aggregate.arguments]
    return partial(Aggregation, call, arguments, make, run)


def _is_a_term_as_it_is(node: t.Expression) -> bool:
    """Whether Oxigraph's COUNT passes over its errors. For any other argument it is unbound."""
    match node:
        case t.Call("COALESCE", parts) | t.Call("IF", (_, *parts)):
            return all(map(_is_a_term_as_it_is, parts))
    return not isinstance(node, t.Call | t.Operation | t.TripleTerm)
