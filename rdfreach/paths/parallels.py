"""Edges that the `owl` view entails beside another one, which must not multiply a list of paths."""

from rdfreach.graph.adjacency import BACKWARD, FORWARD, Bools, Ints
from rdfreach.graph.labels import Role
from rdfreach.graph.snapshot import Snapshot
from rdfreach.vocabulary import OWL, RDFS

_RELATING = (RDFS + "subPropertyOf", OWL + "equivalentProperty", OWL + "inverseOf")


def is_entailed(snapshot: Snapshot, labels: Ints) -> Bools:
    """For each label, whether its edges follow from others by the hierarchy of properties."""
    return snapshot.labels.roles[labels] & ~Role.LEFT_OUT != Role.PLAIN


def is_echo(snapshot: Snapshot, move: int, other: int) -> bool:
    """Whether, of two moves between the same vertices, the first only repeats the other.

    A move is `2 * label + direction`. The first is an echo if it is entailed, the two predicates
    are related, and the other is the better witness: stated, or else the earlier. An inverse
    echoes only a move against the direction of its own.
    """
    labels = snapshot.labels
    role, other_role = (labels.roles.item(own >> 1) & ~Role.LEFT_OUT for own in (move, other))
    if role == Role.PLAIN or (other_role, other) >= (role, move):
        return False
    if role == Role.INVERSE and move & 1 == other & 1:
        return False
    return labels.predicates.item(other >> 1) in _relatives(
        snapshot, labels.predicates.item(move >> 1)
    )


def _relatives(snapshot: Snapshot, predicate: int) -> set[int]:
    """The properties that the hierarchy ties to this one, in whichever direction."""
    families: dict[int, set[int]] = snapshot.memo.get_or_make(_relatives, dict)
    if predicate not in families:
        relating = snapshot.labels.of(map(snapshot.dictionary.find_iri, _RELATING), None)
        family, pending = {predicate}, [predicate]
        while pending:
            member = pending.pop()
            for direction in (FORWARD, BACKWARD):
                new = set(snapshot.neighbours(member, relating, direction).tolist()) - family
                family |= new
                pending += new
        families.update(dict.fromkeys(family, family))
    return families[predicate]
