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
    from luckrng.studies import theory
    from luckrng.studies.classic import classic
    from luckrng.studies.samples import samples
    from luckrng.studies.seeds import seeds
    from luckrng.studies.series import series
    from luckrng.studies.summarize import summarize

__all__ = [
    "CheckResult",
    "LuckError",
    "Result",
    "__version__",
    "assert_random",
    "classic",
    "luck",
    "samples",
    "seeds",
    "series",
    "summarize",
    "test",
    "theory",
]

# These load on first use, so that the command line starts without NumPy or numba.
_MODULES = {"luck": "luckrng.luck", "theory": "luckrng.studies.theory"}
_FUNCTIONS = {"test": "luckrng.api", "assert_random": "luckrng.api"} | {
    name: f"luckrng.studies.{name}"
    for name in ("classic", "samples", "seeds", "series", "summarize")
}


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(_MODULES[name])
    if name in _FUNCTIONS:
        return getattr(importlib.import_module(_FUNCTIONS[name]), name)
    raise AttributeError(f"module 'luckrng' has no attribute {name!r}")
