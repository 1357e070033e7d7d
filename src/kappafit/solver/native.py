"""The bridge to machine code: cached kernels that call a model through a function pointer."""

import gc
import logging
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import config, event
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Indices = NDArray[np.uint32]
"""Unsigned, so that compiled code need not allow for counting from the end."""
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])

log = logging.getLogger(__name__)

# Sums may be reordered for vector units, but NaN and infinity must stay detectable.
_OPTIONS = {
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
    "no_cfunc_wrapper": True,
}
_FULLY_OPTIMISED: set[Callable[..., Any]] = set()


def kernel(function: _Function) -> _Function:
    """Compiled code that Python calls. It is kept on disk, where a folder is writable."""
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(nogil=True, **_OPTIONS)(function))


def long_loop_kernel(function: _Function) -> _Function:
    """A `kernel` with loops long enough to repay the compiler's full effort."""
    _FULLY_OPTIMISED.add(function)
    return kernel(function)


def constructor(function: _Function) -> _Function:
    """A part of a kernel that allocates arrays."""
    return cast(_Function, register_jitable(**_OPTIONS)(function))


def routine(function: _Function) -> _Function:
    """A part of a kernel that only borrows arrays, and so need not count references to them."""
    return cast(_Function, register_jitable(_nrt=False, **_OPTIONS)(function))


@routine
def own(by_order: Floats, state: int) -> int:
    """A state's place on an axis of orders."""
    return min(state, len(by_order) - 1)


class _Compiling(event.Listener):  # type: ignore[misc]
    """Explains the wait, and shortens it. numba sends these events only if its cache is empty."""

    def __init__(self) -> None:
        self._explained = False
        self._kernel: Any = None
        self._changed = ExitStack()

    def on_start(self, compilation: Any) -> None:
        function = compilation.data["dispatcher"].py_func
        if self._kernel is not None or not (function.__module__ or "").startswith("kappafit."):
            return
        if not self._explained:
            log.warning(
                "kappafit is compiling the solver for this machine. That takes some seconds, "
                "and is kept for later runs."
            )
        self._kernel, self._explained = function, True
        # The compiler makes millions of objects, which the collector would visit many times.
        if gc.isenabled():
            gc.disable()
            self._changed.callback(gc.enable)
        # Short loops run no faster for more effort. numba's lock keeps other compilations out.
        if function not in _FULLY_OPTIMISED:
            for name, value in (("OPT", type(config.OPT)(1)), ("LOOP_VECTORIZE", False)):
                self._changed.callback(setattr, config, name, getattr(config, name))
                setattr(config, name, value)

    def on_end(self, compilation: Any) -> None:
        if compilation.data["dispatcher"].py_func is self._kernel:
            self._kernel = None
            self._changed.close()


COMPILING = _Compiling()
event.register("numba:compile", COMPILING)


def _call(context: Any, pointers: Any, results: Any, arguments: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, values: Any) -> Any:
        address, user_data = (builder.extract_value(values[0], index) for index in range(2))
        data = [
            target.make_array(signature.args[index])(target, builder, values[index]).data
            for index in (1, 2)
        ]
        shape = ir.FunctionType(ir.VoidType(), [data[0].type] * 3)
        function = builder.inttoptr(address, shape.as_pointer())
        builder.call(function, [*data, builder.inttoptr(user_data, data[0].type)])
        return target.get_dummy_value()

    return numba.types.void(pointers, results, arguments), generate


def _ask(context: Any, address: Any) -> Any:
    def generate(target: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(ir.IntType(64), [])
        return builder.call(builder.inttoptr(values[0], shape.as_pointer()), [])

    return numba.types.int64(address), generate


call: Callable[[tuple[int, int], Floats, Floats], None] = intrinsic(_call)
"""Call `void f(double *results, double *arguments, void *user_data)`, given both addresses."""

ask: Callable[[int], int] = intrinsic(_ask)
"""Call `int64 f(void)`, given its address."""
