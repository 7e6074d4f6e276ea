"""Kernels compiled here and now, so that no cache hides the compiler."""

import gc

import numba
import numpy as np
import pytest

from rdfreach.graph.compiled import kernel, kernel_helper, kernel_part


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


@pytest.mark.parametrize("is_collecting", [True, False])
def test_a_failed_compilation_leaves_the_collector_as_it_was(is_collecting):
    @kernel
    def faulty(value):
        return value.absent

    (gc.enable if is_collecting else gc.disable)()
    try:
        with pytest.raises(numba.TypingError):
            faulty(1)
        assert gc.isenabled() == is_collecting
    finally:
        gc.enable()
