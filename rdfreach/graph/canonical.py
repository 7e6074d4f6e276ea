"""The texts that Oxigraph stores for many typed literals: `"01"^^xsd:int` is stored as `1`."""

import re
from collections.abc import Iterator, Mapping
from typing import cast

import pyoxigraph as ox

from rdfreach.graph.terms import as_stored, decode, encode
from rdfreach.vocabulary import XSD

# In the text of every term that Oxigraph may rewrite.
XSD_TYPED = f'"^^<{XSD}'.encode()

_DAY = rb"[1-9]\d{3}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])"
# Common literals that are in their canonical form already, so Oxigraph need not be asked.
CANONICAL = re.compile(
    b'"(?:%s)>'
    % b"|".join(
        lexical + re.escape(XSD_TYPED) + datatype
        for lexical, datatype in (
            (rb"(?:0|-?[1-9]\d{0,17})", b"integer"),
            (rb"-?(?:0|[1-9]\d{0,17})\.\d{0,16}[1-9]", b"decimal"),
            (_DAY, b"date"),
            (_DAY + rb"T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\dZ?", b"dateTime"),
        )
    )
)
_LONGEST_PARSED = 1 << 20


def stored_texts(texts: Mapping[int, bytes]) -> Iterator[tuple[int, bytes]]:
    """Each key with the text that Oxigraph stores for its term."""
    lines = []
    for key, text in texts.items():
        if text.startswith(b'"') and len(text) < _LONGEST_PARSED:
            lines.append(b"<a:%d> <a:> %s .\n" % (key, text))
        else:  # Its parser would rename the blank nodes of a triple term, and has a limit.
            yield key, encode(as_stored(decode(text)))
    store = ox.Store()
    store.load(b"".join(lines), ox.RdfFormat.N_QUADS, lenient=True)
    for line in cast("bytes", store.dump(format=ox.RdfFormat.N_QUADS)).split(b" .\n")[:-1]:
        subject, _, text = line.partition(b"> <a:> ")
        yield int(subject[3:]), text
