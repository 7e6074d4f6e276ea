"""An answer that a worker streams to the HTTP process."""

import re
from collections.abc import Callable

from rdfreach.server.wire import HttpError, Part

# An error within the first part still gets its own status.
_PART_BYTES = 1 << 16
_NOT_IN_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]")
_LONGEST_CHARACTER = 3


class Parts:
    """A file that sends what is written to it, a part at a time."""

    def __init__(self, media_type: str, send: Callable[[Part], None]) -> None:
        self._media_type = media_type
        self._send = send
        self._unsent = bytearray()

    def write(self, data: bytes) -> int:
        start = max(0, len(self._unsent) - _LONGEST_CHARACTER)
        self._unsent += data
        if "xml" in self._media_type and _NOT_IN_XML.search(self._unsent, start):
            raise HttpError(
                406,
                "The answer has a control character, which XML cannot hold."
                " Ask for another format, such as JSON or Turtle.",
            )
        if len(self._unsent) >= _PART_BYTES:
            self._send(Part(200, self._media_type, bytes(self._unsent), is_last=False))
            self._unsent.clear()
        return len(data)

    def flush(self) -> None:
        """The rest waits for `last`, so that a short answer is one message."""

    def last(self) -> Part:
        return Part(200, self._media_type, bytes(self._unsent))
