"""Numba's compiler, less the reference counts in a kernel that only borrows its arrays."""

from typing import Any

from numba.core import ir, types
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import AnalysisPass, register_pass
from numba.core.typed_passes import NopythonTypeInference

_VIEWS = ("getitem", "static_getitem", "getattr", "phi", "exhaust_iter", "build_tuple")


@register_pass(mutates_CFG=False, analysis_only=True)
class _Borrowing(AnalysisPass):  # type: ignore[misc]
    """Counting references triples the cost of passing an array, and is of no use where none is made."""

    _name = "wholebody_borrowing"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        if _only_borrows(state):
            state.targetctx = state.targetctx.subtarget(enable_nrt=False)
        return False


class KernelCompiler(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_Borrowing, NopythonTypeInference)
        passes.finalize()
        return [passes]


def _only_borrows(state: Any) -> bool:
    """Whether every array is an argument or a view of one, and none is returned, copied or given to a library."""
    kinds, models = state.typemap, state.targetctx.data_model_manager

    def counted(variable: Any) -> bool:
        return bool(models[kinds[variable.name]].contains_nrt_meminfo())

    def borrows(statement: Any) -> bool:
        if isinstance(statement, ir.SetItem | ir.StaticSetItem):
            return sum(map(counted, statement.list_vars())) == 1
        if not isinstance(statement, ir.Assign):
            return isinstance(statement, ir.Del) or not any(map(counted, statement.list_vars()))
        value = statement.value
        if isinstance(value, ir.Arg | ir.Var):
            return True
        if not isinstance(value, ir.Expr):
            return not counted(statement.target)
        if value.op in _VIEWS:
            return value.op != "getitem" or not counted(value.index)
        if value.op == "call" and not counted(statement.target):
            callee = kinds[value.func.name]
            if isinstance(callee, types.Dispatcher) or getattr(callee, "typing_key", None) is len:
                return True
        return not any(map(counted, statement.list_vars()))

    return all(borrows(statement) for block in state.func_ir.blocks.values() for statement in block.body)
