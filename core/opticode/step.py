"""The base class of steps."""

from __future__ import annotations

from typing import Any, ClassVar

from opticode.errors import PipelineError
from opticode.options import HIDDEN, Option, option, options_of
from opticode.validation import validated

__all__ = ["Option", "Step", "option", "options_of", "result_kinds_of", "shown_options", "without_secrets"]


class Step:
    """One step of a pipeline: a name, options, and one or more of the four stage hooks.

    Every annotated class attribute is an option. `takes` lists the frame kinds that the step works on (empty for
    any), and `gives` is the kind it makes (None for the kind it took). One instance serves all threads, so a step
    keeps no state between calls.

    A decoder may list the kinds of result that it can report in `result_kinds`, an attribute or a property. It is then
    passed over when the caller wants none of them, and a misspelt kind can be told from one that is merely absent.
    """

    name: ClassVar[str]
    takes: ClassVar[tuple[str, ...]] = ()
    gives: ClassVar[str | None] = None

    def __init_subclass__(cls, **arguments: Any) -> None:
        super().__init_subclass__(**arguments)
        cls.takes = (cls.takes,) if isinstance(cls.takes, str) else tuple(cls.takes)  # ("image") is an easy slip

    def __init__(self, **options: Any) -> None:
        declared = options_of(type(self))
        values = {name: spec.default for name, spec in declared.items()}
        values |= {name: validated(type(self), name, value) for name, value in options.items()}
        for name, value in values.items():
            if value is ...:
                raise PipelineError(f"step '{self.name}' needs the option '{name}'")
        vars(self).update(values)

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in shown_options(self).items())
        return f"{type(self).__name__}({options})"


def shown_options(step: Step) -> dict[str, Any]:
    """Return a step's options by name, fit to be shown: a secret one that is set reads "***".

    Parameters
    ----------
    step : Step
        An instance, such as `StepEvent.step`.
    """
    return {
        name: HIDDEN if declared.secret and getattr(step, name) else getattr(step, name)
        for name, declared in options_of(type(step)).items()
    }


def without_secrets(message: str, step: Step) -> str:
    """Return a message from a library with the step's secret options taken out."""
    for name, declared in options_of(type(step)).items():
        if declared.secret and getattr(step, name):
            message = message.replace(str(getattr(step, name)), HIDDEN)
    return message


def result_kinds_of(step: Step) -> tuple[str, ...] | None:
    """Return the kinds of result that a decoder can report, or None where it does not say."""
    kinds = getattr(step, "result_kinds", None)
    if kinds is None or "result_kinds" in options_of(type(step)):  # an older plugin may have an option of this name
        return None
    return (kinds,) if isinstance(kinds, str) else tuple(kinds)
