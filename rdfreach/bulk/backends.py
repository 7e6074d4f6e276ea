"""Choosing where a build runs: on DuckDB, or on Spark."""

from collections.abc import Iterator
from contextlib import contextmanager

from rdfreach.bulk.job import Job
from rdfreach.bulk.runner import Runner


@contextmanager
def running(job: Job, spark: str | None) -> Iterator[Runner]:
    """A runner on DuckDB, or on the Spark cluster with this master URL."""
    if spark is None:
        runner = Runner(job)
    else:
        from rdfreach.bulk.spark import SparkRunner

        runner = SparkRunner(job, spark)
    try:
        yield runner
    finally:
        runner.close()
