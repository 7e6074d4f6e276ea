"""Refusing input nested so deeply that Oxigraph would overflow its stack or never finish."""

import re
from itertools import accumulate

from rdfreach.io.report import load_error
from rdfreach.io.streams import Chunks

MAX_DEPTH = 500

_NESTED_TRIPLE_TERMS = re.compile(rb'(?:<<\((?:[^<)"]|<[^<>]*+>)*+){%d}' % (MAX_DEPTH + 1))
_JSON_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_STEPS = {ord("{"): 1, ord("["): 1, ord("}"): -1, ord("]"): -1}
_NOT_BRACKETS = bytes(code for code in range(256) if code not in _STEPS)


def check_triple_terms(chunk: bytes, name: str) -> None:
    if b"(" in chunk and chunk.count(b"<<(") > MAX_DEPTH and _NESTED_TRIPLE_TERMS.search(chunk):
        raise load_error(name, f"Its triple terms are nested more than {MAX_DEPTH} deep.")


def shallow_triple_terms(chunks: Chunks, name: str) -> Chunks:
    for chunk in chunks:
        check_triple_terms(chunk, name)
        yield chunk


def shallow_json(chunks: Chunks, name: str) -> Chunks:
    content = b"".join(chunks)  # Oxigraph holds a whole JSON-LD document in memory anyway.
    brackets = _JSON_STRING.sub(b"", content).translate(None, _NOT_BRACKETS)
    if max(accumulate(map(_STEPS.__getitem__, brackets)), default=0) > MAX_DEPTH:
        raise load_error(name, f"Its JSON is nested more than {MAX_DEPTH} deep.")
    yield content
