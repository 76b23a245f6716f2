"""One line on stderr when kernels are compiled, which explains a slow first run.

Importing luckrng.jit imports numba, which most of the commands do without. So the notice is
attached to it at the moment when something else imports it.
"""

import functools
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from luckrng.cli.writing import write_stderr

_JIT = "luckrng.jit"


def announce_compiling() -> None:
    sys.meta_path.insert(0, _JitFinder())


@functools.cache
def _announce() -> None:
    write_stderr("Compiling for this machine. It takes a few seconds, on the first run only.\n")


class _JitFinder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == _JIT else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _JitLoader(name, spec.loader.path)
        return spec


class _JitLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        module.on_compile.append(_announce)
