"""The order of terms, as ORDER BY, MIN and MAX have it.

Oxigraph compares two literals by value where it can, and else by their text. That is no total
order: 9 < 10 < "5" < 9. Here each set of comparable values is sorted on its own, and the sets are
merged by text. That gives Oxigraph's order whenever there is one, and some fixed order otherwise.
"""

import re
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from rdfreach.execution.hashing import KeyTable, factorize
from rdfreach.execution.terms import Terms
from rdfreach.graph import kinds as k
from rdfreach.graph import values as v
from rdfreach.graph.adjacency import Ints
from rdfreach.graph.scans import slices
from rdfreach.graph.sorting import STEP, Check, combined_key, dense_ranks, sort_order
from rdfreach.vocabulary import RDF, XSD

_ASCENDING_KINDS = (k.ERROR, k.BLANK, k.IRI, k.LITERAL, k.TRIPLE)
_ZONE = r"(?P<zone>Z|[+-]\d\d:\d\d)?"
_YEAR, _MONTH, _DAY = r"(?P<year>-?\d{4,})", r"-(?P<month>\d\d)", r"-(?P<day>\d\d)"
_TIME = r"(?P<hour>\d\d):(?P<minute>\d\d):(?P<second>\d\d(\.\d+)?)"
_DURATION = (
    r"(?P<minus>-)?P((?P<year>\d+)Y)?((?P<month>\d+)M)?((?P<day>\d+)D)?"
    r"(T((?P<hour>\d+)H)?((?P<minute>\d+)M)?((?P<second>\d+(\.\d+)?)S)?)?"
)
# The datatypes of times that `graph.values` does not read, or not always.
_RARE_TIMES = {
    f"^^<{XSD}{name}>": pattern
    for name, pattern in {
        "dateTime": f"{_YEAR}{_MONTH}{_DAY}T{_TIME}{_ZONE}",
        "date": _YEAR + _MONTH + _DAY + _ZONE,
        "time": _TIME + _ZONE,
        "gYearMonth": _YEAR + _MONTH + _ZONE,
        "gYear": _YEAR + _ZONE,
        "gMonthDay": f"-{_MONTH}{_DAY}{_ZONE}",
        "gMonth": f"-{_MONTH}{_ZONE}",
        "gDay": f"--{_DAY}{_ZONE}",
        "duration": _DURATION,
        "dayTimeDuration": _DURATION,
        "yearMonthDuration": _DURATION,
    }.items()
}
_SECONDS_IN_A_MONTH = 2_629_746


def term_ranks(terms: Terms, ids: Ints, check: Check) -> Ints:
    """A small non-negative key for each id that sorts as its term does. Equal values tie."""
    if len(ids) <= STEP:
        different, places = factorize(ids)
        return _ranks(terms, different, check)[places]
    table, places, found = KeyTable(1, check), np.empty(len(ids), np.int64), []
    for part in slices(len(ids)):
        check()
        places[part], firsts = table.add([ids[part]], part.stop - part.start)
        found.append(ids[part][firsts])
    ranks = _ranks(terms, np.concatenate(found), check)
    for part in slices(len(ids)):
        check()
        places[part] = ranks[places[part]]
    return places


def _ranks(terms: Terms, ids: Ints, check: Check) -> Ints:
    ranks, start = np.zeros(len(ids), np.int64), 0
    if len(ids) < 2:
        return ranks
    kinds = np.empty(len(ids), np.uint32)
    for part in slices(len(ids)):
        check()
        kinds[part] = terms.kinds(ids[part])
    present = int(np.bitwise_or.reduce(kinds))
    for kind in _ASCENDING_KINDS:
        if kind & present:
            places = np.flatnonzero(kinds & kind != 0)
            if len(places) > 1:
                ranks[places] = _ranks_within(kind, terms, ids[places], kinds[places], check)
            ranks[places] += start
            start += len(places)
    return ranks


def _ranks_within(kind: int, terms: Terms, ids: Ints, kinds: v.Kinds, check: Check) -> Ints:
    if kind == k.TRIPLE:
        parts = (term_ranks(terms, part, check) for part in terms.triple_parts(ids))
        return dense_ranks(combined_key(parts, check), check)
    if kind != k.LITERAL:
        return terms.lexical_bytes(ids).ranks(check)
    comparable = list(comparable_sets(terms, ids, kinds, check))
    if len(comparable) == 1 and len(comparable[0][0]) == len(ids):
        return comparable[0][1]
    by_text, by_value = _text_ranks(terms, ids, check), np.zeros(len(ids), np.int64)
    if not comparable:
        return by_text
    for places, ranks in comparable:
        # Merging sorted runs by their heads is sorting by the largest head so far.
        heads = np.zeros(int(ranks.max()) + 1, np.int64)
        np.maximum.at(heads, ranks, by_text[places])
        by_text[places], by_value[places] = np.maximum.accumulate(heads)[ranks], ranks
    return dense_ranks(combined_key((by_text, by_value), check), check)


def _text_ranks(terms: Terms, ids: Ints, check: Check) -> Ints:
    """By lexical form, then datatype, then language."""
    ranks, tags = terms.lexical_bytes(ids).ranks(check), terms.field("tags", ids)
    if tags.min() == tags.max():
        return ranks

    def datatype_and_language(tag: int) -> tuple[str, str]:
        suffix = terms.tags.suffixes[tag]
        if suffix.startswith("@"):
            return RDF + ("dirLangString" if "--" in suffix else "langString"), suffix
        return suffix[3:-1] or XSD + "string", ""

    used = sorted(np.flatnonzero(np.bincount(tags)).tolist(), key=datatype_and_language)
    places = {tag: place for place, tag in enumerate(used)}
    return dense_ranks(ranks * len(used) + v.by_tag(tags, places.__getitem__, np.int64), check)


def comparable_sets(
    terms: Terms, ids: Ints, kinds: v.Kinds, check: Check
) -> Iterator[tuple[Ints, Ints]]:
    """For each set of literals that compare by value: their places, and their ranks in it."""
    present = int(np.bitwise_or.reduce(kinds))
    if present & k.NUMERIC:
        floats = terms.field("floats", ids)
        places = np.flatnonzero((kinds & k.NUMERIC != 0) & ~np.isnan(floats))
        if len(places):
            yield places, _number_ranks(terms, ids[places], kinds[places], floats[places], check)
    if present & k.OTHER:
        tags = terms.field("tags", ids)
        rare = np.unique(tags[kinds == k.OTHER]).tolist()
        is_rare = np.isin(tags, [tag for tag in rare if terms.tags.suffixes[tag] in _RARE_TIMES])
        yield from _rare_time_sets(terms, ids, np.flatnonzero(is_rare), check)
        kinds = np.where(is_rare, k.OTHER, kinds)
    for kind in k.TEMPORAL_KINDS:
        if present & kind and len(places := np.flatnonzero(kinds == kind)):
            yield places, dense_ranks(terms.field("integers", ids[places]), check)


def _number_ranks(terms: Terms, ids: Ints, kinds: v.Kinds, floats: v.Floats, check: Check) -> Ints:
    ranks = dense_ranks(floats, check)
    is_rounded = (kinds == k.LONG_DECIMAL) | ((kinds == k.INTEGER) & (np.abs(floats) >= 2.0**53))
    if not is_rounded.any():
        return ranks
    # Those that round to the same double are told apart by their digits.
    counts = np.bincount(ranks[kinds & (k.FLOAT | k.DOUBLE) == 0], minlength=len(ranks))
    is_doubtful = np.isin(ranks, ranks[is_rounded]) & (counts[ranks] > 1)
    places = np.flatnonzero(is_doubtful & (kinds & (k.FLOAT | k.DOUBLE) == 0))
    finer = np.zeros(len(ids), np.int64)
    finer[places] = _exact_ranks(list(map(Fraction, terms.strings(ids[places]).tolist())), check)
    return dense_ranks(combined_key((ranks, finer), check), check)


def _exact_ranks(numbers: list[Fraction], check: Check) -> Ints:
    different = v.objects(list(set(numbers)))
    ordered = different[sort_order(different, check)].tolist()
    ranks = {number: rank for rank, number in enumerate(ordered)}
    return np.fromiter(map(ranks.__getitem__, numbers), np.int64, len(numbers))


def _rare_time_sets(
    terms: Terms, ids: Ints, places: Ints, check: Check
) -> Iterator[tuple[Ints, Ints]]:
    sets: dict[object, dict[int, Fraction]] = {}
    tags, lexicals = terms.field("tags", ids[places]).tolist(), terms.strings(ids[places]).tolist()
    for place, tag, lexical in zip(places.tolist(), tags, lexicals, strict=True):
        check()
        pattern = _RARE_TIMES[terms.tags.suffixes[tag]]
        if found := re.fullmatch(pattern, lexical, re.ASCII):
            fields = found.groupdict()
            seconds = _seconds(fields, is_duration=pattern is _DURATION)
            sets.setdefault((pattern, fields.get("zone") is None), {})[place] = seconds
    for members in sets.values():
        yield np.array(list(members)), _exact_ranks(list(members.values()), check)


def _seconds(fields: dict[str, str | None], is_duration: bool) -> Fraction:
    year, month, day, hour, minute = (
        int(fields.get(name) or 0) for name in ("year", "month", "day", "hour", "minute")
    )
    seconds = Fraction(fields.get("second") or 0) + ((day * 24 + hour) * 60 + minute) * 60
    if is_duration:
        seconds += (12 * year + month) * _SECONDS_IN_A_MONTH
        return -seconds if fields["minus"] else seconds
    if (zone := fields["zone"]) and zone != "Z":
        seconds -= int(zone[0] + "60") * (int(zone[1:3]) * 60 + int(zone[4:]))
    # The calendar repeats every 400 years, which have 146,097 days.
    cycles, months = divmod(12 * year + max(month, 1) - 1, 4800)
    days = np.datetime64("2000-01") + np.timedelta64(months, "M") - np.datetime64("2000-01-01")
    return seconds + (cycles * 146_097 + int(days.astype(int))) * 86_400
