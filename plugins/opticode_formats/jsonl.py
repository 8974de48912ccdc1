"""JSON Lines: one object for each page."""

import json

from opticode import Page, Result

SCHEMA = Page("").to_dict()["schema"]
_OPTIONAL_FIELDS = ("reason", "seconds", "pipeline", "width", "height", "dpi", "time")


def render(page: Page) -> str:
    # ASCII escapes carry any file name, even one that is not valid Unicode.
    return json.dumps(page.to_dict()) + "\n"


def parse(line: str) -> Page:
    try:
        record = json.loads(line)
        if record["schema"] != SCHEMA:
            raise ValueError(f"its schema is {record['schema']!r}, and this release reads {SCHEMA}")
        if not isinstance(record["source"], str) or not isinstance(record["page"], int):
            raise TypeError
        results = tuple(
            Result(each["kind"], each["text"], each["confidence"], tuple(map(tuple, each["corners"])), each["data"])
            for each in record["results"]
        )
        optional = {name: record[name] for name in _OPTIONAL_FIELDS if name in record}
        return Page(record["source"], record["page"], results, record["error"], **optional)
    except (KeyError, TypeError, RecursionError, json.JSONDecodeError):
        raise ValueError("it is not a line of opticode's results") from None
