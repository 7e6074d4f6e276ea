"""From the table `quads` to a snapshot's arrays.

Terms are numbered in the order of their text, and labels by predicate and then graph. So the
arrays depend on the data alone: not on its order, its shards or the engine.
"""

import secrets
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdfreach.bulk.runner import BOTH_SIDES, Columns, Runner
from rdfreach.bulk.spools import Spool, reporting, spool_rows
from rdfreach.bulk.staging import QUADS
from rdfreach.bulk.summaries import summary_arrays
from rdfreach.graph.adjacency import LABEL_SHIFT, check_size
from rdfreach.graph.labels import DEFAULT_GRAPH
from rdfreach.graph.lines import measure_terms

Arrays = dict[str, NDArray[Any]]

_LABELS = "SELECT p, g FROM quads GROUP BY p, g"
_MENTIONS = f"""
    SELECT CASE side WHEN 0 THEN s ELSE o END AS term FROM quads {BOTH_SIDES}
    UNION ALL
    SELECT p FROM labels
    UNION ALL
    SELECT g FROM labels WHERE g <> ''"""
_LABEL_TERMS = f"""
    SELECT labels.number, predicates.number AS predicate,
           coalesce(graphs.number, {DEFAULT_GRAPH}) AS graph_name
    FROM labels
    JOIN label_names AS predicates ON labels.p = predicates.term
    LEFT JOIN label_names AS graphs ON labels.g = graphs.term"""
_LABEL_NAMES = f"""
    SELECT term, number FROM terms SEMI JOIN (
        SELECT CASE side WHEN 0 THEN p ELSE g END AS used FROM labels {BOTH_SIDES}
    ) AS names ON term = used"""
_CLASHES = "SELECT digest FROM numbers GROUP BY digest HAVING count(*) > 1"
# One large join to a step: two would have to share the budget.
_HALF_ENCODED = "SELECT number AS s, label, o FROM digested JOIN numbers ON s = digest"
_ENCODED = "SELECT s, label, number AS o FROM half_encoded JOIN numbers ON o = digest"
_ADJACENCY = f"""
    SELECT CAST(CASE side WHEN 0 THEN s ELSE o END AS BIGINT) * 2 + side AS line,
           CAST(label AS BIGINT) * {1 << LABEL_SHIFT} + CASE side WHEN 0 THEN o ELSE s END AS edge
    FROM encoded {BOTH_SIDES}"""
_STEPS = 7


def snapshot_arrays(runner: Runner) -> Arrays:
    """What `Snapshot.from_arrays` takes, mapped from files in the job's folder."""
    job = runner.job
    job.report("Numbering terms", 0, _STEPS)
    label_count = runner.save_sorted("labels", _LABELS, "p", "g")
    runner.number("labels")
    job.report("Numbering terms", 1, _STEPS)
    runner.view("mentions", _MENTIONS)
    term_count = runner.save_distinct("distinct_terms", "mentions", "term")
    check_size(0, term_count)
    job.report("Numbering terms", 2, _STEPS)
    runner.save_sorted("terms", "SELECT term FROM distinct_terms", "term")
    runner.number("terms")
    runner.drop("distinct_terms")
    job.report("Numbering terms", 3, _STEPS)
    _digest_terms(runner)
    runner.drop(QUADS)
    job.report("Numbering terms", 4, _STEPS)
    runner.save("half_encoded", _HALF_ENCODED, digested="s", numbers="digest")
    runner.drop("digested")
    job.report("Numbering terms", 5, _STEPS)
    runner.save("encoded", _ENCODED, half_encoded="o", numbers="digest")
    runner.drop("half_encoded", "numbers")
    job.report("Numbering terms", 6, _STEPS)
    arrays = _dictionary(runner, term_count) | _label_table(runner)
    runner.drop("terms", "labels")
    job.report("Numbering terms", _STEPS, _STEPS)

    job.report("Sorting edges", 0, 1)
    count = runner.save_sorted("adjacency", _ADJACENCY, "line", "edge")
    runner.drop("encoded")
    job.report("Sorting edges", 1, 1)
    chunks = reporting(job, "Writing edges", runner.read("adjacency", "line", "edge"), count)
    offsets, edges = map(Spool.mapped, spool_rows(job, "edges", chunks, 2 * term_count, np.int64))
    runner.drop("adjacency")
    check_size(len(edges) // 2, term_count)
    arrays |= {"offsets": offsets, "edges": edges}
    return arrays | summary_arrays(runner, offsets, edges, label_count)


def _digest_terms(runner: Runner) -> None:
    """Let hashes stand for the terms in the large joins, which spill far less than with text.

    This is exact: hashes are used only once no two terms are found to share one.
    """

    def digest(column: str) -> str:
        return runner.digest(f"concat('{secret}', {column})")

    while True:
        secret = secrets.token_hex(4)
        runner.save("numbers", f"SELECT {digest('term')} AS digest, number FROM terms")
        if not runner.save("clashes", _CLASHES, numbers="digest"):
            break
    runner.save(
        "digested",
        f"""SELECT {digest("s")} AS s, labels.number AS label, {digest("o")} AS o
            FROM quads JOIN labels ON quads.p = labels.p AND quads.g = labels.g""",
    )


def _dictionary(runner: Runner, term_count: int) -> Arrays:
    job = runner.job
    text, starts = Spool(job, "term_text", np.uint8), Spool(job, "term_starts", np.int64)
    buckets = Spool(job, "buckets", np.int32)
    bucket_count = max(term_count, 1)
    starts.append([0])
    for block in runner.read_lines("terms", "term"):
        job.check()
        lengths, checksums = measure_terms(block)
        starts.append(text.count + np.cumsum(lengths))
        text.append(np.frombuffer(block.replace(b"\n", b""), np.uint8))
        buckets.append(checksums % bucket_count)

    def hashed() -> Iterator[Columns]:
        of_term = buckets.mapped()
        for first in range(0, term_count, job.chunk_rows):
            part = of_term[first : first + job.chunk_rows]
            yield np.array(part), np.arange(first, first + len(part), dtype=np.int32)

    runner.put("hashed", ("slot", "number"), hashed())
    runner.save_sorted("slots", "SELECT * FROM hashed", "slot", "number")
    chunks = runner.read("slots", "slot", "number")
    bucket_starts, bucket_terms = spool_rows(job, "bucket_terms", chunks, bucket_count, np.uint32)
    runner.drop("hashed", "slots")
    return {
        "term_text": text.mapped(),
        "term_starts": starts.mapped(),
        "bucket_starts": bucket_starts.mapped(),
        "bucket_terms": bucket_terms.mapped(),
    }


def _label_table(runner: Runner) -> Arrays:
    runner.save("label_names", _LABEL_NAMES)
    runner.save_sorted("label_terms", _LABEL_TERMS, "number")
    spools = {
        name: Spool(runner.job, name, np.int64) for name in ("label_predicates", "label_graphs")
    }
    for chunk in runner.read("label_terms", "predicate", "graph_name"):
        for spool, column in zip(spools.values(), chunk, strict=True):
            spool.append(column)
    return {name: spool.mapped() for name, spool in spools.items()}
