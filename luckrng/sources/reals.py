"""Any real numbers as they are written, for the studies that take a series."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from luckrng.errors import LuckError
from luckrng.sources.base import GeneratorSpec, InputOptions, never
from luckrng.sources.decoding import check_options, decode
from luckrng.sources.feeds import ByteFeed, NumberFeed
from luckrng.sources.opening import as_words, describe, open_generator


def read_reals(
    target: Any, options: InputOptions, limit: int | None
) -> tuple[NDArray[np.float64], str]:
    """Up to `limit` numbers, with no check of their range, and how they were read."""
    check_options(options)
    if isinstance(target, GeneratorSpec):
        if limit is None:
            raise LuckError(f"{target.name} never ends. Say how many values to read.")
        feed: ByteFeed | NumberFeed = open_generator(target)
    else:
        feed = decode(target, options, never, series=True)
    with contextlib.ExitStack() as cleanup:
        if feed.stream:
            cleanup.callback(feed.stream.conclude)
        if isinstance(feed, ByteFeed):
            if not (options.bits or options.range) and feed.stream.peek(1):
                raise LuckError(
                    f"{feed.stream.name} holds bytes, not written numbers. Pass --format float32 "
                    "or --format float64 for raw floats, or --bits N for raw words."
                )
            feed = as_words(feed, options)
        return _gather(feed, limit), describe("real numbers", feed, "--format")


def _gather(feed: NumberFeed, limit: int | None) -> NDArray[np.float64]:
    parts, count = [np.empty(0)], 0
    while count != limit and (batch := next(feed.batches, None)) is not None:
        values = batch.reals()[: None if limit is None else limit - count]
        if not (finite := np.isfinite(values)).all():
            bad = int(finite.argmin())
            raise LuckError(
                f"{feed.name}, {batch.place(bad, count)}: {values[bad]} is not a finite number. "
                "Remove it, or check --format."
            )
        parts.append(values.copy())
        count += len(values)
    return np.concatenate(parts)
