"""Messages on standard error."""

import logging
import os
import sys
import traceback

_MOST_REMEMBERED = 1000  # so that memory stays flat where every file brings a message of its own


def say(message: str) -> None:
    """Write one line. Control characters, as a file's name may hold, are shown and not obeyed."""
    shown = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in message)
    print(f"opticode: {shown}", file=sys.stderr, flush=True)


class MessageHandler(logging.Handler):
    """Shows the library's log, each message once, however many workers send it."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._shown:
            if len(self._shown) < _MOST_REMEMBERED:
                self._shown.add(message)
            say(message)
        if record.exc_info and os.environ.get("OPTICODE_DEBUG"):
            traceback.print_exception(record.exc_info[1])
