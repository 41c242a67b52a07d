"""numba's compiler, without the work that kernels of explicit vectors gain nothing from."""

from __future__ import annotations

import gc
from types import SimpleNamespace
from typing import Any

from llvmlite import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_rolled_packages: set[str] = set()


def keep_loops_rolled(package: str) -> None:
    """LLVM copies each small loop of unknown length up to eight times. That pays only where they run far longer."""
    _rolled_packages.add(package)


class _Code(JITCodeLibrary):  # type: ignore[misc]
    is_rolled = False

    def add_ir_module(self, module: Any) -> None:
        if self.is_rolled:
            _forbid_unrolling(module)
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole kernel do all that these would."""
        module.data_layout = self._codegen._data_layout


class _Piece(_Code):
    """A piece is only ever inlined, so it needs no optimising and no machine code of its own."""

    codegen = SimpleNamespace(set_env=lambda *_: None)  # the real one writes into the machine code

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0  # as for any function without a wrapper for Python


def _forbid_unrolling(module: Any) -> None:
    option = module.add_metadata([ir.MetaDataString(module, "llvm.loop.unroll.runtime.disable")])
    for function in module.functions:
        passed = set()
        for block in function.blocks:
            passed.add(block)
            if isinstance(branch := block.terminator, ir.Branch) and branch.operands[0] in passed:
                # A loop's node begins with itself. The text only makes llvmlite give each a new one.
                loop = module.add_metadata([ir.MetaDataString(module, f"{function.name} {block.name}")])
                loop.operands = loop, option
                branch.set_metadata("llvm.loop", loop)


class KernelCompiler(Compiler):  # type: ignore[misc]
    library = _Code

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.is_rolled = function.__module__.rpartition(".")[0] in _rolled_packages
        self.state.library.enable_object_caching()
        was_collecting = gc.isenabled()
        gc.disable()  # it would search the compiler's many objects again and again
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class PieceCompiler(KernelCompiler):
    library = _Piece
