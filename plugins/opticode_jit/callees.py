"""Kernels as other kernels call them.

numba makes each function complete: a wrapper for Python, every optimisation, and machine code. It then links the
function into its caller and does it all again, once for each level of calls. A callee needs none of it until then.
"""

from collections.abc import Callable
from typing import Any

from numba.core import codegen, compiler, errors, types
from numba.core.registry import CPUDispatcher


class _LinkedOnly(codegen.JITCodeLibrary):
    """Code that is optimised, and made machine code, as a part of the kernel that Python calls."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _CalleeCompiler(compiler.Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), func.__qualname__)
        self.state.flags.no_compile = self.state.flags.no_cpython_wrapper = True
        result = super().compile_extra(func)
        returned = self.state.targetctx.data_model_manager[result.signature.return_type]
        if not self.state.flags.nrt and returned.contains_nrt_meminfo():  # its caller would free it once too often
            raise errors.TypingError(f"{func.__qualname__} is lean, so it may not return an array")
        # Callers look the code up by its entry point, which nothing ever enters.
        result = result._replace(entry_point=lambda: None)
        self.state.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result


class Callee(CPUDispatcher):
    """A dispatcher for compiled callers only. Its code is kept on disk as a part of theirs."""

    def __init__(self, py_func: Callable[..., Any], locals: dict[str, Any], targetoptions: dict[str, Any]) -> None:
        super().__init__(py_func, locals, targetoptions, _CalleeCompiler)

    def add_overload(self, cres: Any) -> None:
        self.overloads[tuple(cres.signature.args)] = cres  # not offered to Python

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """numba would compile one copy for each whole number or truth value that another kernel passes."""
        return super().get_call_template(
            tuple(map(_general, args)), {name: _general(kind) for name, kind in dict(kws).items()}
        )


def _general(kind: Any) -> Any:
    return types.unliteral(kind) if isinstance(kind, types.IntegerLiteral | types.BooleanLiteral) else kind
