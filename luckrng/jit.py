"""Compiling kernels with numba, and keeping them."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, keep it on disk, and run it without the GIL."""
    return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """Mark a small helper that only kernels call."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))
