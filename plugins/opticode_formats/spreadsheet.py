"""CSV that a spreadsheet opens as it is meant."""

import csv
import io
import json
import re

from opticode import Page

_FIRST_COLUMNS = "source,page,status,kind,text,confidence,x,y,corners,data,message,seconds"
# The byte-order mark tells Excel that the file is UTF-8.
HEADER = f"\ufeff{_FIRST_COLUMNS},width,height,dpi,time\r\n"

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n']")
# Where the list separator is a semicolon or a tab, a spreadsheet starts a new cell after one.
_INNER_FORMULA = re.compile(r"([;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")
_NUMBER = re.compile(r"\s*\d[\d.,:/\-]*([eE][+-]?\d+)?\s*")


def render(page: Page) -> str:
    start = [text_cell(page.source), page.page, page.status]
    end: list[object] = [text_cell(page.error or page.reason or ""), round(page.seconds, 6) if page.seconds else ""]
    end += [page.width, page.height, page.dpi, page.time]
    rows = []
    for result in page.results:
        centre = [round(sum(axis) / len(axis), 2) for axis in zip(*result.corners, strict=True)] or ["", ""]
        details = [text_cell(json.dumps(value)) for value in (result.to_dict()["corners"], result.data)]
        rows.append([text_cell(result.kind), text_cell(result.text), round(result.confidence, 6), *centre, *details])
    out = io.StringIO()
    csv.writer(out).writerows([*start, *row, *end] for row in rows or [[""] * 7])
    return out.getvalue()


def is_ours(lines: str) -> bool:
    return lines.removeprefix("\ufeff").startswith(_FIRST_COLUMNS)


def text_cell(text: str) -> str:
    """Return users' text fit for a CSV cell: an apostrophe keeps it from becoming a formula, or losing its zeros.

    Parameters
    ----------
    text : str
        Any text. What UTF-8 cannot hold is escaped. Quoting is left to the CSV writer.
    """
    text = _INNER_FORMULA.sub(r"\1'", text.encode("utf-8", "backslashreplace").decode().replace("\0", "\\x00"))
    return f"'{text}" if _FORMULA.match(text) or _NUMBER.fullmatch(text) else text
