"""The one reader: from a target, through its container and its table, to a feed."""

import contextlib
from collections.abc import Sized
from dataclasses import replace
from typing import Any

from luckrng.errors import LuckError
from luckrng.formats import FORMATS, WIDEST_BITS
from luckrng.sources.base import Halted, InputOptions
from luckrng.sources.containers import binary
from luckrng.sources.containers.kinds import container_of
from luckrng.sources.containers.raw_floats import detect_floats
from luckrng.sources.feeds import ByteFeed, Feed
from luckrng.sources.io.streams import PieceStream, Stream
from luckrng.sources.io.targets import holds_bytes, open_stream, source_name
from luckrng.sources.tables.base import Opened, SeveralColumns, Text
from luckrng.sources.text.encoding import GLANCE_BYTES, as_text, is_printable

_TEXT_FORMATS = ("dec", "hex", "bits", "base64")
_RAW_FLOATS = ("float16", "float32", "float64")
_CHOICES = {
    "format": FORMATS,
    "endian": ("little", "big"),
    "bit_order": ("msb", "lsb"),
}


def check_options(options: InputOptions) -> None:
    for option, choices in _CHOICES.items():
        if (chosen := getattr(options, option)) not in choices:
            flag = option.replace("_", "-")
            raise LuckError(f"--{flag} cannot be {chosen!r}. Choose from {', '.join(choices)}.")
    if options.bits is not None and options.range is not None:
        raise LuckError("--bits and --range both set the range. Pass only one of them.")
    if options.bits is not None and options.bits not in range(1, WIDEST_BITS + 1):
        raise LuckError(f"--bits cannot be {options.bits!r}. Choose from 1 to {WIDEST_BITS:,}.")
    if options.range is not None:
        low, high = options.range
        if max(-low, high).bit_length() > WIDEST_BITS:
            raise LuckError(f"--range cannot be wider than {WIDEST_BITS:,} bits.")
        if low >= high:
            raise LuckError(f"--range cannot be {low}..{high}. Give at least two values.")
    if options.token_bits is not None and options.token_bits < 1:
        raise LuckError(f"--token-bits must be at least 1, not {options.token_bits}.")
    if options.alphabet is not None and (options.bits or options.range):
        raise LuckError("--alphabet is for tokens, --bits and --range for numbers. Pass only one.")


def decode(
    target: Any, options: InputOptions, halted: Halted, *, series: bool = False, tokens: bool = True
) -> Feed:
    """Open `target`, or raise SeveralColumns, which the caller must close.

    A `series` is any real numbers, as they are written. Without `tokens`, none are looked for.
    """
    opened = open_target(target, options, halted)
    stream = opened if isinstance(opened, Stream) else None
    chosen = False
    with contextlib.ExitStack() as on_failure:
        if stream:
            on_failure.callback(stream.close)
            stream.mark()
        while not isinstance(opened, Feed):
            if isinstance(opened, Stream):
                opened = unpack(opened, options)
            elif isinstance(opened, Text):
                opened = _open_text(opened, options, series, tokens)
            else:
                from luckrng.sources.tables.choosing import choose

                try:
                    opened = choose(opened, options)
                except SeveralColumns as several:
                    if options.each_column and not chosen and _read_again(several, target, stream):
                        on_failure.pop_all()
                    raise
                options, chosen = replace(options, column=None), True
        if stream:
            stream.unmark()
        on_failure.pop_all()
    return opened


def open_target(target: Any, options: InputOptions, halted: Halted) -> Opened:
    if holds_bytes(target):
        return open_stream(target, options.timeout, halted)
    from luckrng.sources.io.objects import open_object

    return open_object(source_name(target), target, halted)


def _read_again(several: SeveralColumns, target: Any, stream: Stream | None) -> bool:
    """Give `several` the means to read its source once for each column, if there are any."""
    from luckrng.sources.io.replay import Replay

    if not holds_bytes(target) and isinstance(target, Sized):
        several.again = lambda: target
    elif stream and stream.rewind():
        stream.unit, stream.layers = "line", ()
        replay = Replay(stream)
        several.again, several.close = replay.again, replay.close
    return several.again is not None


def unpack(stream: Stream, options: InputOptions) -> Opened:
    """What the bytes hold: another stream, text, a table, raw numbers, or only themselves."""
    format = options.format
    if not stream.peek(1):
        return ByteFeed(stream)
    if container := container_of(stream, wrappers_only=format == "raw"):
        return container.open(stream, options)
    if format not in ("raw", *_RAW_FLOATS):
        text = as_text(stream, surely=format in _TEXT_FORMATS)
        if text and not (format == "auto" and _is_stuck(text)):
            return Text(text)
    if options.column is not None:
        raise LuckError(f"{stream.name} is read as binary, which has no columns. Drop --column.")
    if format in _RAW_FLOATS:
        return binary.raw_numbers(stream, binary.float_type(format, options.endian), format)
    declared_words = format == "auto" and (options.bits or options.range)
    if format != "raw" and not declared_words and (dtype := detect_floats(stream)):
        return binary.raw_numbers(stream, dtype, dtype.name)
    if format == "float":
        raise LuckError(f"{stream.name} is binary. Pass --format float32 or --format float64.")
    return ByteFeed(stream)


def _is_stuck(text: Stream) -> bool:
    """A device that repeats one byte, which happens to be printable."""
    start = text.peek(GLANCE_BYTES)
    stuck = len(start) == GLANCE_BYTES and len(set(start)) == 1 and start[:1] not in b"01\n# "
    return stuck and start.isascii() and not start.isdigit()


def _open_text(text: Text, options: InputOptions, series: bool, tokens: bool) -> Opened:
    from luckrng.sources.formats import open_text
    from luckrng.sources.text.values import NoNumbers

    try:
        opened = open_text(text, options, series=series, tokens=tokens)
    except NoNumbers:
        if not text.stream.broke_off:
            raise
        return ByteFeed(PieceStream(text.stream.name, iter(()), text.stream))
    # Base64 or a dump can spell out a whole file.
    if isinstance(opened, ByteFeed) and (container := container_of(opened.stream)):
        return container.open(opened.stream, options)
    if isinstance(opened, ByteFeed) and options.format == "auto" and _spells_text(opened):
        stream = opened.stream
        return PieceStream(stream.name, stream.pieces(), stream, opened.format)
    return opened


def _spells_text(feed: ByteFeed) -> bool:
    """Text is opened only once from each form, so that this ends."""
    printable = is_printable(feed.stream.peek(GLANCE_BYTES), 256)
    return printable and feed.format not in feed.stream.layers
