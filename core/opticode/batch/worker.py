"""A process that decodes one file at a time, and whose death or overrun costs only that file."""

from __future__ import annotations

import os
import pickle
import select
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from time import monotonic
from typing import Any, NamedTuple

from opticode.batch.inputs import Item, drained, open_pipe
from opticode.batch.job import Job, failed
from opticode.batch.process import ONE_THREAD
from opticode.batch.task import Task
from opticode.errors import InputError, OpticodeError
from opticode.registry import log

if sys.platform != "win32":
    import fcntl

PYTHON_ARGUMENTS = ["-P", "-m", "opticode.batch.child"]
GREETING = b"opticode worker\n"

_ONE_OFF_SECONDS = 600.0
# At the timeout the steps are asked to stop, and so keep what they found. This much later the worker is killed.
_GRACE_SECONDS = 2.0
# Held through a file by the worker that does one-off work, such as compiling. The others then find it done.
_one_off_turn = threading.Lock()


class Orders(NamedTuple):
    """What a worker needs: a packed `Job`, its pipeline's stamp, and the seconds that a file may take."""

    job: bytes
    stamp: str
    timeout: float | None

    @classmethod
    def of(cls, job: Job) -> Orders:
        return cls(job.pack(), job.stamp, job.request.timeout)


class Worker:
    """The parent's handle on a worker. The process starts when first needed, and again after it dies."""

    def __init__(self, orders: Orders) -> None:
        self.orders = orders
        self._process: subprocess.Popen[bytes] | None = None
        self.closed = False

    def run(self, task: Task, *, owned: bool = True) -> None:
        """Put a file's pages into its task. If the process is lost, an error follows those that it read."""
        alarm, last_seen = _Alarm(self), 0
        try:
            item = self._ready_for(task.item)
            with ExitStack() as during_file:
                during_file.enter_context(alarm)
                self._send((item, (task.first if owned else 0) if task.shared else None))
                last_seen = self._follow(task, alarm, during_file)
            if alarm.rang:  # just as the file ended
                self._stop()
        except (EOFError, BrokenPipeError, pickle.UnpicklingError):
            status = self._stop()
            why = f"took longer than the timeout of {self.orders.timeout:g} s" if alarm.rang else _death(status)
            task.lose(self, lambda number: failed(task.item, number, why, self.orders.stamp))
        task.leave(self, last_seen)

    def kill(self) -> None:
        if (process := self._process) is not None:
            process.kill()

    def close(self) -> None:
        """End the process for good. Any thread may call this."""
        self.closed = True
        self.kill()
        if (process := self._process) is not None:
            process.wait()

    def _ready_for(self, item: Item) -> Item:
        """Have a process running, and return the item as it can take it. Only a new process can inherit a pipe."""
        if item.pipe and item.content is None and sys.platform != "win32":
            try:
                with open_pipe(item) as pipe:
                    descriptor = fcntl.fcntl(pipe, fcntl.F_DUPFD_CLOEXEC, 3)
            except InputError as error:
                item = item._replace(error=str(error))
            else:
                try:
                    self.kill()
                    self._start(descriptor)
                    select.select([descriptor], [], [])  # the wait for its first byte is not timed
                finally:
                    os.close(descriptor)
                return item._replace(descriptor=descriptor)
        if self._process is None or self._process.poll() is not None:
            self._start()
        return item if item.error else drained(item)

    def _follow(self, task: Task, alarm: _Alarm, during_file: ExitStack) -> int:
        """Serve the process until the file is done, and return the last page that it saw."""
        has_turn = False
        while (message := self._receive())[0] != "done":
            kind, body = message
            if kind == "page":
                task.put(self, *body)
            elif kind == "claim":
                self._send(task.claim(self, body))
            elif kind == "import":
                alarm.restart()
            elif kind == "turn":
                if not has_turn:
                    alarm.deadline = float("inf")
                    has_turn = during_file.enter_context(_one_off_turn)
                    alarm.deadline = monotonic() + _ONE_OFF_SECONDS + (self.orders.timeout or 0.0)
                self._send(None)
        return message[1]

    def _start(self, *descriptors: int) -> None:
        self._stop()
        self._process = subprocess.Popen(
            [sys.executable, *PYTHON_ARGUMENTS],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=descriptors,
            env=ONE_THREAD | os.environ,
            start_new_session=True,  # Ctrl-C is for the parent alone
        )
        if self.closed:
            self.kill()
        self._send((self.orders.job, self.orders.timeout is not None))
        self._await_greeting()
        kind, body = self._receive()
        if kind != "ready":
            self._stop()
            raise OpticodeError(f"a worker cannot load the pipeline: {body}")

    def _await_greeting(self) -> None:
        """Pass over whatever was printed as Python started, by `sitecustomize` for example."""
        assert self._process and self._process.stdout
        if not any(line.endswith(GREETING) for line in self._process.stdout):
            raise EOFError

    def _stop(self) -> int | None:
        process, self._process = self._process, None
        if process is None:
            return None
        # A dying process closes its pipe a moment before it has a status.
        with suppress(subprocess.TimeoutExpired):
            process.wait(2)
        process.kill()
        with suppress(OSError), process:
            pass
        return process.wait()

    def _send(self, message: object) -> None:
        assert self._process and self._process.stdin
        try:
            self._process.stdin.write(pickle.dumps(message))
            self._process.stdin.flush()
        except OSError as error:  # Windows has its own word for a broken pipe
            raise BrokenPipeError from error

    def _receive(self) -> tuple[str, Any]:
        assert self._process and self._process.stdout
        while (message := pickle.load(self._process.stdout))[0] == "log":
            log.log(*message[1])
        return message


class _Alarm:
    """Kills a worker whose file overruns. The deadline can move while it waits."""

    def __init__(self, worker: Worker) -> None:
        self._worker, self._timeout = worker, worker.orders.timeout
        self.deadline = 0.0
        self.rang = False

    def restart(self) -> None:
        self.deadline = max(self.deadline, monotonic() + (self._timeout or 0.0) + _GRACE_SECONDS)

    def __enter__(self) -> None:
        if self._timeout is not None:
            self.restart()
            self._finished = threading.Event()
            self._thread = threading.Thread(target=self._wait, daemon=True)
            self._thread.start()

    def __exit__(self, *_: object) -> None:
        if self._timeout is not None:
            self._finished.set()
            self._thread.join()

    def _wait(self) -> None:
        while not self._finished.wait(min(self.deadline - monotonic(), 1.0)):
            if monotonic() >= self.deadline:
                self.rang = True
                self._worker.kill()
                return


def _death(status: int | None) -> str:
    if status is not None and status < 0:
        return f"the worker died on this file ({signal.strsignal(-status) or f'signal {-status}'})"
    return f"the worker died on this file (exit status {status})"
