"""Saving the frames of a run: `--annotate` and `--save`."""

import hashlib
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from opticode.batch.inputs import OUTPUT_MARK, Item
from opticode.errors import PipelineError, PluginError
from opticode.extensions import StepEvent
from opticode.frame import Frame
from opticode.registry import registry
from opticode.result import Page

_LONGEST_NAME = 180


class Save(NamedTuple):
    """One `--save`: the step as the user named it, the (pipeline, id) pairs that this means, and the folder."""

    address: str
    steps: frozenset[tuple[str, str]]
    folder: Path


@dataclass(frozen=True)
class Pictures:
    """Where pictures go. Every path is absolute."""

    home: Path
    annotate: Path | None = None
    saves: tuple[Save, ...] = ()

    @property
    def folders(self) -> list[Path]:
        return [folder for folder in (self.annotate, *(save.folder for save in self.saves)) if folder is not None]

    def prepare(self, items: Iterable[Item]) -> None:
        """Make the folders, unless an input lies in one. A new one is marked, so that later runs do not read it."""
        folders = self.folders
        for folder in folders:
            if os.path.lexists(folder) and not folder.is_dir():
                raise PipelineError(f"cannot save pictures in '{folder}': it exists and is no folder")
        if existing := [folder.resolve() for folder in folders if folder.exists()]:
            for item in items:
                if not item.pipe and item.error is None:
                    path = Path(item.name)
                    places = path.resolve(), path.parent.resolve()
                    if any(place.is_relative_to(folder) for place in places for folder in existing):
                        raise PipelineError(f"'{item.name}' is an input; save pictures in a folder that holds none")
        for folder in folders:
            folder.mkdir(parents=True, exist_ok=True)
            if next(folder.iterdir(), None) is None:
                (folder / OUTPUT_MARK).touch()

    def write(self, page: Page, events: list[StepEvent]) -> None:
        """Write one page's pictures. Their paths mirror the source's, so that no two collide."""
        stem = self._stem(page)
        acquired = [
            frame.root
            for event in events
            if event.stage == "acquire"
            for frame in event.outputs
            if isinstance(frame, Frame)
        ]
        if self.annotate is not None and acquired:
            _write(self.annotate / stem, "opticode_annotated_file", frame=acquired[0], page=page)
        for address, steps, folder in self.saves:
            counts: Counter[str] = Counter()
            for event in events:
                if (event.pipeline, event.id) in steps:
                    # A decoder's output is the result; what there is to see is the frame that it was given.
                    for frame in [event.frame] if event.stage == "decode" else event.outputs:
                        counts[address] += 1
                        _write(folder / f"{stem}.{address}-{counts[address]}", "opticode_frame_file", frame=frame)

    def _stem(self, page: Page) -> Path:
        path = Path(os.path.normpath(self.home / ("stdin" if page.source == "-" else page.source)))
        inside = path.relative_to(self.home if path.is_relative_to(self.home) else path.anchor)
        name = os.fsencode(inside.name)
        if len(name) > _LONGEST_NAME:
            name = name[:_LONGEST_NAME].decode(errors="ignore").encode() + hashlib.sha256(name).hexdigest()[:8].encode()
        return inside.with_name(os.fsdecode(name) + (f".page-{page.page}" if page.page > 1 else ""))


def _write(stem: Path, hook: str, **arguments: object) -> None:
    file = registry().call(hook, **arguments)
    if file is None:
        raise PluginError(f"no plugin can save this kind of frame (hook {hook})")
    if not isinstance(file, tuple) or tuple(map(type, file)) != (str, bytes):
        raise PluginError(f"{hook} must return a suffix and bytes, or None")
    path = stem.with_name(stem.name + file[0])
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)  # it might be a link to an input
    path.write_bytes(file[1])
