"""SPARQL's built-in functions and aggregates."""

AGGREGATES = frozenset({"COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"})
# Each call of one of these gives another value.
RANDOM = frozenset({"RAND", "UUID", "STRUUID", "BNODE"})

_NAMES_BY_ARITY = {
    (0, 0): "RAND NOW UUID STRUUID",
    (0, 1): "BNODE",
    (0, None): "CONCAT COALESCE",
    (1, 1): """STR LANG LANGDIR DATATYPE BOUND IRI URI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE
        ENCODE_FOR_URI YEAR MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384
        SHA512 ISIRI ISURI ISBLANK ISLITERAL ISNUMERIC ISTRIPLE HASLANG HASLANGDIR SUBJECT
        PREDICATE OBJECT""",
    (2, 2): """LANGMATCHES CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT SAMETERM
        ADJUST""",
    (2, 3): "REGEX SUBSTR",
    (3, 3): "IF STRLANGDIR TRIPLE",
    (3, 4): "REPLACE",
}

# The fewest and the most arguments of each.
ARITY: dict[str, tuple[int, int | None]] = {
    **{name: arity for arity, names in _NAMES_BY_ARITY.items() for name in names.split()},
    **dict.fromkeys(AGGREGATES, (1, 1)),
}
