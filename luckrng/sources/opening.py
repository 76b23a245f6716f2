"""From whatever the user named to an open source."""

import contextlib
import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from luckrng.errors import LuckError
from luckrng.sources import binary
from luckrng.sources.base import GeneratorSpec, Halted, InputOptions, Reading, Source, never
from luckrng.sources.decoding import check_options, decode
from luckrng.sources.feeds import ByteFeed, NumberFeed, Numbers
from luckrng.sources.floats import infer_precision
from luckrng.sources.ranges import IntegerScale, are_whole, declared_range, infer_range
from luckrng.sources.readers import ByteSource, ValueSource
from luckrng.sources.scales import FIRST_SAMPLE, Scale
from luckrng.sources.streams import WindowStream
from luckrng.sources.targets import source_name

__all__ = ["open_part", "open_source", "source_name"]

_DETECT = InputOptions()
_PART_ALIGNMENT = 64


def open_source(target: Any, options: InputOptions = _DETECT, halted: Halted = never) -> Source:
    """Open a Spec or a Python object, and work out how to read it."""
    check_options(options)
    if isinstance(target, GeneratorSpec):
        from luckrng.sources.generator import GeneratorSource

        generator = GeneratorSource(target)
        if options.bits or options.range:
            return _RangedGenerator(generator, declared_range(options))
        return generator
    return source_of(decode(target, options, halted), options, halted)


def open_part(
    path: str, index: int, count: int, options: InputOptions = _DETECT, halted: Halted = never
) -> Source:
    """Part `index`, from 0, of `count` disjoint parts that make up a plain raw file."""
    check_options(options)
    if not 0 <= index < count:
        raise LuckError(f"There is no part {index} of {count}. Count parts from 0.")
    feed = decode(path, options, halted)
    assert feed.stream
    size = feed.stream.size
    if size is None or not isinstance(feed, ByteFeed):
        feed.stream.close()
        raise LuckError(
            f"{source_name(path)} cannot be split, since it is not a plain file of raw bytes. "
            "Test it without --shards, or convert it to raw bytes first."
        )
    units = size // _PART_ALIGNMENT
    start, stop = (units * part // count * _PART_ALIGNMENT for part in (index, index + 1))
    window = WindowStream(feed.stream, start, size if index == count - 1 else stop)
    return source_of(ByteFeed(window), options, halted)


def source_of(feed: ByteFeed | NumberFeed, options: InputOptions, halted: Halted) -> Source:
    if isinstance(feed, NumberFeed):
        with contextlib.ExitStack() as on_failure:
            if feed.stream:
                on_failure.callback(feed.stream.close)
            scale = scale_of(feed, options)
            on_failure.pop_all()
        return ValueSource(feed, scale, describe(scale.noun, feed, scale.flag), halted)
    if options.bits or options.range:
        scale, words = declared_range(options), as_words(feed, options)
        word_bytes = binary.word_type(scale.ends, options.endian).itemsize
        description = describe(scale.noun, words, scale.flag)
        return ValueSource(words, scale, description, halted, word_bytes)
    flag = "--bit-order" if feed.format == "bits" else "--format"
    return ByteSource(feed.stream, Reading(feed.format, describe(feed.noun, feed, flag)), halted)


def scale_of(feed: NumberFeed, options: InputOptions) -> Scale:
    sample = feed.sample(FIRST_SAMPLE)
    as_floats = options.format.startswith("float") and sample.real and not options.range
    fractions = not are_whole(sample) or (as_floats and len(sample) and sample.values.max() <= 1)
    if fractions and options.range in (None, (0, 1)):
        return infer_precision(feed, options.bits)
    if options.bits or options.range:
        # A few negative numbers are error codes, not signed words.
        return declared_range(options, signed=bool(sample.negative.sum() > len(sample) / 20))
    if not len(sample):
        return IntegerScale(modulus=256, noun="no numbers", flag="--format")
    return infer_range(feed)


def as_words(feed: ByteFeed, options: InputOptions) -> NumberFeed:
    """The bytes as words of the declared range."""
    ends = options.range or (0, 2 ** (options.bits or 8) - 1)
    words = binary.raw_numbers(feed.stream, binary.word_type(ends, options.endian), feed.format)
    if feed.format != "raw":
        words.note = f"{words.note.removeprefix('raw ')} from {feed.noun}"
    return words


def describe(noun: str, feed: ByteFeed | NumberFeed, flag: str) -> str:
    notes = [*(feed.stream.layers if feed.stream else ())]
    if isinstance(feed, NumberFeed) and feed.note:
        notes.append(feed.note)
    return f"{noun}{' (' + ', '.join(notes) + ')' if notes else ''}; set with {flag}"


def open_generator(spec: GeneratorSpec) -> NumberFeed:
    """A built-in generator's own numbers."""
    from luckrng.sources.generator import GeneratorSource

    def batches(source: Source) -> Iterator[Numbers]:
        while True:
            yield _draw(source, FIRST_SAMPLE)

    return NumberFeed(spec.name, "generator", batches(GeneratorSource(spec)))


def _draw(generator: Source, count: int) -> Numbers:
    values = np.empty(count, np.uint64)
    generator.read_into(values)
    return Numbers.of(values + np.uint64(generator.reading.low))


class _RangedGenerator(Source):
    """A built-in generator, held to a range other than its own."""

    finite = False

    def __init__(self, generator: Source, scale: IntegerScale) -> None:
        self._generator, self._scale = generator, scale
        self.name = generator.name
        self.reading = dataclasses.replace(
            generator.reading,
            description=f"{scale.noun}; set with {scale.flag}",
            modulus=scale.modulus,
            low=scale.low,
        )

    def read_into(self, out: Any) -> int:
        numbers = _draw(self._generator, len(out))
        out[:], outside = self._scale.apply(numbers)
        if outside.any():
            number = numbers.number(int(outside.argmax()))
            raise LuckError(f"{self.name}: {number} {self._scale.complaint(number)}")
        return len(out)

    def bookmark(self) -> dict[str, Any] | None:
        return self._generator.bookmark()

    def resume(self, bookmark: dict[str, Any]) -> None:
        self._generator.resume(bookmark)
