"""Fuzzes the parser with atheris: python tests/syntax/fuzz_parser.py -max_total_time=60 [CORPUS]

Only rdfreach's errors may come out, what parses must round-trip, and what Oxigraph accepts must
parse. A folder of queries makes a good corpus.
"""

import re
import sys

import atheris
import pyoxigraph

with atheris.instrument_imports(include=["rdfreach"]):
    from rdfreach.errors import LimitError, QuerySyntaxError
    from rdfreach.syntax import parser
    from rdfreach.syntax.diagnose import locate_error
    from rdfreach.syntax.printer import to_text

PREFIXES = {"": "urn:x:", "xsd": "http://www.w3.org/2001/XMLSchema#"}
BASE = "http://example.org/a/b"
NETWORK = re.compile("SERVICE|LOAD", re.IGNORECASE)


def oxigraph_accepts(text, update):
    store = pyoxigraph.Store()
    try:
        (store.update if update else store.query)(text, prefixes=PREFIXES, base_iri=BASE)
    except (SyntaxError, UnicodeError):
        return False
    except RuntimeError:
        pass
    return True


def try_request(text, update):
    parse = parser.parse_update if update else parser.parse_query
    offline = not NETWORK.search(text)
    try:
        tree = parse(text, PREFIXES, BASE)
    except QuerySyntaxError as error:
        assert error.lineno and str(error)
        assert not (offline and oxigraph_accepts(text, update)), error
        return
    printed = to_text(tree)
    assert parse(printed, {}) == tree
    if offline and oxigraph_accepts(text, update):
        assert oxigraph_accepts(printed, update)
    else:
        locate_error(text, PREFIXES, BASE, update, SyntaxError("refused"))


def try_one(data):
    text = data.decode(errors="surrogateescape")
    try:
        try_request(text, update=False)
        try_request(text, update=True)
    except LimitError:
        return
    for parse in (parser.parse_pattern, parser.parse_path, parser.parse_term):
        try:
            to_text(parse(text, PREFIXES))
        except (QuerySyntaxError, LimitError):
            continue


if __name__ == "__main__":
    atheris.Setup(sys.argv, try_one)
    atheris.Fuzz()
