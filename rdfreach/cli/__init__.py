"""The `rdfreach` command."""

import atexit
import gc


def main() -> None:
    # Importing and compiling make many objects that all stay; searching them is time lost.
    gc.set_threshold(50_000, 2, 2)
    atexit.register(gc.freeze)
    from rdfreach.cli.app import run

    run()
