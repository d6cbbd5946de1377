"""Functions that compiled code can call, and the flags that they are compiled with."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core.compiler import Compiler
from numba.extending import lower_builtin, register_jitable, type_callable

Function = TypeVar("Function", bound=Callable[..., Any])

FLAGS = {
    # No test before each division, which would keep loops from vectorising.
    "error_model": "numpy",
    # No reference counts on the dozens of arrays in each call. Kernels therefore cannot allocate.
    "_nrt": False,
    # Fused multiply-adds, which round once instead of twice. Nothing is reordered.
    "fastmath": {"contract"},
}
KERNEL_FLAGS = FLAGS | {"forceinline": True}


def kernel(function: Function) -> Function:
    """Let compiled code call this function."""
    return cast(Function, register_jitable(**KERNEL_FLAGS)(function))


class _Unaliased(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


def flat_loop(function: Function) -> Function:
    """A kernel that promises to write to no array that overlaps another of its arguments.

    Its loop then vectorises without first comparing every pair of them.
    """
    return cast(Function, register_jitable(pipeline_class=_Unaliased, **KERNEL_FLAGS)(function))


def summing_loop(function: Function) -> Function:
    """A kernel whose sum may be added up in any order, without which it would not vectorise."""
    flags = KERNEL_FLAGS | {"fastmath": {"contract", "reassoc"}}
    return cast(Function, register_jitable(**flags)(function))


def inlined(function: Function) -> Function:
    """A kernel that numba pastes into its caller before compiling, as if it were written there.

    Use it where a large tuple is only handed on, which otherwise compiles slowly.
    """
    return cast(Function, register_jitable(inline="always", **FLAGS)(function))


def rarely(condition: bool) -> bool:
    """Say that a branch is seldom taken, or the compiler may work out both sides every time."""
    return condition


type_callable(rarely)(lambda _: lambda condition: numba.types.boolean)


@lower_builtin(rarely, numba.types.Boolean)  # type: ignore[untyped-decorator]
def _expect_false(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    bit = ir.IntType(1)
    expect = builder.module.declare_intrinsic("llvm.expect", [bit], ir.FunctionType(bit, [bit] * 2))
    return builder.call(expect, [arguments[0], bit(0)])
