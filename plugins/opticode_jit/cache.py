"""What a dispatcher asks before it compiles, and tells afterwards. A fault here may cost time, never a result.

numba's own cache sees only a function's own file, must be able to write in order to read, and trusts what it reads.
"""

import logging
import pickle
import re
from functools import cached_property
from typing import Any

import llvmlite.binding as llvm
from numba.core import compiler, serialize, sigutils
from numba.core.caching import NullCache
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys

from opticode_jit import store
from opticode_jit.fingerprint import describe_type, digest, fingerprint
from opticode_jit.processors import Target, runnable

log = logging.getLogger("opticode")
_FORMAT = "3"  # of an entry, and of the way in which `kernels` compiles; raise it when either changes
_said: set[str] = set()


class KernelCache(NullCache):
    """One file for each version of a kernel, list of argument types and processor. There is no index to spoil."""

    # `warm-up` sets this: it must make code for the processor that it was given, though slower code would run.
    exact_processor = False
    failed_to_keep = False

    def __init__(self, kernel: Dispatcher) -> None:
        self._kernel = kernel

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        own = target_context.codegen().magic_tuple()
        for target in [own] if self.exact_processor else runnable(own):
            for content in store.read(self._name(sig, target), self._version):
                try:
                    return _rebuild(content, target_context)
                except Exception:
                    log.debug("cannot load the kept code of %s", self._kernel.py_func.__name__, exc_info=True)
        _announce_compiling()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if (folder := store.writable_folder()) is None:
            KernelCache.failed_to_keep = True
            return
        try:
            store.write(folder, self._name(sig, cres.codegen.magic_tuple()), self._version, _reduce(cres))
        except Exception as error:
            KernelCache.failed_to_keep = True
            why = getattr(error, "strerror", None) or error
            _say_once(logging.WARNING, f"cannot keep compiled code in {folder}, so the next run compiles again: {why}")

    @cached_property
    def _version(self) -> str:
        # Not before the first call: only then are all the globals defined.
        return digest([_FORMAT, fingerprint(self._kernel)])[:24]

    def _name(self, sig: Any, processor: Target) -> str:
        arguments, _ = sigutils.normalize_signature(sig)
        words = [word for argument in arguments for word in describe_type(argument)]
        function = re.sub(r"[^\w.]", "", f"{self._kernel.py_func.__module__}.{self._kernel.py_func.__name__}")
        return f"{function}-{digest([*processor, *words])[:12]}"


def _reduce(cres: Any) -> bytes:
    if cres.library.has_dynamic_globals:  # addresses that hold in this process only
        raise ValueError(f"{cres.fndesc.qualname} names a global array that is large or not contiguous")
    module = cres.library._final_module
    symbols = {each.name: each.is_declaration for each in (*module.functions, *module.global_variables)}
    needed = [name for name, declared in symbols.items() if declared and not name.startswith("llvm.")]
    defined = [name for name, declared in symbols.items() if not declared]
    # numba keeps bitcode for callers to link to, which takes half of the time of loading. Ours link to a `Callee`.
    (name, kind, (machine_code, _)), *rest = cres._reduce()
    library = name, kind, (machine_code, llvm.parse_assembly("").as_bitcode())
    return serialize.dumps((needed, defined, (library, *rest)))


def _rebuild(content: bytes, context: Any) -> Any:
    needed, defined, parts = pickle.loads(content)
    rtsys.initialize(context)
    engine = context.codegen()._engine
    # Setting up the compiler takes as long as the rest of a short run, and few kernels link to anything that it adds.
    if not all(llvm.address_of_symbol(name) or engine.is_symbol_defined(name) for name in needed):
        context.refresh()
    engine._defined_symbols.update(defined)
    return compiler.CompileResult._rebuild(context, *parts)


def _announce_compiling() -> None:
    if store.writable_folder():
        # `one_off` makes the workers of a batch take turns, so that the first compiles for all.
        message = "compiling inner loops; later runs reuse them"
        log.log(logging.DEBUG if message in _said else logging.INFO, message, extra={"one_off": True})
        _said.add(message)
    else:
        places = " or ".join(map(str, store.folders()))
        _say_once(
            logging.WARNING,
            f"compiling inner loops, as every run will: nothing can be written in {places}. "
            f"Set {store.VARIABLE} to a writable folder, or to one that `opticode warm-up` has filled",
        )


def _say_once(level: int, message: str) -> None:
    if message not in _said:
        _said.add(message)
        log.log(level, message)
