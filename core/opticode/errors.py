"""The exceptions that opticode raises on purpose."""

from collections.abc import Iterable


class OpticodeError(Exception):
    """The base of every error that opticode raises on purpose. Its message is written for users."""


class InputError(OpticodeError):
    """A source cannot be read. Steps state the cause; the host adds the file's name."""


class PipelineError(OpticodeError):
    """A pipeline, a step's option or a call is wrong."""


class PluginError(OpticodeError):
    """A plugin broke its contract or failed. The message names it."""


def suggestion(word: object, valid: Iterable[str]) -> str:
    """Return the end of a message about an unknown word: the nearest valid one, or else all of them."""
    from difflib import get_close_matches

    choices = sorted(valid)
    begun = [choice for choice in choices if choice.startswith(f"{word}-".lower())]  # "qr" for "qr-code"
    if near := get_close_matches(str(word).lower(), choices, 1) or (len(begun) == 1 and begun):
        return f"; did you mean '{near[0]}'?"
    return f"; choose from {', '.join(choices)}" if choices else ""


def cause(error: BaseException) -> str:
    """Describe an exception in one line."""
    if isinstance(error, OpticodeError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return error.strerror if error.filename is None else f"{error.filename}: {error.strerror}"
    return " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
