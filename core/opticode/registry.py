"""Finding plugins, and keeping what they add."""

import hashlib
import importlib.util
import logging
import os
import sys
import threading
from collections.abc import Callable, Container
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import pluggy

from opticode.errors import PluginError, cause, suggestion
from opticode.extensions import Command, OutputFormat, Panel, StepEvent
from opticode.hookspecs import PluginHooks
from opticode.released import RESERVED_NAMES
from opticode.step import Step

log = logging.getLogger("opticode")
log.addHandler(logging.NullHandler())

STAGES = ("acquire", "preprocess", "locate", "decode")
CORE_COMMANDS = ("decode", "check", "pipelines", "plugins")
OWN_PACKAGE = "opticode"
# Put before the name of a built-in thing that has given way to a plugin's.
BUILT_IN = "opticode:"


def _is_a(name: str) -> Callable[[Any], bool]:
    """A test for a class that the host, which imports no plugin, knows only by name."""
    return lambda item: any(base.__name__ == name for base in type(item).__mro__)


class _Addition(NamedTuple):
    """One sort of thing that plugins add. Its hook is `opticode_PLURAL`, and `Registry.PLURAL` holds them by name."""

    plural: str
    wanted: str
    fits: Callable[[Any], bool]


_ADDITIONS = {
    "step": _Addition("steps", "Step subclasses", lambda item: isinstance(item, type) and issubclass(item, Step)),
    "pipeline": _Addition("pipelines", "Path objects", lambda item: isinstance(item, Path)),
    "command": _Addition("commands", "Command objects", lambda item: isinstance(item, Command)),
    "format": _Addition("formats", "OutputFormat objects", lambda item: isinstance(item, OutputFormat)),
    "symbology": _Addition("symbologies", "Symbology objects", _is_a("Symbology")),
    "printer": _Addition("printers", "Printer objects", _is_a("Printer")),
}


class Plugin(NamedTuple):
    """A loaded plugin. `adds` maps "step", "pipeline" and so on to things by name. `joins` are pipelines for `auto`."""

    name: str
    origin: str
    adds: dict[str, dict[str, Any]]
    joins: tuple[str, ...] = ()


def checked_hooks(specs: type, plugin: object) -> pluggy.HookRelay:
    """Return the hooks of one object alone. Raise ValueError for a misspelt hook, or a wrong argument."""
    manager = pluggy.PluginManager("opticode")
    manager.add_hookspecs(specs)
    known = list(vars(manager.hook))
    try:
        manager.register(plugin, "plugin")
    except pluggy.PluginValidationError as error:
        raise ValueError("; ".join(str(error).removeprefix("Plugin 'plugin' ").splitlines())) from None
    try:
        manager.check_pending()
    except pluggy.PluginValidationError:
        unknown = next(name for name in vars(manager.hook) if name not in known)
        raise ValueError(f"unknown hook '{unknown}'{suggestion(unknown, known)}") from None
    for name in known:
        caller = getattr(manager.hook, name)
        for implementation in caller.get_hookimpls():
            if unpassed := set(implementation.kwargnames) & set(caller.spec.argnames):
                raise ValueError(f"hook '{name}' gives '{min(unpassed)}' a default, so pluggy would never pass it")
    return manager.hook


def stages_of(step: type[Step]) -> list[str]:
    """Return the stages that a step class implements."""
    return [stage for stage in STAGES if hasattr(getattr(step, stage, None), "opticode_impl")]


class Registry:
    """Every loaded plugin. A plugin is taken whole or not at all; `failures` says why not, by name."""

    def __init__(self) -> None:
        self.manager = pluggy.PluginManager("opticode")
        self.manager.add_hookspecs(PluginHooks)
        self.plugins: dict[str, Plugin] = {}
        self.failures: dict[str, str] = {}
        self.files: list[Path] = []
        self.steps: dict[str, type[Step]] = {}
        self.pipelines: dict[str, Path] = {}
        self.commands: dict[str, Command] = {}
        self.formats: dict[str, OutputFormat] = {}
        self.symbologies: dict[str, Any] = {}
        self.printers: dict[str, Any] = {}

    def discover(self) -> None:
        """Load the entry points, opticode's own first, so that a clash of names is always settled the same way."""
        from importlib.metadata import entry_points

        points = entry_points(group="opticode")
        # Reading a distribution's metadata is slow, and its entry points share the object.
        packages = {dist: dist.name for dist in {point.dist for point in points} if dist is not None}
        own_only = os.environ.get("OPTICODE_NO_PLUGINS", "") not in ("", "0")
        found = [(packages[point.dist] if point.dist else "", point) for point in points]
        for package, point in sorted(found, key=lambda pair: (pair[0] != OWN_PACKAGE, pair[1].name)):
            if own_only and package != OWN_PACKAGE:
                continue
            name = point.name if point.name not in self.plugins else f"{package}:{point.name}"
            try:
                self.add(name, package, point.load)
            except PluginError as error:
                self.failures[name] = str(error)
                log.warning("%s", error, exc_info=error)

    def add(self, name: str, origin: str, load: Callable[[], object]) -> None:
        """Import, check and register one plugin, or raise `PluginError`."""
        try:
            module = load()
            hooks = checked_hooks(PluginHooks, module)
            adds = {what: self._additions(hooks, what, origin) for what in _ADDITIONS}
            joins = _joins(hooks, adds["pipeline"])
            self.manager.register(module, name)
        except (Exception, SystemExit) as error:
            why = str(error) if type(error) is ValueError else cause(error)
            raise PluginError(f"plugin '{name}' was not loaded: {why}") from error
        for what, items in adds.items():
            for taken in {rival for each in items for rival in self._rivals(what, each)}:
                self._give_way(what, taken, items)
            getattr(self, _ADDITIONS[what].plural).update(items)
        self.plugins[name] = Plugin(name, origin, adds, joins)

    def _additions(self, hooks: pluggy.HookRelay, what: str, origin: str) -> dict[str, Any]:
        plural, wanted, fits = _ADDITIONS[what]
        added = {}
        for items in getattr(hooks, f"opticode_{plural}")():
            if not isinstance(items, list | tuple) or not all(map(fits, items)):
                raise ValueError(f"opticode_{plural} must return a list of {wanted}, not {items!r:.80}")
            for item in items:
                name = item.stem if what == "pipeline" else getattr(item, "name", None)
                if not name or not isinstance(name, str):
                    raise ValueError(f"the {what} {getattr(item, '__name__', item)} has no name")
                if name in added:
                    raise ValueError(f"it has two {plural} named '{name}'")
                if what == "command" and name.split()[0] in CORE_COMMANDS:
                    raise ValueError(f"the command name '{name}' is taken by opticode itself")
                for rival in self._rivals(what, name):
                    if origin == OWN_PACKAGE or not self._may_give_way(what, rival):
                        raise ValueError(f"the {what} name '{name}' is taken by plugin '{self.owner(what, rival)}'")
                added[name] = item
        return added

    def _rivals(self, what: str, name: str) -> list[str]:
        """The names in use that a new one cannot stand beside."""
        used = getattr(self, _ADDITIONS[what].plural)
        if what != "command":
            return [name] if name in used else []
        # One word cannot be both a command and a group of commands.
        return [other for other in used if other in (name, name.split()[0]) or other.split()[0] == name]

    def _may_give_way(self, what: str, name: str) -> bool:
        """Whether this is a built-in name that a plugin may have used first."""
        built_in = self.plugins[self.owner(what, name) or ""].origin == OWN_PACKAGE
        return built_in and what in RESERVED_NAMES and name not in RESERVED_NAMES[what]

    def _give_way(self, what: str, name: str, newcomers: Container[str]) -> None:
        """Rename a built-in thing "opticode:NAME". A command keeps its group, if a plugin does not take that too."""
        group, space, word = name.rpartition(" ") if what == "command" and name in newcomers else ("", "", name)
        renamed = f"{group}{space}{BUILT_IN}{word}"
        for things in getattr(self, _ADDITIONS[what].plural), self.plugins[self.owner(what, name) or ""].adds[what]:
            thing = things.pop(name)
            things[renamed] = replace(thing, name=renamed) if what in ("command", "format") else thing

    def is_shipped(self, path: Path | None) -> bool:
        """Whether a pipeline's file is one of opticode's own, whose names always mean the built-in things."""
        own = [plugin for plugin in self.plugins.values() if plugin.origin == OWN_PACKAGE]
        return any(path in plugin.adds["pipeline"].values() for plugin in own)

    def owner(self, what: str, name: str) -> str | None:
        """Name the plugin that added a step, a pipeline, a command or a format."""
        return next((plugin.name for plugin in self.plugins.values() if name in plugin.adds[what]), None)

    def describe(self, step: type[Step]) -> str:
        """Name a step and its plugin, for messages."""
        for plugin in self.plugins.values():
            if step in plugin.adds["step"].values():
                return f"step '{step.name}' of plugin '{plugin.name}'"
        return f"step '{getattr(step, 'name', step.__name__)}' of module '{step.__module__}'"

    def call(self, hook: str, **arguments: Any) -> Any:
        """Call a plugin hook. An exception becomes a `PluginError` that names the plugin that raised it."""
        caller = getattr(self.manager.hook, hook)
        try:
            return caller(**arguments)
        except Exception as error:
            import traceback

            running = {frame.f_code for frame, _ in traceback.walk_tb(error.__traceback__)}
            names = [i.plugin_name for i in caller.get_hookimpls() if getattr(i.function, "__code__", 0) in running]
            raise PluginError(f"{hook} of plugin '{', '.join(names)}' failed: {cause(error)}") from error


def _joins(hooks: pluggy.HookRelay, pipelines: dict[str, Path]) -> tuple[str, ...]:
    names: list[str] = []
    for given in hooks.opticode_auto():
        if not isinstance(given, list | tuple) or not all(isinstance(n, str) and n in pipelines for n in given):
            raise ValueError(f"opticode_auto must return a list of names of its own pipelines, not {given!r:.80}")
        names += given
    return tuple(dict.fromkeys(names))


_lock = threading.RLock()
_registry: Registry | None = None
_discovered = False


def registry() -> Registry:
    """Return the process's registry, loading the installed plugins on first use."""
    global _registry, _discovered
    if _registry is None or not _discovered:
        with _lock:  # re-entrant: a plugin may use opticode while it is being imported
            if _registry is None:
                _registry = Registry()
                _registry.discover()
                _discovered = True
    return _registry


def load_plugin(plugin: str | os.PathLike[str] | ModuleType) -> None:
    """Add a plugin that is not installed, for the life of the process. Twice is as once.

    Parameters
    ----------
    plugin : path or module
        A Python file, as `--plugin` takes, or a module that is already imported.

    Raises
    ------
    PluginError
        If it cannot be imported, misspells a hook or takes a name that is in use. Nothing of it is then loaded.
    """
    known = registry()
    with _lock:
        if isinstance(plugin, ModuleType):
            if not known.manager.is_registered(plugin):
                known.add(plugin.__name__, "module", lambda: plugin)
        elif (path := Path(plugin).resolve()) not in known.files:
            known.add(path.name if path.name not in known.plugins else str(path), "file", lambda: _import_file(path))
            known.files.append(path)


def _import_file(path: Path) -> ModuleType:
    name = f"_opticode_file_{hashlib.sha256(os.fsencode(path)).hexdigest()[:8]}"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or spec.loader is None:
        raise ValueError("it is not a .py file")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def panels(event: StepEvent) -> list[Panel]:
    """Return the panels that all plugins offer for one call of a step.

    Parameters
    ----------
    event : StepEvent
        As `Pipeline.pages` gives it to `watch`.

    Returns
    -------
    list of Panel
    """
    found: list[Panel] = []
    for implementation in registry().manager.hook.opticode_panels.get_hookimpls():
        who = f"opticode_panels of plugin '{implementation.plugin_name}'"
        try:  # one by one, so that a wrong return value has a known author
            given = implementation.function(*[event for _ in implementation.argnames]) or []
        except Exception as error:
            raise PluginError(f"{who} failed: {cause(error)}") from error
        if not isinstance(given, list | tuple) or not all(isinstance(panel, Panel) for panel in given):
            raise PluginError(f"{who} must return a list of Panel objects or None, not {given!r:.80}")
        found += given
    return found


def symbologies() -> dict[str, Any]:
    """Return the `opticode_linear.Symbology` objects that all plugins declare, by name, the built-in ones first."""
    return dict(registry().symbologies)


def printers() -> dict[str, Any]:
    """Return the `opticode_linear.Printer` objects that all plugins declare, by name."""
    return dict(registry().printers)
