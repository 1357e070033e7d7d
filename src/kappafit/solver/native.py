"""The bridge to machine code: cached kernels that call a model through a function pointer."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered for vector units, but NaN and infinity must stay detectable.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}


def kernel(function: _Function) -> _Function:
    """Compile on first use, and keep the result on disk where a folder is writable."""
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(_Function, numba.njit(**_OPTIONS)(function))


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


call: Callable[[tuple[int, int], Floats, Floats], None] = intrinsic(_call)
"""Call `void f(double *results, double *arguments, void *user_data)`, given both addresses."""
