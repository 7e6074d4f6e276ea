"""Kernels compiled here and now, so that no cache hides the compiler."""

import subprocess
import sys

import numba
import numpy as np

from rdfreach.graph import compiled
from rdfreach.graph.compiled import kernel_helper, kernel_part, prefetch, trailing_zeros


@kernel_helper
def doubled(value):
    return value + value


@kernel_part
def doubled_sum(values):
    total = 0
    for place in range(len(values)):
        total += doubled(values[place])
    return total


def test_kernels_share_inner_functions_for_several_types():
    once = numba.njit(lambda values: doubled_sum(values))
    twice = numba.njit(lambda values: doubled(doubled_sum(values)))
    for values in (np.array([1, 2, 4]), np.array([0.25, 2.5]), np.array([200, 100], np.uint8)):
        total = sum(values.tolist())
        assert (once(values), twice(values)) == (2 * total, 4 * total)


def test_the_intrinsics():
    @numba.njit
    def lowest_bit(words, place):
        prefetch(words, place + 10**12)
        return trailing_zeros(words[place])

    words = np.array([1, 12, -(1 << 63), 0])
    assert [lowest_bit(words, place) for place in range(4)] == [0, 2, 63, 64]


def test_an_option_that_numba_lacks_is_left_out():
    options = compiled._known_options(nogil=True, _renamed_since=True)
    assert options == {"nogil": True}


WITHOUT_PRIVATE_PARTS = """
import numba, numba.core, sys

njit = numba.njit

def public_njit(function=None, **options):
    assert options.keys() <= {"nogil", "cache", "forceinline"}, options
    return njit(**options) if function is None else function

numba.njit = public_njit
del numba.core.event
sys.modules["numba.core.event"] = None

import rdfreach

store = rdfreach.Store()
store.bind("", "http://example.org/")
store.update("INSERT DATA { :a :p :b . :b :p :c }")
print(store.path(":a", ":c"), store.path(":c", ":a"))
"""


def test_paths_are_found_without_the_private_parts_of_numba(tmp_path, monkeypatch, request):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    command = [sys.executable, "-c", WITHOUT_PRIVATE_PARTS]
    output = subprocess.check_output(command, text=True, cwd=request.config.rootpath)
    assert output.strip() == ":a -:p-> :b -:p-> :c None"
