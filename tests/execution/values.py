"""Generated terms of every kind, and stores that hold them in rows."""

import random

import pyoxigraph as ox
from hypothesis import strategies as st

import rdfreach
from tests.graphs import EX, XSD, iri

PREFIXES = {"": EX, "xsd": XSD}


def typed(name, *lexicals):
    return [ox.Literal(lexical, datatype=ox.NamedNode(XSD + name)) for lexical in lexicals]


def of_type(name, lexicals):
    return lexicals.map(lambda lexical: typed(name, lexical)[0])


INTEGERS = typed(
    "integer",
    *[
        "0",
        "1",
        "-1",
        "2",
        "3",
        "7",
        "-10",
        "16777217",
        "999999999",
        "1000000000",
        "3037000500",
        "9007199254740992",
    ],
    *["9007199254740993", "4611686018427387904", "9223372036854775807", "-9223372036854775808"],
)
DECIMALS = typed(
    "decimal",
    *[
        "0",
        "1",
        "0.5",
        "-0.5",
        "2.5",
        "-2.5",
        "0.1",
        "1.1",
        "0.000001",
        "0.0000001",
        "999999999.5",
        "1000000000.25",
    ],
    *["0.333333333333333333", "0.333333333333333334", "60.317199707031", "9007199254740992.5"],
    "170141183460469231731",
)
REALS = [
    *typed(
        "double",
        *[
            "0",
            "-0",
            "1",
            "0.1",
            "1.1",
            "2.5",
            "-2.5",
            "-0.3",
            "1e16",
            "1e300",
            "1e-7",
            "INF",
            "-INF",
            "NaN",
        ],
    ),
    *typed("double", "9007199254740992", "0.49999999999999994"),
    *typed("float", *["0", "1", "0.1", "1.1", "2.5", "16777216", "1e30", "INF", "NaN"]),
]
TIMES = [
    *typed("date", "2020-01-01", "2020-02-29", "1969-12-31", "0000-03-01", "-0044-03-15"),
    *typed("date", "2020-01-01Z", "2020-01-02+14:00", "2020-01-01-10:00", "12020-01-01"),
    *typed("dateTime", "2020-01-01T00:00:00", "2020-01-01T10:30:59.5", "1969-12-31T23:59:59"),
    *typed("dateTime", "2020-01-01T00:00:00Z", "2020-01-01T02:00:00+02:00"),
    *typed("dateTime", "2019-12-31T23:00:00-05:30", "2020-01-01T00:00:00.0000001Z"),
    *typed("time", "09:00:00", "10:00:00.5", "09:00:00Z", "10:30:00+02:00"),
    *typed("gYear", "1999", "-0500", "-0040", "10000"),
    *typed("dayTimeDuration", "P1D", "PT9H", "PT10H", "-PT1M"),
    *typed("yearMonthDuration", "P2M", "P10M"),
]
ILL_FORMED = [
    *typed("integer", "x", "", "99999999999999999999", "1.5", "\u0661"),
    *typed("decimal", "0.1234567890123456789", "999999999999999999999"),
    *typed("double", "1_0"),
    *typed("boolean", "maybe"),
    *typed("date", "2021-02-30", "2020-01-01+15:00"),
    ox.Literal("a", datatype=iri("t")),
    ox.Literal("b", datatype=iri("t")),
]
WORDS = [
    *("", " ", "a", "A", "ab", "abc", "b a", "a.c", "10", "-3", "1.5e3", "en", "en-GB", "*"),
    *('q"\\\n\t', "a\n", "a\0", "é", "ß", "İı", "ΟΔΟΣ", "ɤ", "\u212a", "😀x", "a,b <&> ", EX + "a"),
    "abcdefghijklmnop",
    "abcdefghijklmnoq",
]
STRINGS = [
    *map(ox.Literal, WORDS),
    *(ox.Literal(word, language=tag) for word in WORDS[:6] for tag in ("en", "en-gb", "fr")),
    ox.Literal("a", language="en", direction=ox.BaseDirection.RTL),
]
NODES = [
    iri("a"),
    iri("ab"),
    iri("a,b"),
    ox.BlankNode("b"),
    ox.BlankNode("c"),
    ox.Triple(iri("a"), iri("p"), ox.Literal(1)),
    ox.Triple(ox.BlankNode("b"), iri("p"), ox.Triple(iri("a"), iri("p"), ox.Literal('x,"y'))),
]
NUMBERS = INTEGERS + DECIMALS + REALS
EVERYTHING = [*NUMBERS, *TIMES, *ILL_FORMED, *STRINGS, *NODES, *typed("boolean", "true", "false")]

numbers = st.one_of(
    st.sampled_from(NUMBERS),
    st.integers(-(2**63), 2**63 - 1).map(ox.Literal),
    st.integers(-1000, 1000).map(ox.Literal),
    of_type("decimal", st.decimals(-(10**10), 10**10, places=2).map("{:f}".format)),
    of_type("decimal", st.decimals(-100, 100, places=6).map("{:f}".format)),
    of_type("decimal", st.decimals(-100, 100, places=12).map("{:f}".format)),
    st.floats().map(ox.Literal),
    of_type("float", st.floats(width=32, allow_nan=False, allow_infinity=False).map(repr)),
)
zones = st.sampled_from(["", "", "Z", "+05:30", "-11:00"])
dates = st.one_of(
    of_type("date", st.builds("{}{}".format, st.dates(), zones)),
    of_type("dateTime", st.builds(lambda at, zone: at.isoformat() + zone, st.datetimes(), zones)),
)
texts = st.builds(
    lambda text, tag: ox.Literal(text, language=tag),
    st.text(max_size=6) | st.text("abAB. 1\n", max_size=12),
    st.sampled_from([None, None, "en", "fr"]),
)


def stores_of(rows):
    """Ours and pyoxigraph's, with a subject for each row, and :c0, :c1 … for its cells."""
    quads = [
        ox.Quad(iri(f"r{number}"), iri(name), cell)
        for number, row in enumerate(rows)
        for name, cell in [("row", ox.Literal(number)), *((f"c{n}", x) for n, x in enumerate(row))]
        if cell is not None
    ]
    ours, theirs = rdfreach.Store(), ox.Store()
    for store in (ours, theirs):
        store.extend(quads)
    return ours, theirs


def some_rows(values, width, count):
    chance = random.Random(0)
    return [[chance.choice(values) for _ in range(width)] for _ in range(count)]


ROWS = "?r :row ?n OPTIONAL { ?r :c0 ?a } OPTIONAL { ?r :c1 ?b } OPTIONAL { ?r :c2 ?c }"


def both(stores, text):
    """The rows of both stores, in order."""
    return [[tuple(row) for row in store.query(text, prefixes=PREFIXES)] for store in stores]
