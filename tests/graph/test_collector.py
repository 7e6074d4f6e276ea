"""Pausing the cycle collector leaves it as the program had it."""

import gc

import pytest

from rdfreach.collector import uncollected


@pytest.mark.parametrize("was_on", [True, False])
def test_the_collector_is_left_as_it_was(was_on):
    (gc.enable if was_on else gc.disable)()
    try:
        assert uncollected(gc.isenabled) is False
        assert gc.isenabled() == was_on
        with pytest.raises(ZeroDivisionError):
            uncollected(divmod, 1, 0)
        assert gc.isenabled() == was_on
    finally:
        gc.enable()
