import subprocess
import sys

import pytest

from rdfreach.syntax import tables


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_cache_folder", lambda: tmp_path / "cache")
    return tmp_path / "cache"


def test_a_damaged_cache_is_replaced(cache):
    rows = tables.load_tables().rows
    (file,) = cache.iterdir()
    assert tables.load_tables().rows == rows
    file.write_bytes(file.read_bytes()[:-9])
    rows = tables.load_tables().rows
    assert tables.load_tables().rows == rows


def test_an_unwritable_cache_is_done_without(cache):
    cache.write_text("a file where the folder should be")
    assert tables.load_tables().rows


def test_with_a_warm_cache_lark_is_not_imported(tmp_path, monkeypatch, request):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    program = (
        "import sys; from rdfreach.syntax.parser import parse_query;"
        "parse_query('ASK {}', {}); print('lark' in sys.modules)"
    )
    command, root = [sys.executable, "-c", program], request.config.rootpath
    outputs = [subprocess.check_output(command, text=True, cwd=root).strip() for _ in range(2)]
    assert outputs == ["True", "False"]
