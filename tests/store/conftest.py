import os
import subprocess
import sys
from pathlib import Path

import pytest

from rdfreach.transactions import rebuilding

ROOT = Path(__file__).parents[2]
IMPORTS = """
import sys
import pyoxigraph as ox
import rdfreach
def link(number):
    return ox.Quad(*map(ox.NamedNode, (f"urn:n{number}", "urn:next", f"urn:n{number + 1}")))
"""


@pytest.fixture
def builds(monkeypatch):
    """A list that grows by one with each snapshot built from Oxigraph."""
    calls, build = [], rebuilding.build_snapshot

    def counted(*arguments):
        calls.append(None)
        return build(*arguments)

    monkeypatch.setattr(rebuilding, "build_snapshot", counted)
    return calls


@pytest.fixture
def spawn():
    """Runs Python code in a process of its own, which ends with the test."""
    children = []

    def start(code, *arguments):
        command = [sys.executable, "-u", "-c", IMPORTS + code, *map(str, arguments)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        children.append(subprocess.Popen(command, cwd=ROOT, env=os.environ, **pipes))
        return children[-1]

    yield start
    for child in children:
        with child:
            child.kill()
