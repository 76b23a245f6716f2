"""A built-in generator as a source, at its true range."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from luckrng.prngs import find
from luckrng.sources.base import GeneratorSpec, Reading, Source


class GeneratorSource(Source):
    """The generator's outputs, less the lowest that it can give. It never ends."""

    finite = False

    def __init__(self, spec: GeneratorSpec) -> None:
        self.generator = generator = find(spec.name)
        self._stream = generator.start(spec.seed)
        self.name = generator.name
        self.reading = Reading(
            format="generator",
            description=f"{generator.range_text} values from seed {spec.seed}",
            modulus=generator.modulus,
            low=generator.low,
        )

    def read_into(self, out: NDArray[Any]) -> int:
        self._stream.fill(out)
        generator = self.generator
        if generator.low:
            out -= np.uint64(generator.low)
        if generator.strays and out.max(initial=0) >= generator.modulus:
            # Signed, so that one below the range wraps to its top.
            out[:] = out.view(np.int64) % generator.modulus
        return out.size

    def bookmark(self) -> dict[str, Any]:
        return self._stream.state()

    def resume(self, bookmark: dict[str, Any]) -> None:
        self._stream.restore(bookmark)
