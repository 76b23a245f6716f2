"""The first outputs of one seed, and the one way in which those of all seeds become values.

Opened one by one, short streams would each be given a range or a precision of their own.
"""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from luckrng.errors import LuckError
from luckrng.sources.base import GeneratorSpec, Halted, InputOptions, Reading
from luckrng.sources.decoding import decode
from luckrng.sources.feeds import ByteFeed, NumberFeed, Numbers
from luckrng.sources.opening import as_words, describe, open_source, scale_of
from luckrng.studies.seeds.streams import RAW_OUTPUT_BYTES


@dataclass(frozen=True)
class Outputs:
    items: NDArray[Any] | Numbers
    format: str
    reading: Reading | None
    """None for numbers, which still need a scale."""
    feed: NumberFeed | None = None
    stalled: bool = False

    @property
    def raw(self) -> bool:
        return self.reading is not None and self.reading.modulus is None

    @property
    def kind(self) -> str:
        """What all seeds must have in common."""
        if self.reading is None:
            return f"numbers ({self.format})"
        return f"{'bytes' if self.raw else 'values'} ({self.format})"


def take(target: Any, count: int, options: InputOptions, halted: Halted) -> Outputs:
    """Up to `count` outputs. A program is ended before this returns."""
    if isinstance(target, GeneratorSpec):
        with open_source(target, options, halted) as source:
            values = np.empty(count, np.uint64)
            source.read_into(values)
            return Outputs(values, source.reading.format, source.reading)
    feed = decode(target, options, halted)
    stream = feed.stream
    with contextlib.ExitStack() as cleanup:
        if stream:
            cleanup.callback(stream.conclude)
        if isinstance(feed, ByteFeed) and (options.bits or options.range):
            feed = as_words(feed, options)
        if isinstance(feed, ByteFeed):
            count *= RAW_OUTPUT_BYTES
            data = np.frombuffer(feed.stream.read(count), np.uint8)
            reading = Reading(feed.format, describe(feed.noun, feed, "--format"))
            outputs = Outputs(data, feed.format, reading)
        else:
            numbers = feed.sample(count)
            if len(numbers) < count:
                # A sample keeps back the error that ended it.
                for _ in feed.batches:
                    pass
            outputs = Outputs(numbers, feed.format, None, replace(feed, batches=iter(())))
        stalled = len(outputs.items) < count and stream is not None and stream.ending == "stalled"
        return replace(outputs, stalled=stalled)


class Converter:
    """Turns every seed's outputs into values, by a scale that a sample of several seeds chose."""

    def __init__(self, name: str, sample: Sequence[Outputs], options: InputOptions) -> None:
        first = sample[0]
        if first.reading:
            self.reading = first.reading
            return
        assert first.feed
        numbers = [outputs.items for outputs in sample if isinstance(outputs.items, Numbers)]
        pooled = (replace(batch, lines=None, cut=False) for batch in numbers)
        self._scale = scale = scale_of(replace(first.feed, name=name, batches=pooled), options)
        self.reading = Reading(
            first.format,
            describe(scale.noun, first.feed, scale.flag),
            scale.modulus,
            scale.low,
            scale.range_inferred,
            scale.doubt,
            scale.doubt_per_value,
            scale.uneven,
        )

    def values(self, outputs: Outputs) -> NDArray[Any]:
        numbers = outputs.items
        if not isinstance(numbers, Numbers):
            return numbers
        with np.errstate(invalid="ignore"):
            values, outside = self._scale.apply(numbers)
        if outside.any():
            index = int(outside.argmax())
            number = numbers.number(index)
            raise LuckError(f"{numbers.place(index)}: {number} {self._scale.complaint(number)}")
        return values
