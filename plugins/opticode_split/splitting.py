"""Reading a pile, and writing its parts."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

import opticode
from opticode_split.parts import Part, Sheet, Split, cut
from opticode_split.patterns import Pattern

if TYPE_CHECKING:
    from opticode_split.pdf import PdfPile
    from opticode_split.tiff import TiffPile

_MOST_CODES_SHOWN = 5


def split(
    file: str | os.PathLike[str] | bytes,
    on: str,
    folder: str | os.PathLike[str],
    *,
    keep: bool = False,
    name_from: str | None = None,
    dry_run: bool = False,
    pipeline: str | os.PathLike[str] = "auto",
    options: Mapping[str, Any] | Iterable[str] | None = None,
    kinds: str | Iterable[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Split:
    """Cut a PDF or TIFF at each page with a code that matches, and write the parts. Pages are copied, not rendered.

    Parameters
    ----------
    file : path or bytes
        The pile. It is never changed.
    on : str
        A separator's whole text: as it is, as a shell pattern, or as a regular expression.
    folder : path
        Where the parts go. It is made if need be.
    keep : bool
        Keep each separator as its part's first page.
    name_from : str, optional
        A pattern too. A part's name ends in its first code that matches, or in that match's first group.
    dry_run : bool
        Return the same, and write nothing.
    pipeline, options, kinds
        As for `opticode.decode`. The option `image.password` opens a PDF.
    progress : callable, optional
        Called with the number of pages read and their total.

    Returns
    -------
    Split
        A page that cannot be read stays in its part, and is listed in `problems`.

    Raises
    ------
    InputError
        For a file that is no PDF or TIFF, or of which nothing can be read.
    OpticodeError
        Where a part's name is taken, or writing fails. Then no part is left behind.
    """
    patterns = Pattern(on), None if name_from is None else Pattern(name_from)
    options = options if options is None or isinstance(options, Mapping | str) else list(options)
    kinds = kinds if kinds is None or isinstance(kinds, str) else list(kinds)
    loaded = opticode.Pipeline.load(pipeline, options)
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise opticode.PipelineError(f"{folder} exists and is no folder")
    path = Path("part") if isinstance(file, bytes) else Path(file)
    try:
        # The pile is read twice, which a pipe does not allow.
        source = opticode.Source.of(file if isinstance(file, bytes) or not path.is_fifo() else path.read_bytes())
        stream = source.open()
    except OSError as error:
        raise opticode.InputError(f"{path}: {error.strerror}") from error
    with stream, closing(_open(source, stream, _password(options))) as pile:
        sheets = []
        for sheet in _sheets(loaded, source, pile.count, kinds):
            sheets.append(sheet)
            if progress is not None:
                progress(min(len(sheets), pile.count), pile.count)
        if sheets and sheets[0].error and set(sheets) == {Sheet(error=sheets[0].error)}:  # the whole file's fault
            raise opticode.InputError(f"{source.path or 'the pile'}: {sheets[0].error}")
        suffix = path.suffix if path.suffix.lower() in pile.suffixes else pile.suffixes[0]
        plan = cut(sheets[: pile.count], patterns[0], keep, patterns[1], Path(folder, path.stem + suffix))
        beyond = {number: sheet.error for number, sheet in enumerate(sheets, 1) if number > pile.count and sheet.error}
        notes = [*pile.notes, *([] if plan.separators else [_no_separator(on, sheets)])]
        plan = replace(plan, problems=plan.problems | beyond, notes=tuple(notes))
        if taken := next((part.path for part in plan.parts if os.path.lexists(part.path)), None):
            raise opticode.OpticodeError(f"{taken} exists, so nothing was written; choose another folder")
        return plan if dry_run else _write(pile, plan)


def _password(options: Mapping[str, Any] | Iterable[str] | None) -> str | None:
    if isinstance(options, Mapping):
        given = dict(options)
    else:
        given = dict(text.split("=", 1) for text in ([options] if isinstance(options, str) else options or ()))
    return next((str(value) for name, value in given.items() if name.strip().endswith(".password") and value), None)


def _open(source: opticode.Source, stream: BinaryIO, password: str | None) -> PdfPile | TiffPile:
    from opticode_images import format_of

    try:
        match format_of(source.head):
            case "PDF":
                from opticode_split.pdf import PdfPile

                return PdfPile(stream, password)
            case "TIFF":
                from opticode_split.tiff import TiffPile

                return TiffPile(stream)
            case other:
                raise opticode.InputError(
                    f"only a PDF or a TIFF can be split{f', and this is {other}' if other else ''}"
                )
    except opticode.InputError as error:
        raise opticode.InputError(f"{source.path or 'the pile'}: {error}") from error.__cause__


def _sheets(
    pipeline: opticode.Pipeline, source: opticode.Source, count: int, kinds: str | list[str] | None
) -> Iterator[Sheet]:
    """One sheet for each page, reading on past those that end a reader; then one for an error beyond the last."""
    done = 0
    # As where `image.stack` joins pages. A separator's number would then drop some other page.
    mismatch = opticode.InputError(f"{source.path or 'the pile'}: its frames are not pages that can be copied")
    while done < count:
        before = done
        for page in pipeline.pages(source, kinds=kinds, pages=f"{done + 1}-"):
            if page.page > count and page.error is None:
                raise mismatch
            yield from [Sheet(error="it was not looked at")] * (min(page.page - 1, count) - done)
            if page.page > done:
                yield Sheet(tuple(result.text for result in page.results), page.error)
                done = page.page
            elif done == before:  # the reader cannot get past an earlier page
                yield from [Sheet(error=page.error)] * (count - done)
                return
        if done == before:
            yield from [Sheet(error="it was not looked at")] * (count - done)
            return
        if done < count and page.error is None:
            raise mismatch


def _no_separator(on: str, sheets: list[Sheet]) -> str:
    texts = list(dict.fromkeys(text for sheet in sheets for text in sheet.texts))
    shown = [f"{text!r:.60}" for text in texts[:_MOST_CODES_SHOWN]] + ["..."] * (len(texts) > _MOST_CODES_SHOWN)
    found = f"found: {', '.join(shown)}" if texts else "none was found"
    return f"no code matches '{on}' as a whole, so there is one part; {found}"


def _write(pile: PdfPile | TiffPile, plan: Split) -> Split:
    """All the parts or none, so that a second try does not meet the files of the first."""
    made: list[Path] = []
    parts: list[Part] = []
    problems = dict(plan.problems)
    try:
        for part in plan.parts:
            part.path.parent.mkdir(parents=True, exist_ok=True)
            with part.path.open("x+b") as out:  # never through a link, nor over a file that has appeared meanwhile
                made.append(part.path)
                lost = pile.copy(part.pages, out)
            problems |= dict.fromkeys(lost, "it is too damaged to be copied, so no part holds it")
            if pages := tuple(page for page in part.pages if page not in lost):
                parts.append(replace(part, pages=pages))
            else:
                part.path.unlink()
    except BaseException as error:
        for path in made:
            path.unlink(missing_ok=True)
        if isinstance(error, OSError):
            raise opticode.OpticodeError(f"cannot write {part.path}: {error.strerror}; no part was kept") from error
        raise
    return replace(plan, parts=tuple(parts), problems=problems)
