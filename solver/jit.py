"""How the solver is compiled: every numba flag and the disk cache.

Only entry points are compiled by themselves. Kernels and methods are compiled into their callers,
and stay plain Python functions when Python calls them.
"""

import hashlib
import inspect
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from llvmlite import ir
from numba.core import cgutils, event
from numba.core.compiler import Compiler
from numba.extending import (
    intrinsic,
    models,
    overload,
    overload_method,
    register_jitable,
    register_model,
    typeof_impl,
)

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")
Class = TypeVar("Class", bound=type)

_FLAGS = {
    # No test before each division, which would keep loops from vectorising.
    "error_model": "numpy",
    # No reference counts on the dozens of arrays in each call. Kernels therefore cannot allocate.
    "_nrt": False,
    # Fused multiply-adds, which round once instead of twice. Nothing is reordered.
    "fastmath": {"contract"},
}
_KERNEL_FLAGS = _FLAGS | {"forceinline": True}
_method_names: set[str] = set()


def kernel(function: Function) -> Function:
    """Let compiled code call this function."""
    return cast(Function, register_jitable(**_KERNEL_FLAGS)(function))


class _Unaliased(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


def flat_loop(function: Function) -> Function:
    """A kernel that promises to write to no array that overlaps another of its arguments.

    Its loop then vectorises without first comparing every pair of them.
    """
    return cast(Function, register_jitable(pipeline_class=_Unaliased, **_KERNEL_FLAGS)(function))


def summing_loop(function: Function) -> Function:
    """A kernel whose sum may be added up in any order, without which it would not vectorise."""
    flags = _KERNEL_FLAGS | {"fastmath": {"contract", "reassoc"}}
    return cast(Function, register_jitable(**flags)(function))


def inlined(function: Function) -> Function:
    """A kernel that numba pastes into its caller before compiling, as if it were written there.

    Use it where a large tuple is only handed on, which otherwise compiles slowly.
    """
    return cast(Function, register_jitable(inline="always", **_FLAGS)(function))


def rarely(condition: bool) -> bool:
    """Say that a branch is seldom taken, or the compiler may work out both sides every time."""
    return condition


@intrinsic  # type: ignore[untyped-decorator]
def _expect_false(_: Any, condition: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bit = ir.IntType(1)
        expect = builder.module.declare_intrinsic(
            "llvm.expect", [bit], ir.FunctionType(bit, [bit] * 2)
        )
        return builder.call(expect, [arguments[0], bit(0)])

    return condition(condition), emit


overload(rarely, inline="always", strict=False)(
    lambda condition: lambda condition: _expect_false(condition)
)


class _TupleWithMethods(numba.types.NamedTuple):  # type: ignore[misc]
    """A numba type of our own, so that our methods hide no field of any other named tuple."""

    def __bool__(self) -> bool:
        return True  # numba drops the `self` of a method call if its type is false, as when empty


register_model(_TupleWithMethods)(models.TupleModel)


def kernel_methods(cls: Class) -> Class:
    """Let compiled code call the methods of this named tuple.

    The method is chosen at compile time, so code written once against a protocol runs as fast as
    code written for each class.
    """
    typeof_impl.register(
        cls, lambda value, context: _TupleWithMethods([typeof_impl(v, context) for v in value], cls)
    )
    for name, member in vars(cls).items():
        written_here = inspect.isfunction(member) and member.__module__ == cls.__module__
        if written_here and name not in _method_names:
            _method_names.add(name)
            _register_method(name, inspect.signature(member))
    return cls


def with_methods(value: Value) -> Value:
    """Wrap a `@kernel_methods` tuple that compiled code makes, or numba drops its methods."""
    return value


@intrinsic  # type: ignore[untyped-decorator]
def _retype(_: Any, plain: Any) -> Any:
    own = _TupleWithMethods(list(plain), plain.instance_class)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_tuple(builder, own, cgutils.unpack_tuple(builder, arguments[0]))

    return own(plain), emit


overload(with_methods, jit_options=_KERNEL_FLAGS, strict=False)(
    lambda value: lambda value: _retype(value)
)


def _register_method(name: str, signature: inspect.Signature) -> None:
    def choose(self: Any, *args: Any) -> Any:
        return getattr(self.instance_class, name, None)

    choose.__signature__ = signature  # type: ignore[attr-defined]
    options = {"jit_options": _KERNEL_FLAGS, "strict": False}
    overload_method(_TupleWithMethods, name, **options)(choose)


def entry_point(function: Function) -> Function:
    """Compile this function at its first call, and keep the machine code on disk."""
    compiled = numba.njit(nogil=True, **_FLAGS)(function)
    if not numba.config.DISABLE_JIT:
        # Without a folder to write to, each process compiles for itself.
        with _own_cache_folder(), suppress(RuntimeError):
            compiled.enable_caching()
    return cast(Function, compiled)


@contextmanager
def _own_cache_folder() -> Iterator[None]:
    """Key the cache on all of the solver's sources: numba checks only the entry point's file."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("roadwave")
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(Path(root, f"solver-{digest.hexdigest()[:16]}"))
    try:
        yield
    finally:
        numba.config.CACHE_DIR = usual


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], object]) -> None:
        self._pending = [announce]

    def on_start(self, _: object) -> None:
        while self._pending:
            self._pending.pop()()

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def announcing_compilation(announce: Callable[[], object]) -> Iterator[None]:
    """Call `announce` once, as soon as the block has to compile what the cache does not hold."""
    with event.install_listener("numba:compile", _Announcer(announce)):
        yield
