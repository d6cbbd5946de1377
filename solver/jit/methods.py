"""Named tuples whose methods compiled code can call."""

import inspect
from typing import Any, TypeVar

import numba
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    models,
    overload,
    overload_method,
    register_model,
    typeof_impl,
)

from roadwave.solver.jit.kernels import KERNEL_FLAGS

Value = TypeVar("Value")
Class = TypeVar("Class", bound=type)

_method_names: set[str] = set()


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


overload(with_methods, jit_options=KERNEL_FLAGS, strict=False)(
    lambda value: lambda value: _retype(value)
)


def _register_method(name: str, signature: inspect.Signature) -> None:
    def choose(self: Any, *args: Any) -> Any:
        return getattr(self.instance_class, name, None)

    choose.__signature__ = signature  # type: ignore[attr-defined]
    options = {"jit_options": KERNEL_FLAGS, "strict": False}
    overload_method(_TupleWithMethods, name, **options)(choose)
