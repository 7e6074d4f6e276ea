"""numba's compiler, less the work that kernels do not need. It shortens a first run.

This leans on numba's internals, so `graph.compiled` uses it only with a version that was tested.
"""

import gc
from typing import Any

from numba.core import codegen, compiler, types

# For closures, `with` blocks, array expressions and arguments that may be None. Kernels have none.
_IDLE_PASSES = frozenset(
    [
        "DeadBranchPrune",
        "InlineClosureLikes",
        "NopythonRewrites",
        "RewriteSemanticConstants",
        "WithLifting",
    ]
)

_signatures: dict[tuple[Any, ...], Any] = {}


class KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0].__name__ not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.typingctx = _RememberingTyper(state.typingctx)
        if state.flags.no_cpython_wrapper:
            state.library = _LinkedOnly(state.targetctx.codegen(), function.__qualname__)
        # Compiling makes many objects that live until it ends; searching them is time lost.
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class _RememberingTyper:
    """A typing context that tries the overloads of `+`, `[]` and the like once for given types."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or not isinstance(function, types.Function):
            return self._context.resolve_function_type(function, arguments, keywords)
        key = function, *arguments
        if _signatures.get(key) is None:
            _signatures[key] = self._context.resolve_function_type(function, arguments, keywords)
        return _signatures[key]


class _LinkedOnly(codegen.JITCodeLibrary):  # type: ignore[misc]
    """The code of a function that only kernels call.

    Each kernel links in a copy, and optimises and assembles that. numba would do both to the
    original as well, which never runs.
    """

    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # takes the copy, and keeps it
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"  # LLVM emits no code for these
        super()._finalize_final_module()
