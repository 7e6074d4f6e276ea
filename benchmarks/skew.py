"""How evenly Spark's tasks share a graph in which one vertex has a tenth of the edges."""

import json
import os
import sys
from collections import defaultdict
from unittest.mock import patch

import numpy as np

from benchmarks.power_law import PREDICATE, VERTEX
from rdfreach.bulk import job
from rdfreach.bulk.building import build_folder

MASTER = "local-cluster[2,1,1024]"


def write_hub_graph(path, edge_count):
    """Vertex 0 starts a tenth of the edges, and vertex 1 ends another tenth."""
    random, hub_edges = np.random.default_rng(0), edge_count // 10
    subjects, objects = random.integers(2, edge_count // 3, (2, edge_count))
    subjects[:hub_edges], objects[:hub_edges] = 0, 2 + np.arange(hub_edges)
    objects[-hub_edges:], subjects[-hub_edges:] = 1, 2 + np.arange(hub_edges)
    rows = np.column_stack([subjects, random.integers(0, 4, edge_count), objects])
    with path.open("w") as file:
        file.writelines(
            f"<{VERTEX}{s}> <{PREDICATE}{p}> <{VERTEX}{o}> .\n"
            for s, p, o in random.permutation(rows).tolist()
        )
    return path


def rows_per_task(dump, edge_count, work, splits_skew=True, reduction=True):
    """Build `work / "index"` on the local cluster. Gives each stage's shuffled rows, by task.

    Spark leaves a partition of under 256 MB whole, however uneven. So its sizes are scaled down
    with the graph, as if that had a billion edges.
    """
    from pyspark.sql import SparkSession

    from rdfreach.bulk import spark

    (events := work / "events").mkdir(parents=True)
    unit = edge_count // 4  # bytes, in place of 256 MB
    settings = {
        "spark.eventLog.enabled": "true",
        "spark.eventLog.dir": events.absolute().as_uri(),
        "spark.eventLog.compress": "false",
        "spark.eventLog.rolling.enabled": "false",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.shuffle.sort.bypassMergeThreshold": 1,  # or each task writes a file a partition
        "spark.driver.defaultJavaOptions": "-XX:TieredStopAtLevel=1",
        "spark.executor.defaultJavaOptions": "-XX:TieredStopAtLevel=1",
        "spark.sql.shuffle.partitions": 80,
        "spark.sql.files.minPartitionNum": 16,
        "spark.sql.files.maxPartitionNum": 16,
        "spark.sql.files.openCostInBytes": 1,
        "spark.sql.adaptive.advisoryPartitionSizeInBytes": unit,
        "spark.sql.adaptive.coalescePartitions.minPartitionSize": 1,
        "spark.sql.adaptive.skewJoin.skewedPartitionThresholdInBytes": unit,
    }
    ours = {
        "spark.sql.autoBroadcastJoinThreshold": "4KB",
        "spark.sql.adaptive.skewJoin.enabled": str(splits_skew).lower(),
    }
    with (
        patch.dict(os.environ, PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1"),
        patch.dict(spark._SETTINGS, ours),
        patch.object(spark, "_ROW_GROUP_BYTES", unit // 2),
        patch.object(job, "_CHUNK_ROWS", (edge_count // 50,) * 2),
        SparkSession.builder.master(MASTER).config(map=settings).getOrCreate(),
    ):
        build_folder(
            work / "index", [dump], memory_limit=1 << 30, spark=MASTER, reduction=reduction
        )
    stages = defaultdict(list)
    for log in events.glob("app-*"):
        for event in map(json.loads, log.read_text().splitlines()):
            if event["Event"] == "SparkListenerTaskEnd" and "Task Metrics" in event:
                rows = event["Task Metrics"]["Shuffle Read Metrics"]["Total Records Read"]
                stages[event["Stage ID"]].append(rows)
    return [rows for _, rows in sorted(stages.items()) if any(rows)]
