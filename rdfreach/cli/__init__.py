"""The `rdfreach` command."""

import atexit
import gc
import os
import sys
from typing import Any, cast


def main() -> None:
    # Importing and compiling make many objects that all stay; searching them is time lost.
    gc.set_threshold(50_000, 2, 2)
    atexit.register(gc.freeze)
    # No command does linear algebra. NumPy would start threads for it, and numba would import
    # scipy's if that is installed, which together take a third of a second.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.modules.setdefault("scipy.linalg.cython_blas", cast("Any", None))
    from rdfreach.cli.app import run

    run()
