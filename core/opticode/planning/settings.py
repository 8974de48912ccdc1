"""Applying `--set STEP.OPTION=VALUE` to a planned pipeline."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from opticode.errors import PipelineError, suggestion
from opticode.planning.document import parse
from opticode.planning.plan import Plan
from opticode.planning.steps import PlannedStep
from opticode.registry import registry
from opticode.released import PIPELINES
from opticode.step import Step, options_of
from opticode.validation import validated

Settings = Mapping[str, Any] | Iterable[str]


def apply_settings(plan: Plan, settings: Settings) -> None:
    """Set options on every step that has the id. "member.step.option" reaches one member alone."""
    for name, value in _pairs(settings):
        address, _, option = str(name).rpartition(".")
        if not address:
            known = {f"{s.id}.{each}" for part in plan.members for s in part.steps for each in options_of(s.step)}
            same = " or ".join(sorted(f"'{each}'" for each in known if each.endswith(f".{name}")))
            hint = f"; did you mean {same}?" if same else suggestion(name, known)
            raise PipelineError(f"'{name}' should be STEP.OPTION{hint}")
        steps = [step for _, step in steps_named(plan, address)]
        # Members may use one id for different steps.
        for planned in [step for step in steps if option in options_of(step.step)] or steps:
            checked = _value(planned.step, option, value)
            planned.options[option] = checked.absolute() if isinstance(checked, Path) else checked


def steps_named(plan: Plan, address: str) -> list[tuple[Plan, PlannedStep]]:
    """Return the steps that "id" or "member.id" means, each with the plan that holds it."""
    member, dot, identity = address.rpartition(".")
    within = _parts_named(plan, member) if dot else [plan]
    found = [(part, step) for each in within for part in each.members for step in part.steps if step.id == identity]
    if not found:
        known = {step.id for part in plan.members for step in part.steps}
        raise PipelineError(f"pipeline '{plan.name}' has no step '{address}'{suggestion(address, known)}")
    return found


def _parts_named(plan: Plan, name: str) -> list[Plan]:
    """A member that a shipped pipeline had in release 0.1, and has no longer, means those that it has gained."""
    found = [part for part in plan.nested if part.name == name]
    for whole in [part for part in plan.nested if registry().is_shipped(part.file)]:
        _, former = PIPELINES.get(whole.name, ("", []))
        if name in former and not any(part.name == name for part in whole.nested):
            found += [part for part in whole.members if part.name not in former and registry().is_shipped(part.file)]
    return found


def _pairs(settings: Settings) -> Iterable[tuple[str, Any]]:
    if isinstance(settings, Mapping):
        yield from settings.items()
        return
    for text in [settings] if isinstance(settings, str) or not isinstance(settings, Iterable) else settings:
        if not isinstance(text, str):
            raise PipelineError(f"options are a mapping, or a list of 'STEP.OPTION=VALUE', not {type(text).__name__}")
        name, equals, value = text.partition("=")
        if not equals:
            # What follows the name is not repeated, since it may be a password.
            start = re.split(r"[:\s]", text.strip())[0]
            raise PipelineError(f"'{start}' should be STEP.OPTION=VALUE")
        yield name.strip(), value


def _value(step: type[Step], option: str, value: Any) -> Any:
    """Text is read as YAML, as it stands, or as a list without its brackets: the first that the option accepts."""
    if not isinstance(value, str) or getattr(options_of(step).get(option), "secret", False):
        return validated(step, option, value)
    readings = [value]
    if value.strip() and "#" not in value:
        with suppress(PipelineError):
            readings.insert(0, parse(value).data)
        with suppress(PipelineError):
            readings.append(parse(f"[{value}]").data)
    errors = []
    for reading in readings:
        try:
            return validated(step, option, reading)
        except PipelineError as error:
            errors.append(error)
    raise errors[-1 if "," in value and not value.startswith("[") else 0]
