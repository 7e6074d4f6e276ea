import os
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest
import requests

from tests.storage.conftest import canonical, database, serve

__all__ = ["canonical", "database", "serve"]


@pytest.fixture(autouse=True)
def no_settings_of_this_machine(monkeypatch, tmp_path):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))


@pytest.fixture
def oxigraph():
    """Starts `oxigraph serve` with some TriG."""
    folders = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    program = shutil.which("oxigraph", path=folders)
    if program is None:
        pytest.skip("the oxigraph server is not installed")

    def start(text):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            address = f"127.0.0.1:{probe.getsockname()[1]}"
        command = [program, "serve", "--bind", address]
        server = stack.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        stack.callback(server.kill)
        assert "Listening" in server.stderr.readline()
        headers = {"Content-Type": "application/trig"}
        requests.post(f"http://{address}/store", text.encode(), headers=headers).raise_for_status()
        return f"http://{address}"

    with ExitStack() as stack:
        yield start
