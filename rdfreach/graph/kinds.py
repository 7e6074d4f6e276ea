"""The kinds of value that a term can have."""

# Kinds are bits, so that a set of them is a mask. A DECIMAL is a whole number of millionths, and
# a LONG_DECIMAL any other. OTHER is every remaining literal, well formed or not.
(
    ERROR,
    IRI,
    BLANK,
    TRIPLE,
    STRING,
    LANG_STRING,
    BOOLEAN,
    INTEGER,
    DECIMAL,
    LONG_DECIMAL,
    FLOAT,
    DOUBLE,
    DATE,
    ZONED_DATE,
    DATE_TIME,
    ZONED_DATE_TIME,
    OTHER,
) = (1 << bit for bit in range(17))
TEXT = STRING | LANG_STRING
NUMERIC = INTEGER | DECIMAL | LONG_DECIMAL | FLOAT | DOUBLE
TEMPORAL_KINDS = (DATE, ZONED_DATE, DATE_TIME, ZONED_DATE_TIME)
TEMPORAL = sum(TEMPORAL_KINDS)
LITERAL = TEXT | BOOLEAN | NUMERIC | TEMPORAL | OTHER
ANY = IRI | BLANK | TRIPLE | LITERAL

MILLION = 10**6
LARGEST_DECIMAL = ((1 << 127) - 1) // 10**18
