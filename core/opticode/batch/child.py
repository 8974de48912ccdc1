"""The program of a worker process. It exchanges pickles with its parent, which alone holds the pipes."""

import logging
import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any

from opticode.batch.job import Job
from opticode.batch.process import start_up
from opticode.batch.task import Claims
from opticode.batch.worker import GREETING
from opticode.errors import cause
from opticode.registry import log


class _Parent(logging.Handler):
    """The line to the parent. It carries the log too."""

    def __init__(self) -> None:
        super().__init__()
        # Steps and native libraries may use the standard streams, so the line moves off them.
        self._in, self._out = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._out.write(GREETING)
        self._received: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._sending = threading.RLock()
        self._imported: set[str] = set()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        try:
            while True:
                self._received.put(pickle.load(self._in))
        finally:
            os._exit(0)  # the parent has finished or was killed: leave, even in the middle of a file

    def receive(self) -> Any:
        return self._received.get()

    def send(self, kind: str, body: Any = None) -> None:
        message = pickle.dumps((kind, body))
        with self._sending:
            try:
                self._out.write(message)
                self._out.flush()
            except OSError:
                os._exit(0)

    def claim(self, page: int) -> float:
        self.send("claim", page)
        return self.receive()

    def emit(self, record: logging.LogRecord) -> None:
        self.send("log", (record.levelno, record.getMessage()))
        if getattr(record, "one_off", False):
            self.send("turn")
            self.receive()

    def find_spec(self, name: str, *_: object) -> None:
        """As an import hook that finds nothing, tell the parent that this time is not the file's fault."""
        if name not in self._imported:
            self._imported.add(name)
            self.send("import")


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    start_up()
    parent = _Parent()
    log.addHandler(parent)
    log.setLevel(logging.DEBUG)  # the parent chooses what to show
    packed, timed = parent.receive()
    try:
        job = Job.unpack(packed)
    except Exception as error:
        parent.send("unfit", cause(error))
        os._exit(1)
    parent.send("ready")
    if timed:
        sys.meta_path.insert(0, parent)
    warm = False
    while True:
        item, held = parent.receive()
        if held == 0 and not warm:
            job.rehearse(item)
        warm = True
        claims = Claims(parent.claim, held or 0)
        for page in job.pages(item, None if held is None else claims.is_mine):
            parent.send("page", page)
        parent.send("done", claims.last_seen)


if __name__ == "__main__":
    main()
