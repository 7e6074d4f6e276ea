"""A seeded power-law graph with five edges a vertex."""

import numpy as np

VERTEX = "http://example.org/v/"
PREDICATE = "http://example.org/p/"
_CHUNK = 1_000_000


def power_law_edges(edge_count, predicate_count=16, seed=0):
    """Chunks of (subjects, predicates, objects).

    Both ends are drawn with a chance that falls as rank^(-2/3), which gives degrees a power law of
    exponent 2.5. Ranks are shuffled apart, so hubs of one direction are not those of the other.
    """
    random = np.random.default_rng(seed)
    vertex_count = max(2, edge_count // 5)
    by_out_rank, by_in_rank = random.permutation(vertex_count), random.permutation(vertex_count)
    for done in range(0, edge_count, _CHUNK):
        size = min(_CHUNK, edge_count - done)
        ranks = (random.random((2, size)) ** 3 * vertex_count).astype(np.int64)
        yield by_out_rank[ranks[0]], random.integers(0, predicate_count, size), by_in_rank[ranks[1]]


def write_power_law(path, edge_count, predicate_count=16, seed=0):
    """Write the graph as N-Triples, unless the file is there."""
    if not path.exists():
        partial = path.with_suffix(".partial")
        with partial.open("w") as file:
            for columns in power_law_edges(edge_count, predicate_count, seed):
                file.writelines(
                    f"<{VERTEX}{s}> <{PREDICATE}{p}> <{VERTEX}{o}> .\n"
                    for s, p, o in zip(*(column.tolist() for column in columns), strict=True)
                )
        partial.rename(path)
    return path
