"""What the store's tests share."""

import pyoxigraph as ox

from rdfreach.deadline import Deadline
from tests.graph.test_snapshot import assert_holds


def node(number):
    return ox.NamedNode(f"urn:n{number}")


def link(number):
    return ox.Quad(node(number), ox.NamedNode("urn:next"), node(number + 1))


def chain(length):
    return [link(number) for number in range(length)]


def assert_in_step(store):
    """The snapshot has exactly Oxigraph's quads, both ways round."""
    assert_holds(store._core.live.current(Deadline()), set(store))


def canonical(quads):
    """Equal for two sets of quads that differ only in the names of blank nodes."""
    dataset = ox.Dataset(quads)
    dataset.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return set(map(str, dataset))
