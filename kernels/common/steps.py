"""A numba compiler for steps, which are functions that exist only to be inlined in a kernel.

Numba optimises each function and makes machine code for it, and does both again in every caller. For a step,
all but the last round is wasted, and that waste is about a third of the time that a kernel takes to compile.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class StepCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), "step")


class _NoEngine:
    def set_env(self, name: str, environment: object) -> None:
        """Do nothing: only code that calls into Python reads its environment."""


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    """LLVM code that its callers link in, and that never becomes machine code of its own."""

    codegen = _NoEngine()

    def _optimize_functions(self, module: Any) -> None:
        """Run only the quick passes, which shrink the code before callers copy it."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager(opt=1)
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0
