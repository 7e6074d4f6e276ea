"""Imported only by the process that workers are forked from. Each is then born warm."""

import signal

signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C while compiling prints no traceback

from rdfreach.server import warming, worker  # noqa: E402, F401

warming.warm_up()
signal.signal(signal.SIGTERM, signal.SIG_IGN)  # it ends when the server has ended
