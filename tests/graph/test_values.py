"""Byte strings and lexical forms, many at a time, against Python's own, one by one."""

import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rdfreach.graph import kinds as k
from rdfreach.graph.byte_strings import ByteStrings
from rdfreach.graph.lexical_forms import parsed
from tests.graphs import XSD

parts = st.lists(st.sampled_from([b"a", b"b", b"\0", b"\n", b"abababab"]), max_size=4).map(b"".join)


@given(st.lists(parts | st.just(b"ab" * 300), min_size=1), st.sampled_from([1, 60, 5000]), parts)
def test_byte_strings(texts, size, part):
    places = np.random.default_rng(0).integers(len(texts), size=size)
    strings, texts = ByteStrings.of(texts).take(places), [texts[place] for place in places]
    assert strings.joined() == b"".join(texts)
    assert strings.joined(as_lines=True) == b"".join(text + b"\n" for text in texts)
    assert strings.decoded() == [text.decode() for text in texts]
    assert strings.start_with(part).tolist() == [text.startswith(part) for text in texts]
    assert strings.end_with(part).tolist() == [text.endswith(part) for text in texts]
    packed = strings.packed()
    assert packed.find(part).tolist() == [text.find(part) for text in texts]
    assert packed.tally(packed.buffer == 0).tolist() == [text.count(0) for text in texts]


def read(datatype, texts, copies):
    lexicals = ByteStrings.of([text.encode() for text in texts] * copies)
    fields = np.broadcast_arrays(*parsed(f"^^<{XSD}{datatype}>", lexicals))
    return zip(texts, *(field.tolist() for field in fields), strict=False)


numbers = st.from_regex(r"-?[0-9]{1,17}(\.[0-9]{1,8})?", fullmatch=True) | st.text(
    "-.01x", max_size=5
)


@pytest.mark.parametrize("copies", [1, 40])
@given(st.lists(numbers, min_size=1, max_size=8))
def test_numbers(copies, texts):
    for datatype in ("integer", "decimal", "double"):
        pattern = "-?[0-9]+" if datatype == "integer" else r"-?[0-9]+(\.[0-9]+)?"
        for text, kind, whole, real in read(datatype, texts, copies):
            assert (kind != k.OTHER) == bool(re.fullmatch(pattern, text)), (datatype, text)
            assert kind == k.OTHER or real == float(text)
            if kind in (k.INTEGER, k.DECIMAL):
                assert whole == Decimal(text) * (k.MILLION if kind == k.DECIMAL else 1)


DAY = r"(0001|1900|1969|2000|2023|2024|9999)-(0[0-3]|1[23])-(0[01]|2[89]|3[0-2])"
TIME = r"T(00|23|24):(00|59|60):(07|59|60)(\.[0-9]{0,7})?"
ZONE = r"(Z|[+-](00|05|14):(00|30|60)|x|)"


@pytest.mark.parametrize(("datatype", "pattern"), [("date", DAY), ("dateTime", DAY + TIME)])
@given(st.data())
def test_dates_and_times(datatype, pattern, data):
    texts = st.from_regex(pattern + ZONE, fullmatch=True) | st.text("-0", max_size=3)
    for text, kind, micros, minutes in read(datatype, data.draw(st.lists(texts, min_size=9)), 1):
        whole = text if datatype == "dateTime" else f"{text[:10]}T00:00:00{text[10:]}"
        try:
            instant = datetime.fromisoformat(whole)
        except ValueError:
            instant = None
        if instant is None or re.search(r"\.(?![0-9]{1,6}(?![0-9]))|14:30|:60|T24|x", whole):
            assert kind == k.OTHER, text
            continue
        assert bool(kind & (k.ZONED_DATE | k.ZONED_DATE_TIME)) == bool(instant.tzinfo)
        assert kind != k.OTHER
        assert timedelta(minutes=minutes) == (instant.utcoffset() or timedelta())
        since = instant - datetime(1970, 1, 1, tzinfo=UTC if instant.tzinfo else None)
        assert timedelta(microseconds=micros) == since
