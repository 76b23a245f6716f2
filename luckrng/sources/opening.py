"""From whatever the user named to an open source."""

import os
import shlex
from typing import Any

from numpy.typing import NDArray

from luckrng.sources.base import (
    FileSpec,
    GeneratorSpec,
    Halted,
    InputOptions,
    ProgramSpec,
    Reading,
    Source,
)
from luckrng.sources.streams import MemoryStream, Stream, open_path


class _Raw(Source):
    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.name, self.finite, self.size = stream.name, stream.finite, stream.size
        self.reading = Reading("raw", "raw bytes")

    def read_into(self, out: NDArray[Any]) -> int:
        count = self.stream.fill(out.data)
        if count < len(out):
            self.ending = self.stream.ending
        return count

    def bookmark(self) -> dict[str, Any] | None:
        return {"position": self.stream.position} if self.finite else None

    def resume(self, bookmark: dict[str, Any]) -> None:
        self.stream.skip(bookmark["position"])

    def close(self) -> None:
        self.stream.close()


def open_source(
    target: Any,
    options: InputOptions = InputOptions(),
    halted: Halted = lambda: False,  # noqa: B008
) -> Source:
    if isinstance(target, GeneratorSpec):
        from luckrng.sources.generator import GeneratorSource

        return GeneratorSource(target)
    if isinstance(target, str | os.PathLike):
        target = FileSpec(os.fsdecode(target))
    if isinstance(target, FileSpec):
        return _Raw(open_path(target.path, options.timeout, halted))
    return _Raw(MemoryStream(source_name(target), memoryview(target).cast("B")))


def source_name(target: Any) -> str:
    if isinstance(target, GeneratorSpec):
        return target.name
    if isinstance(target, ProgramSpec):
        return shlex.join(target.argv)
    if isinstance(target, FileSpec | str | os.PathLike):
        path = target.path if isinstance(target, FileSpec) else os.fsdecode(target)
        return "stdin" if path == "-" else path
    return type(target).__name__
