"""A stand-in for an endpoint, with the habits that a test gives it."""

import json
import re
from urllib.parse import parse_qs, urlsplit

import pyoxigraph as ox

XML = {"Content-Type": "application/sparql-results+xml"}
JSON = {"Content-Type": "application/sparql-results+json"}
FUSEKI_GAVE_UP = (
    "\n##  Query cancelled due to timeout during execution   ##"
    "\n##  ****          Incomplete results           ****   ##\n"
)
QLEVER_GAVE_UP = (
    "\n !!!!>># An error has occurred while exporting the query result. The error message was:"
    "\nOperation timed out."
)


def store_of(text):
    store = ox.Store()
    store.load(text, ox.RdfFormat.TRIG)
    return store


def query_in(request):
    if request.headers["Content-Type"] == "application/sparql-query":
        return request.body.decode()
    return parse_qs(request.body.decode() or urlsplit(request.path).query)["query"][0]


def endpoint(text, cap=None, rewrite=str, asked=None, more=None):
    """It cuts results at `cap` without a sign, and labels blank nodes anew in each answer.

    It answers in XML, or in JSON with the keys in `more` added.
    """
    store = store_of(text)

    def answer(request):
        if asked is not None:
            asked.append(query_in(request))
        table = store.query(rewrite(query_in(request)))
        lines = table.serialize(format=ox.QueryResultsFormat.TSV).splitlines(keepends=True)
        labels = {}
        body = re.sub(
            rb"_:\w+",
            lambda label: b"_:b%d" % labels.setdefault(label[0], len(labels)),
            b"".join(lines[: cap and cap + 1]),
        )
        table = ox.parse_query_results(body, ox.QueryResultsFormat.TSV)
        if more is None:
            return 200, XML, table.serialize(format=ox.QueryResultsFormat.XML)
        document = json.loads(table.serialize(format=ox.QueryResultsFormat.JSON))
        return 200, JSON, json.dumps(document | more).encode()

    return answer


def rows(solutions):
    """As sorted tuples of text."""
    return sorted(tuple(map(str, row)) for row in solutions)
