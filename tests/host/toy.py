"""A plugin for testing the host. Each line of a text file is a page, and tells the steps what to do."""

import gc
import itertools
import logging
import os
import signal
import time
from pathlib import Path
from typing import Literal

import opticode


class Words:
    """Stands in for an array, so that most runs need not import numpy."""

    shape = (10, 20)

    def __init__(self, line):
        self.words = line.split()


class Lines(opticode.Step):
    """Read each line as a page."""

    name = "lines"
    gives = "words"
    upper: bool = False
    key: str | None = opticode.option(None, "A password.", secret=True)

    @opticode.hookimpl
    def acquire(self, source):
        return self.frames(source) if source.head.startswith(b"toy\n") else None

    def frames(self, source):
        with source.stream() or source.open() as stream:
            number = 0
            for line in (line.decode().strip() for line in itertools.islice(stream, 1, None)):
                number += 1
                if line == "torn":
                    raise opticode.InputError("the page is torn")
                if line.startswith("lost"):
                    yield opticode.Gap(pages := int(line.split()[1]), error="pages are lost")
                    number += pages - 1
                elif not source.wants(number):
                    yield opticode.Gap()
                elif line == "blotted":
                    raise opticode.InputError("the page is blotted")
                else:
                    meta = {"time": number / 30} if line.startswith("filmed") else {}
                    yield opticode.Frame(Words(line.upper() if self.upper else line), "words", meta=meta)


class Say(opticode.Step):
    """Obey a page's first word."""

    name = "say"
    takes = ("words",)
    word: str = "code"
    scale: float | Literal["auto"] = opticode.option("auto", "How large.", gt=0)
    box: tuple[int, int] | None = None
    turn: Literal[1, 2, 3] | None = None
    count: int | str = 0
    table: Path | None = None

    @opticode.hookimpl
    def decode(self, frame):
        verb, *rest = frame.samples.words
        if verb == "crash":
            os.kill(os.getpid(), signal.SIGKILL)
        if verb == "raise":
            raise ZeroDivisionError("oops")
        if verb == "panic":
            raise BaseException("from Rust")
        if verb == "slow":  # slow until two processes have been here
            Path(f"pid-{os.getpid()}").touch()
            time.sleep(0.25 if len(list(Path().glob("pid-*"))) < 2 else 0)
            return opticode.Result(self.word, rest[-1])
        if verb == "filmed":  # a video's frame, which waits for a second process
            Path(f"pid-{os.getpid()}").touch()
            deadline = time.monotonic() + 60
            while (count := len(list(Path().glob("pid-*")))) < 2 and time.monotonic() < deadline:
                time.sleep(0.01)
            return opticode.Result(self.word, str(count))
        if verb == "process":
            threads = os.environ.get("OPENCV_FOR_THREADS_NUM")
            return opticode.Result(self.word, f"threads {threads}, pace {gc.get_threshold()[0]}")
        if verb == "patient":
            while not opticode.should_stop():
                time.sleep(0.01)
            return opticode.Result(self.word, rest[-1])
        if verb == "gate":  # waits while a file exists
            Path(f"{rest[0]}.reached").write_text(f"{os.getpid()} {os.getppid()}")
            for _ in range(6000):
                if not os.path.exists(rest[0]):
                    break
                time.sleep(0.01)
        if verb == "compile":
            logging.getLogger("opticode").info("compiling", extra={"one_off": True})
            os.mkdir(rest[0])  # fails if another worker is here too
            time.sleep(0.3)
            os.rmdir(rest[0])
        if verb == "noisy":
            print("noise")
        if verb in (self.word, "gate", "compile", "noisy"):
            return opticode.Result(self.word, rest[-1])
        opticode.refuse(f"no {self.word}", closeness=len(self.word) / 10)
        return None


@opticode.hookimpl
def opticode_steps():
    return [Lines, Say]
