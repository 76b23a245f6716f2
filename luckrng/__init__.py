"""A randomness tester whose convictions are proofs that name their cause.

The public interface is what `__all__` lists here, in `luckrng.luck` and in `luckrng.theory`.
Every other module is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from luckrng.errors import LuckError
from luckrng.result import CheckResult, Result
from luckrng.version import __version__

if TYPE_CHECKING:
    from luckrng import luck
    from luckrng.api import assert_random, test

# These load on first use, so that the command line starts without NumPy or numba.
_HOMES = {
    "test": "luckrng.api",
    "assert_random": "luckrng.api",
}

__all__ = ["CheckResult", "LuckError", "Result", "__version__", "assert_random", "luck", "test"]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    if name in __all__:
        return importlib.import_module(f"luckrng.{name}")
    raise AttributeError(f"module 'luckrng' has no attribute {name!r}")
