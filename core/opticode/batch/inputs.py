"""Turning the command line's inputs into a list of files."""

import codecs
import glob
import os
import pickle
import re
import stat
import sys
from collections.abc import Iterable, Iterator
from tempfile import SpooledTemporaryFile
from typing import BinaryIO, NamedTuple

from opticode.errors import InputError, PipelineError, cause
from opticode.limits import read_stream

OUTPUT_MARK = ".opticode-output"
# What file managers and version control leave in folders. Every other name is an input, hidden or not.
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini", ".git", "__MACOSX", OUTPUT_MARK}
_LONGEST_PATH = 2**16  # twice what Windows allows, and far more than any other system does
_CONTROL = re.compile("[\x01-\x08]")
_NO_LIST = "--files-from needs a list of paths, one to a line"


class Item(NamedTuple):
    """One input, under the name that the results show. It is a file, a `pipe`, or an `error`.

    `named` tells a file that the user named from one that a folder or a pattern brought. A pipe reaches a worker as its
    `content`, or as an inherited `descriptor`. The pages up to `after` are in the results already.
    """

    name: str
    content: bytes | None = None
    error: str | None = None
    named: bool = False
    pipe: bool = False
    descriptor: int | None = None
    after: int = 0


class Listing:
    """The inputs, listed before any output is written. A long list lives on disk, so that memory stays flat."""

    def __init__(self, items: Iterable[Item]) -> None:
        self._file = SpooledTemporaryFile(2**18)  # noqa: SIM115
        self._count = 0
        for item in items:
            pickle.dump(tuple(item), self._file)
            self._count += 1

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Item]:
        self._file.seek(0)
        for _ in range(self._count):
            yield Item(*pickle.load(self._file))


def expand(arguments: Iterable[str], path_list: str | None = None) -> Iterator[Item]:
    """Give the files that the arguments mean, then those of the list. Folders and patterns are taken in name order."""
    for argument in arguments:
        if argument == "-":
            yield Item("-", named=True, pipe=True)
        elif os.path.lexists(argument) or not set(argument) & set("*?["):
            yield from _path(argument)
        else:
            yield from _matches(argument)
    if path_list is not None:
        with open(sys.stdin.fileno() if path_list == "-" else path_list, "rb", closefd=path_list != "-") as stream:
            for name in _listed(stream):
                yield from _path(name)


def open_pipe(item: Item) -> BinaryIO:
    """Open a pipe without a buffer, so that a reader can see whether more of it is waiting."""
    try:
        if item.name == "-" and item.descriptor is None:
            return open(0, "rb", buffering=0, closefd=False)
        return open(item.name if item.descriptor is None else item.descriptor, "rb", buffering=0)
    except OSError as error:
        raise InputError(error.strerror) from error


def drained(item: Item) -> Item:
    """Return an item that can be sent to any process: a pipe is read to its end."""
    if not item.pipe or item.content is not None:
        return item
    try:
        with open_pipe(item) as stream:
            return item._replace(content=read_stream(stream))
    except (InputError, OSError) as error:
        return item._replace(error=cause(error), pipe=False)


def _path(name: str) -> Iterator[Item]:
    try:
        mode = os.stat(name).st_mode
        if stat.S_ISDIR(mode):
            yield from _at_least_one(_walk(name, ()), Item(name, error="the folder holds no files"))
        elif stat.S_ISFIFO(mode) or name.startswith(("/dev/stdin", "/dev/fd/")):  # a worker could not open these
            yield Item(name, named=True, pipe=True)
        else:
            yield Item(name, named=True)
    except (OSError, ValueError) as error:
        yield Item(name, error=getattr(error, "strerror", None) or str(error))


def _matches(pattern: str) -> Iterator[Item]:
    def files() -> Iterator[Item]:
        for name in sorted(set(glob.iglob(pattern, recursive=True))):
            if os.path.isdir(name):
                if "**" not in pattern:  # with **, the pattern itself reaches the folder's files
                    yield from _walk(name, ())
            elif os.path.isfile(name):
                yield Item(name)

    return _at_least_one(files(), Item(pattern, error="no file has this name or matches this pattern"))


def _at_least_one(items: Iterator[Item], otherwise: Item) -> Iterator[Item]:
    yield next(items, otherwise)
    yield from items


def _walk(folder: str, above: tuple[object, ...]) -> Iterator[Item]:
    try:
        status = os.stat(folder)
        names = sorted(os.listdir(folder))
    except OSError as error:
        yield Item(folder, error=error.strerror)
        return
    identity = (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(folder)
    if identity in above or (above and OUTPUT_MARK in names):  # a loop of links; our own pictures
        return
    for name in names:
        path = os.path.join(folder, name)
        if name in _LITTER or (name.startswith("._") and os.path.exists(os.path.join(folder, name[2:]))):
            continue
        if os.path.isfile(path) or not os.path.exists(path):  # a broken link is reported; a pipe would hang
            yield Item(path)
        elif os.path.isdir(path):
            yield from _walk(path, (*above, identity))


def _listed(stream: BinaryIO) -> Iterator[str]:
    """Give the paths of a list: one to a line, as any editor saves them, or ended by NULs as `find -print0` does."""
    block = stream.read(2**16)
    wide = block.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    decoder = codecs.getincrementaldecoder("utf-16" if wide else "utf-8-sig")("replace" if wide else "surrogateescape")
    text = decoder.decode(block)
    end = "\0" if "\0" in text else "\n"
    if "\0\0" in text and _CONTROL.search(text):  # a picture or the like, which would give an error for each NUL
        raise PipelineError(_NO_LIST)
    while True:
        *names, text = (text if end == "\0" else text.replace("\r", "\n")).split(end)
        yield from (name if end == "\0" else _tidied(name) for name in names if name.strip())
        if len(text) > _LONGEST_PATH:
            raise PipelineError(_NO_LIST)
        if not block:
            return
        block = stream.read(2**16)
        text += decoder.decode(block) if block else decoder.decode(b"", final=True) + end


def _tidied(line: str) -> str:
    """Windows' "Copy as path" adds quotes, and people add spaces. A file that has them in its name keeps them."""
    return line if os.path.lexists(line) else line.strip().removeprefix('"').removesuffix('"')
