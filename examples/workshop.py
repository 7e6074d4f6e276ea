"""What ties a maker to a player, by way of an instrument?

Nothing in the data is typed as just an Instrument, and nobody just "worked on" anything, so both
keywords have to be refined through the ontology.
"""

from pathlib import Path

import rdfreach

ROOT = Path(__file__).parent.parent

with rdfreach.Store() as store:
    store.load(ROOT / "ontologies" / "instruments.ttl")
    store.load(ROOT / "examples" / "workshop.ttl")

    (connection,) = store.connect(["Tomas Reyk", "Kofi", "instrument", "worked on"])
    print(connection, end="\n\n")
    print(connection.sparql)
    for row in connection.answers():
        print(*(term for term in row if term is not None))
