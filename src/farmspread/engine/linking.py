"""Halves the time of the first run.

Numba optimises each function, and turns it into machine code, together with all that it calls. So a function five
calls deep is done five times over, though only the outermost copy ever runs. This pipeline leaves both steps to the
outermost function. It overrides Numba's private methods, so import it only through `shortcuts.optional`.
"""

import copy
import functools
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.cpu import CPUContext


class _LinkedOnlyLibrary(JITCodeLibrary):
    attributes: tuple[str, ...] = ()

    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            for attribute in (
                () if function.is_declaration or "alwaysinline" in function.attributes else self.attributes
            ):
                function.attributes.add(attribute)
        super().add_ir_module(ir_module)

    def _optimize_final_module(self) -> None:
        """Left to the caller."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _stand_in(library: Any, *_: Any) -> Any:
    """Numba uses the executable of such a function only as a key."""
    library._ensure_finalized()
    return object().__dir__  # it must be unique, and a built-in


class LinkedOnly(Compiler):
    """For functions that Python never calls."""

    attributes: tuple[str, ...] = ()  # LLVM's

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        context = self.state.targetctx = copy.copy(self.state.targetctx)
        context.get_executable = _stand_in
        context.subtarget = self._plain_subtarget
        self.state.library = _LinkedOnlyLibrary(context.codegen(), "inner")
        self.state.library.attributes = self.attributes

    def _plain_subtarget(self, **options: Any) -> Any:
        """Numba's own helpers, which are compiled on the way, are made as usual."""
        context = CPUContext.subtarget(self.state.targetctx, **options)
        del context.get_executable, context.subtarget
        return context


@functools.cache
def with_attributes(*attributes: str) -> type[LinkedOnly]:
    """Numba's own `forceinline` is a flag, so what a function calls is compiled both with it and without."""
    return type("LinkedOnly", (LinkedOnly,), {"attributes": attributes})
