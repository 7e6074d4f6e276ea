"""The label and the description of a term. They need no index."""

import numpy as np
import pyoxigraph as ox

from rdfreach.graph.adjacency import BACKWARD
from rdfreach.graph.dictionary import ABSENT
from rdfreach.graph.labels import LabelSet
from rdfreach.graph.snapshot import Snapshot
from rdfreach.names.languages import language_rank
from rdfreach.names.properties import naming_properties
from rdfreach.names.text import likeness, squashed
from rdfreach.vocabulary import RDFS

# What OBO ontologies call rdfs:subClassOf. Their files give it no label.
IS_A = "is a"
SUBCLASS = RDFS + "subClassOf"


def label_of(snapshot: Snapshot, term: int, language: str, like: str = "") -> str | None:
    """The term's best label. Of equally good ones, the one nearest to `like`."""
    if term == ABSENT:
        return None
    properties = naming_properties(snapshot)
    if (label := _best_text(snapshot, term, properties.shown, language, like)) is not None:
        return label
    for forms in properties.predicate_forms:
        for entity in snapshot.neighbours(term, forms, BACKWARD)[:1].tolist():
            return _best_text(snapshot, entity, properties.shown, language, like)
    is_subclass = properties.is_obo and term == snapshot.dictionary.find_iri(SUBCLASS)
    return IS_A if is_subclass else None


def description_of(snapshot: Snapshot, term: int, language: str) -> str | None:
    return _best_text(snapshot, term, naming_properties(snapshot).descriptions, language, "")


def _best_text(
    snapshot: Snapshot, term: int, properties: list[LabelSet], language: str, like: str
) -> str | None:
    candidates, forms = [], naming_properties(snapshot).literal_forms
    for place, labels in enumerate(properties):
        values = snapshot.neighbours(term, labels)
        if forms:
            texts_of_nodes = (snapshot.neighbours(node, forms) for node in values.tolist())
            values = np.concatenate([values, *texts_of_nodes])
        for value in snapshot.dictionary.terms(values) if len(values) else ():
            if isinstance(value, ox.Literal) and value.value.strip():
                rank = language_rank(value.language, language), place
                candidates.append((rank, value.language or "", value.value))
    if not candidates:
        return None
    best = min(candidates)[0]
    texts = [text for rank, _, text in sorted(candidates) if rank == best]
    if like and len(texts) > 1:
        return max(texts, key=lambda text: likeness(squashed(like), squashed(text)))
    return texts[0]
