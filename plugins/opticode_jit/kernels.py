"""Turns a Python function into a numba dispatcher with our options and our cache."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from numba.core import config, types
from numba.core.registry import CPUDispatcher

import opticode
from opticode_jit.cache import KernelCache
from opticode_jit.callees import Callee

OPTIONS: dict[str, Any] = {
    "nopython": True,
    "nogil": True,
    # Reordering lets sums vectorise. NaN and infinity keep their meaning, so that guards on indices hold.
    "fastmath": {"reassoc", "contract", "arcp", "nsz", "afn"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,  # nothing calls a kernel through a C pointer
}
# The compiler makes millions of small objects. Collecting at Python's usual pace takes a tenth of its time.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


class Kernel(CPUDispatcher):
    """A function as Python calls it: compiled whole, with all that it calls, and kept in our cache."""

    def __init__(self, py_func: Callable[..., Any], *arguments: Any, **options: Any) -> None:
        super().__init__(py_func, *arguments, **options)
        self._cache = KernelCache(self)

    @cached_property
    def _callee(self) -> Any:  # a `Callee`, which mypy would take for a method, since it has `__get__`
        # Left unsaid, whether to count references would be inherited from whichever caller came first.
        return Callee(self.py_func, {}, {"_nrt": True} | self.targetoptions)

    @property
    def _numba_type_(self) -> types.Dispatcher:
        """What compiled code sees under this kernel's name."""
        return types.Dispatcher(self._callee)

    def add_overload(self, cres: Any) -> None:
        super().add_overload(cres)
        # Callees that print or make Python objects need their environments, which only machine code of their own sets.
        for environment in cres._find_referenced_environments():
            cres.codegen.set_env(environment.env_name, environment)

    def compile(self, sig: Any) -> Any:
        with opticode.off_the_clock(), _seldom_collecting():
            return super().compile(sig)


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    usual = gc.get_threshold()
    if not 0 < usual[0] < _OBJECTS_BETWEEN_COLLECTIONS:  # a caller further up will restore it, or wants it so
        yield
        return
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def make_kernel(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    return function if vars(config)["DISABLE_JIT"] else Kernel(function, locals={}, targetoptions=OPTIONS | options)
