"""Conformance checks for plugin authors. Each raises AssertionError with what is wrong."""

import contextlib
import io
from collections.abc import Iterable, Iterator
from itertools import islice
from types import ModuleType
from typing import Any

import numpy as np

from opticode.errors import InputError, OpticodeError
from opticode.frame import Frame
from opticode.planning.plan import plan_file
from opticode.planning.steps import check_step_hooks
from opticode.registry import load_plugin, registry, stages_of
from opticode.result import Result
from opticode.running.link import Link
from opticode.running.placing import placed
from opticode.source import Gap, Source
from opticode.step import Step, options_of, result_kinds_of
from opticode.validation import validated

__all__ = ["check_plugin", "check_step", "check_symbology"]

_MOST_OUTPUTS = 1000
# Sums of float32 may pass 0 or 1 by this much.
_ROUNDING = 1e-4


def check_plugin(module: ModuleType) -> None:
    """Load a plugin, then check its hooks, names, pipelines and symbologies, and each step that needs no option.

    Parameters
    ----------
    module : module
        The one that holds the hooks. It stays loaded.
    """
    with _as_assertion(module.__name__):
        load_plugin(module)
        adds = registry().plugins[registry().manager.get_name(module) or ""].adds
        for path in adds["pipeline"].values():
            plan_file(path, strict=True)
    for step in adds["step"].values():
        if all(option.default is not ... for option in options_of(step).values()):
            check_step(step)
    for symbology in adds["symbology"].values():
        check_symbology(symbology)


def check_symbology(symbology: Any, texts: Iterable[str] = ()) -> None:
    """Check an `opticode_linear.Symbology` by round trips: encoded and decoded, then printed, blurred and read.

    Parameters
    ----------
    symbology : opticode_linear.Symbology
        Load its plugin first.
    texts : iterable of str
        Tried besides those that the check makes up.
    """
    with _as_assertion(f"symbology '{symbology.name}'"):
        symbology.check_round_trips(tuple(texts))


def check_step(
    step: Step | type[Step], frames: Iterable[Frame] | None = None, sources: Iterable[Any] | None = None
) -> None:
    """Check that a step keeps the contract on awkward input, and on your own `frames` or `sources`.

    It must be named and documented, give what its stage and `gives` promise, raise only `InputError`, answer the same
    twice, print nothing, and change neither its input nor itself. Frames are made up for the kinds `image` and
    `trace`; a step that takes other kinds needs yours. The frames that it gives must keep `Frame`'s contract: their
    shape and type, finite samples, floats from 0 to 1 in an image, and a way back to their parent.

    Parameters
    ----------
    step : Step or its class
        A class is made with its default options.
    frames : iterable of Frame, optional
        Further input for a step that preprocesses, locates or decodes.
    sources : iterable, optional
        Further input for one that acquires: paths, bytes or arrays.
    """
    kind = step if isinstance(step, type) else type(step)
    _require(issubclass(kind, Step), f"{kind.__name__} is not a subclass of opticode.Step")
    with _as_assertion(kind.__name__):
        _check_declaration(kind)
        instance = step() if isinstance(step, type) else step
    taken = [frame for frame in [*(frames or ()), *_awkward_frames()] if not kind.takes or frame.kind in kind.takes]
    offered = [Source.of(source) for source in [*(sources or ()), b"\0", bytes(range(256)), object()]]
    for stage in stages_of(kind):
        link = Link("", stage, kind.name, instance)
        for given in offered if stage == "acquire" else taken:
            what = (
                f"a {given.samples.dtype} {given.kind} of shape {given.samples.shape}"
                if isinstance(given, Frame)
                else f"{given!r:.70}"
            )
            with _as_assertion(f"step '{kind.name}', given {what}"):
                _check_call(link, given)


@contextlib.contextmanager
def _as_assertion(context: str) -> Iterator[None]:
    try:
        yield
    except (OpticodeError, ValueError, AssertionError) as error:
        raise AssertionError(f"{context}: {error}") from error


def _require(condition: object, message: str) -> None:
    if not condition:
        raise AssertionError(message)


def _check_declaration(step: type[Step]) -> None:
    name = getattr(step, "name", None)
    _require(isinstance(name, str) and name and not set(name) & set(".=/\\ "), "`name` must be one word, without dots")
    _require(step.__doc__, "it has no docstring, which `opticode plugins` would show")
    check_step_hooks(step)
    for option, declared in options_of(step).items():
        if declared.default is not ...:
            validated(step, option, declared.default)


def _awkward_frames() -> Iterator[Frame]:
    random = np.random.default_rng(0)
    for shape in (1, 1), (2, 300), (120, 160):
        yield Frame(random.integers(0, 256, shape, dtype=np.uint8))
    yield Frame(np.full((60, 80), 255, np.uint8))
    yield Frame(random.random((60, 80), dtype=np.float32))
    for samples in np.zeros(1), np.ones(500), random.normal(size=2000):
        yield Frame(samples, "trace")


def _check_call(link: Link, given: Frame | Source) -> None:
    before = given.samples.copy() if isinstance(given, Frame) else None
    state = dict(vars(link.step))
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(out):
        first = _outputs(link, given)
        if isinstance(given, Frame) and before is not None:
            _require(before.tobytes() == given.samples.tobytes(), "it wrote into the samples that it was given")
        second = _outputs(link, given)
    _require(not out.getvalue(), f"it printed {out.getvalue()!r:.60}")
    after = vars(link.step)
    kept = state.keys() == after.keys() and all(after[name] is value for name, value in state.items())
    _require(kept, "it changed its own attributes, but one instance serves all threads")
    _require(first == second, "it answered differently the second time")


def _outputs(link: Link, given: Frame | Source) -> list[Any]:
    """Run and check one call, and return its outputs in a form that can be compared."""
    try:
        made = getattr(link, link.stage)(given)
        outputs = [made] if isinstance(made, Frame) else list(islice(made or (), _MOST_OUTPUTS))
    except InputError as error:
        return [str(error)]
    parent = given if isinstance(given, Frame) else None
    outputs = [output for output in outputs if not isinstance(output, Gap)]
    return [
        _checked_result(placed(output, parent), link.step)
        if isinstance(output, Result) and parent
        else _checked_frame(output, parent, link.step.gives)
        for output in outputs
    ]


def _checked_result(result: Result, step: Step) -> Result:
    kinds = result_kinds_of(step)
    _require(kinds is None or result.kind in kinds, f"it reported '{result.kind}', which `result_kinds` lacks")
    _require(result.kind, "a result's kind is empty")
    _require(0 <= result.confidence <= 1, "a result's confidence is not between 0 and 1")
    return result


def _checked_frame(frame: Frame, given: Frame | None, gives: str | None) -> tuple[Any, ...]:
    samples = frame.samples
    _require(isinstance(samples, np.ndarray), "a frame's samples must be a numpy array")
    promised = gives or (given or frame).kind
    _require(frame is given or frame.kind == promised, f"it gave a frame of kind '{frame.kind}'; set `gives` to say so")
    if frame.kind == "image":
        _require(samples.ndim == 2 and samples.dtype in (np.uint8, np.float32), "an image is 2-D, uint8 or float32")
    if frame.kind == "trace":
        _require(samples.ndim == 1 and samples.dtype.kind == "f", "a trace is a 1-D float array")
    if frame.kind in ("image", "trace"):
        _require(samples.size, "a frame has no samples")
        _require(np.isfinite(samples).all(), "a frame holds NaN or infinity")
    if frame.kind == "image" and samples.dtype == np.float32:
        low, high = samples.min(), samples.max()
        _require(
            low >= -_ROUNDING and high <= 1 + _ROUNDING, f"a float image runs from 0 to 1, not {low:g} to {high:g}"
        )
    if frame.to_parent is not None and not callable(frame.to_parent):
        _require(getattr(frame.to_parent, "shape", None) == (3, 3), "`to_parent` is a 3×3 array, a function or None")
    elif frame.to_parent is not None:
        _require(np.shape(frame.to_parent(np.ones((3, 2)))) == (3, 2), "`to_parent` must map (n, 2) points to (n, 2)")
    _require(given is None or frame.root is given.root, "make frames with `frame.derive`, so that corners map back")
    return frame.kind, samples.shape, samples.tobytes()
