"""The patterns that pick out a code by its text."""

import fnmatch
import re
from collections.abc import Iterable

import opticode

_ONLY_IN_EXPRESSIONS = set("\\.^$+()[]{}|")


class Pattern:
    """The text itself, a shell pattern such as `INV-*`, or a regular expression such as `INV-(\\d+)`.

    It must match a code's whole text, since a match can drop a page.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        if not text:
            raise opticode.PipelineError("the pattern is empty")
        expression = text if _ONLY_IN_EXPRESSIONS & set(text) else fnmatch.translate(text)
        try:
            self._expression = re.compile(expression, re.DOTALL)
        except (re.error, OverflowError) as error:
            raise opticode.PipelineError(f"the pattern '{text}' is no regular expression: {error}") from None

    def first_in(self, texts: Iterable[str]) -> str | None:
        """Return the first text that matches; or what its first group holds, where the pattern has one."""
        for text in texts:
            if match := self._expression.fullmatch(text):
                return next(filter(None, match.groups()), text)
            if text == self.text:
                return text
        return None
