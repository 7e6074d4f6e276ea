import os
import shutil
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as numpy_st

from rdfreach.storage import arrays
from rdfreach.storage.arrays import open_arrays, read_meta, save_arrays

DTYPES = st.sampled_from(["u1", "<i4", ">i8", "f8", "?", "S3", [("a", "u1"), ("b", "<i4")]])
SHAPES = numpy_st.array_shapes(min_dims=0, max_dims=3, min_side=0)


@given(
    st.dictionaries(st.text(max_size=4), numpy_st.arrays(DTYPES.map(np.dtype), SHAPES), max_size=4)
)
def test_arrays_come_back_aligned_and_read_only(tmp_path, given_arrays):
    saved = {name: array.T for name, array in given_arrays.items()}
    save_arrays(tmp_path / "index", saved, {"é": [1, None]}, 3)
    opened, meta = open_arrays(tmp_path / "index", 3)
    assert meta == read_meta(tmp_path / "index", 3) == {"é": [1, None]}
    assert list(opened) == list(saved)
    for name, array in opened.items():
        assert type(array) is np.ndarray
        assert (array.dtype, array.shape) == (saved[name].dtype, saved[name].shape)
        assert array.tobytes() == saved[name].tobytes()
        assert array.flags.c_contiguous and not array.flags.writeable
        assert array.size == 0 or array.ctypes.data % 64 == 0


def test_every_flipped_byte_and_every_cut_is_noticed(tmp_path):
    path = tmp_path / "index"
    save_arrays(path, {"a": np.arange(9), "b": np.ones(3, "u1")}, {"n": 9}, 1)
    good = path.read_bytes()
    for at in range(len(good)):
        path.write_bytes(good[:at] + bytes([good[at] ^ 0x10]) + good[at + 1 :])
        assert open_arrays(path, 1) is None
        path.write_bytes(good[:at])
        assert open_arrays(path, 1) is None and read_meta(path, 1) is None
    path.write_bytes(good + b"\0")
    assert open_arrays(path, 1) is None


def test_missing_or_other_version(tmp_path):
    save_arrays(tmp_path / "index", {}, {}, 1)
    assert open_arrays(tmp_path / "index", 1) == ({}, {})
    for path, version in [(tmp_path / "index", 2), (tmp_path / "none", 1), (tmp_path, 1)]:
        assert open_arrays(path, version) is None and read_meta(path, version) is None


def test_open_arrays_outlive_a_replacement(tmp_path):
    save_arrays(tmp_path / "index", {"a": np.arange(5000)}, {}, 1)
    old, _ = open_arrays(tmp_path / "index", 1)
    save_arrays(tmp_path / "index", {"a": np.zeros(1)}, {}, 1)
    assert old["a"][-1] == 4999


def test_saving_streams(tmp_path):
    big = np.memmap(tmp_path / "big", "u1", "w+", shape=48 << 20)
    tracemalloc.start()
    save_arrays(tmp_path / "index", {"a": big}, {}, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < big.nbytes / 4


def test_objects_are_refused(tmp_path):
    with pytest.raises(TypeError, match="Python objects"):
        save_arrays(tmp_path / "index", {"a": np.array([{}])}, {}, 1)


def test_a_large_file_is_read_through_only_when_its_identity_is_new(tmp_path, monkeypatch):
    monkeypatch.setattr(arrays, "ALWAYS_VERIFIED_BYTES", 1000)
    path, copy = tmp_path / "a" / "index", tmp_path / "b" / "index"
    save_arrays(path, {"a": np.arange(10_000)}, {}, 1)
    shutil.copytree(path.parent, copy.parent)
    checked, crc32 = [], arrays.zlib.crc32
    monkeypatch.setattr(arrays.zlib, "crc32", lambda b, *r: checked.append(len(b)) or crc32(b, *r))

    def is_read_through(path, **options):
        checked.clear()
        assert open_arrays(path, 1, **options) is not None
        return sum(checked) > 80_000

    assert not is_read_through(path)
    assert is_read_through(copy)
    assert is_read_through(copy, record=True)
    assert not is_read_through(copy)

    before = path.stat()
    with open(path, "r+b") as file:
        file.seek(5000)
        file.write(b"\xff")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert open_arrays(path, 1) is None
