"""Reading YAML into plain data that remembers its lines. No code is run."""

from __future__ import annotations

import codecs
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from opticode.errors import PipelineError, cause
from opticode.limits import limit
from opticode.registry import log

Key = tuple[str | int, ...]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("map", "seq", "str", "int", "float", "bool", "null", "merge")}
_TEXT_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("timestamp", "value")}


@dataclass(frozen=True)
class Document:
    """Plain data, and the line of each item by its chain of keys. Data from Python has no path and no lines."""

    data: Any
    path: Path | None = None
    lines: dict[Key, int] = field(default_factory=dict)

    def where(self, key: Key) -> str:
        """Return "file:line: " for an item, to start a message with.

        Parameters
        ----------
        key : tuple of str and int
            The keys and indices that lead to the item, such as `("steps", 0)`.
        """
        while key and key not in self.lines:
            key = key[:-1]
        return "" if self.path is None else f"{self.path}:{self.lines.get(key, 1)}: "

    def error(self, key: Key, message: object) -> PipelineError:
        """Return a `PipelineError` to raise about an item.

        Parameters
        ----------
        key : tuple of str and int
            As for `where`.
        message : str
            What is wrong. The file and line are put before it.
        """
        return PipelineError(f"{self.where(key)}{message}")


def read_text(path: Path) -> str:
    """Read a file as editors save it: UTF-8, -16 or -32, or the Western Windows code page."""
    most = limit("OPTICODE_MAX_YAML_BYTES")
    try:
        with path.open("rb") as stream:
            content = stream.read(most + 1)
    except OSError as error:
        raise PipelineError(cause(error)) from None
    if len(content) > most:
        raise PipelineError(f"{path}: larger than {most:,} bytes; OPTICODE_MAX_YAML_BYTES raises the limit")
    # Without a mark, YAML tells the encoding from the zero bytes of the first character.
    unmarked = "utf-16-be" if content[:1] == b"\0" else "utf-16-le" if content[1:2] == b"\0" else "utf-8-sig"
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), unmarked)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if b"\0" in content:
            raise PipelineError(f"{path}: not a text file, or one that is damaged") from None
        line = content.count(b"\n", 0, error.start) + 1
        log.warning("%s:%d: this is not UTF-8, so the file is read as Windows-1252; save it as UTF-8", path, line)
        text = content.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def read_document(path: str | os.PathLike[str]) -> Document:
    """Read a YAML file as pipelines are read: any usual encoding, plain data only, within the same limits.

    Parameters
    ----------
    path : str or path
        A file of one YAML document.

    Returns
    -------
    Document

    Raises
    ------
    PipelineError
        For any fault, with the file and line.
    """
    return parse(read_text(Path(path)), Path(path))


def parse(text: str, path: Path | None = None) -> Document:
    """Parse one YAML document within the limits."""
    from ruamel.yaml import YAML
    from ruamel.yaml.error import MarkedYAMLError, YAMLError
    from ruamel.yaml.scanner import Scanner

    class ShallowScanner(Scanner):
        """The scanner's time grows as the square of the open brackets, so it has to stop early."""

        def fetch_flow_collection_start(self, *arguments: Any, **options: Any) -> None:
            if self.flow_level > limit("OPTICODE_MAX_YAML_DEPTH"):
                raise RecursionError
            super().fetch_flow_collection_start(*arguments, **options)

    yaml = YAML(typ="safe", pure=True)
    yaml.Scanner = ShallowScanner
    yaml.composer.warn_double_anchors = False
    lines: dict[Key, int] = {}
    try:
        node = yaml.compose(text)
        if node is None:
            return Document(None, path)
        _survey(node, path, lines)
        return Document(yaml.constructor.construct_document(node), path, lines)
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        problem = " ".join(filter(None, (error.context, error.problem)))
        raise PipelineError(f"{path}:{mark.line + 1 if mark else 1}: {_explained(problem, text)}") from None
    except RecursionError:
        raise PipelineError(f"{path}: {_too_deep()}") from None
    except (YAMLError, ValueError, TypeError, LookupError, AssertionError, OverflowError) as error:
        # ruamel.yaml lets these last ones out for malformed numbers, escapes, keys and directives.
        raise PipelineError(f"{path}: not valid YAML: {str(error).partition(chr(10))[0]}") from None


def _explained(problem: str, text: str) -> str:
    """Name the usual causes in users' words."""
    if "'\\t'" in problem:
        return "a tab; YAML is indented with spaces"
    if "'`'" in problem:
        return "a backtick; leave out the ``` lines around YAML that is copied from Markdown"
    if "double-quoted" in problem and "escape" in problem:
        return f"{problem}; put a path with backslashes in single quotes"
    if "\xa0" in text:
        line = text.count("\n", 0, text.index("\xa0")) + 1
        return f"{problem}; line {line} has a no-break space, which YAML does not take for a space"
    return problem


def _too_deep() -> str:
    return f"nested more than {limit('OPTICODE_MAX_YAML_DEPTH')} deep; OPTICODE_MAX_YAML_DEPTH raises the limit"


def _survey(root: Any, path: Path | None, lines: dict[Key, int]) -> None:
    """Note each item's line, and refuse tags, deep nesting and aliases that multiply, before anything is built."""
    deepest, budget = limit("OPTICODE_MAX_YAML_DEPTH"), limit("OPTICODE_MAX_YAML_BYTES") // 2
    waiting: list[tuple[Any, Key]] = [(root, ())]
    while waiting:
        node, key = waiting.pop()
        line = node.start_mark.line + 1
        lines.setdefault(key, line)
        if (budget := budget - 1) < 0:
            raise PipelineError(f"{path}:{line}: aliases make it too large; OPTICODE_MAX_YAML_BYTES raises the limit")
        if len(key) > deepest:
            raise PipelineError(f"{path}:{line}: {_too_deep()}")
        if node.tag in _TEXT_TAGS:
            node.tag = "tag:yaml.org,2002:str"
        elif node.tag not in _PLAIN_TAGS:
            raise PipelineError(f"{path}:{line}: the tag '{node.tag}' is not allowed; only plain data is")
        if node.id == "sequence":
            waiting += [(item, (*key, index)) for index, item in enumerate(node.value)]
        elif node.id == "mapping":
            for name, value in node.value:
                if name.id != "scalar":
                    raise PipelineError(f"{path}:{name.start_mark.line + 1}: a key must be a word")
                lines[(*key, name.value)] = name.start_mark.line + 1
                waiting += [(name, (*key, name.value)), (value, (*key, name.value))]
