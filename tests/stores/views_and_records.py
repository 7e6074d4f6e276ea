"""What `format-1-views.tar.xz` holds. `python -m tests.stores.views_and_records OUT` packs it anew.

A committed archive is never made again: it stands for the folders that users have.
"""

import sys
import tarfile
import tempfile
from pathlib import Path

import rdfreach

TABLE = b"from,to,amount,day\nann,bob,5.5,2024-03-01\nann,bob,5.5,2024-03-01\nbob,cy,7,2024-02-01\n"
EDGE = {"source": "from", "target": "to", "relation": ":sent"}
STATEMENTS = """INSERT DATA {
  :t1 :debtor :bob ; :creditor :dee ; :amount 70 ; :day "2024-03-05"^^xsd:date .
  :dee :sent :eve ~ :t2 {| :amount 1 ; :day "2024-03-09"^^xsd:date |} .
  :partOf owl:inverseOf :hasPart ; rdfs:label "part of" . :till :partOf :shop .
  :Till rdfs:subClassOf [ owl:onProperty :partOf ; owl:someValuesFrom :Shop ] .
}"""
VIEW = "CONSTRUCT { ?a :sent ?b ~ ?t } WHERE { ?t :debtor ?a ; :creditor ?b }"


def fill(store):
    store.load_table(TABLE, **EDGE)
    store.update(STATEMENTS)
    store.create_view("owl")
    store.create_view("transfers", VIEW)
    store.build_index("2hop")
    store.term("part of")  # saves the table of names


def _without_owner(member):
    return member.replace(uid=0, gid=0, uname="", gname="", deep=False)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work, tarfile.open(sys.argv[1], "x:xz") as archive:
        with rdfreach.Store(folder := Path(work) / "store") as store:
            fill(store)
        (folder / "LOG").unlink(missing_ok=True)  # RocksDB's diary names this machine
        archive.add(folder, "store", filter=_without_owner)
