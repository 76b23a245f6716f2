"""Seeds that give the same stream, or one stream at a shift.

A short window of one stream that turns up in another suggests a match, and the values around it
prove it. Independent streams agree on n given values with probability m^-n, so the evidence is
m^n over the number of places where such a run could have been. The window about pays for that
search, and the rest comes from values that it did not look at.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from luckrng.blocks.block import Words
from luckrng.blocks.seeds import Streams
from luckrng.checks.causes.wording import bits_named, ordinal, pair_named
from luckrng.checks.seeding.base import SeedCheck, SeedPriority, one_of, scatter
from luckrng.checks.statistic import Cause, Statistic
from luckrng.evidence.radius import Radius
from luckrng.result import Diagnosis

_WINDOW_BITS = 56
_CHUNK = 1 << 15
_SPARE_FILTER_BITS = 6
# A stream that is nearly constant matches everywhere.
_MOST_SUGGESTIONS = 4096
_CHANCE_MARGIN = 7.0
_MIX = 0x9E3779B97F4A7C15
_SAME_MEANING = "Runs with these seeds repeat each other, so their results are not independent."


@dataclass(frozen=True)
class Match:
    """Stream `earlier` from item `start + shift` on equals stream `later` from item `start` on."""

    earlier: int
    later: int
    shift: int
    start: int
    length: int
    lasting: bool
    """They agree until the data of one runs out."""


class SameStream(SeedCheck):
    """Look for two seeds whose streams are equal in all that was read of both.

    The law is that of the collision test in Knuth, Seminumerical Algorithms (1997).
    """

    name = "same-stream"

    def search(self, streams: Streams) -> Statistic:
        if not (twins := _twins(streams)):
            return Statistic.idle("no two streams are equal")
        cause = SeedPriority.SAME, _same_diagnosis(streams, twins)
        equal = agreement("two equal streams", streams, streams.width, lambda: cause)
        return one_of(math.comb(len(streams.seeds), 2), equal)


class Overlap(SeedCheck):
    """Look for the start or the end of each stream anywhere in every other.

    The law is that of the collision test in Knuth, Seminumerical Algorithms (1997).
    """

    name = "overlap"

    def search(self, streams: Streams) -> Statistic:
        places = (len(streams.seeds) * streams.whole(0).size) ** 2 * 2
        matches = itertools.islice(_matches(streams), _MOST_SUGGESTIONS)
        if not (distinct := [match for match in matches if match]):
            return Statistic.idle("no stream turns up in another")
        by_chance = (math.log(places) + _CHANCE_MARGIN) / _nats_per_item(streams)

        def rank(match: Match) -> SeedPriority:
            if match.length < by_chance:
                return SeedPriority.UNCLEAR
            return SeedPriority.OVERLAP if match.lasting else SeedPriority.SHARED_STRETCH

        def statistic(match: Match) -> Statistic:
            cause = rank(match), _overlap_diagnosis(streams, match)
            label = "the longest stretch that two streams share"
            return one_of(places, agreement(label, streams, match.length, lambda: cause))

        # Next to a lasting match between near seeds, a longer one elsewhere says nothing new.
        nearest = min(distinct, key=lambda m: (rank(m), abs(m.later - m.earlier), -m.length))
        longest = max(distinct, key=lambda match: match.length)
        near = statistic(nearest)
        return near if self.proves(near, streams) else statistic(longest)


def agreement(label: str, streams: Streams, length: int, explain: Callable[[], Cause]) -> Statistic:
    """For `length` items that equal as many others."""
    nats = length * math.log(streams.modulus)
    return Statistic(label, Radius(2 * nats, 2), lambda: nats, explain, length)


def same_stream(first: int, second: int, support: str, figures: dict[str, Any]) -> Diagnosis:
    meaning = _SAME_MEANING
    width = max(first, second).bit_length() - 1
    if min(first, second) >= 0 and abs(second - first) >= 1 << 10 and min(first, second) < 2**width:
        width = figures.get("ignored_bits", [width])[0]
        meaning += f" If the seed is documented as narrower, say so, as in --seed-bits {width}."
    return Diagnosis(
        f"Seeds {pair_named(first, second)} give the same stream: {support}",
        meaning,
        {"seeds": [first, second], "difference": second - first, **figures},
    )


def _nats_per_item(streams: Streams) -> float:
    """How rarely two items agree, going by the data: uneven streams share stretches by chance."""
    sample = streams.rows.ravel()[: 1 << 18]
    counts = np.unique(sample, return_counts=True)[1]
    agreeing = float(counts @ (counts - 1)) / (sample.size * (sample.size - 1))
    return max(-math.log(max(agreeing, 1 / streams.modulus)), 1e-9)


def _twins(streams: Streams) -> list[tuple[int, int]]:
    """Each stream that repeats an earlier one, after the first that it repeats."""
    seen: dict[int, int] = {}
    twins = []
    for index, row in enumerate(streams.rows):
        first = seen.setdefault(hash(row.tobytes()), index)
        one, other = streams.whole(first), streams.whole(index)
        if first != index and _run(one, other) == min(one.size, other.size):
            twins.append((first, index))
    return sorted(twins)


def _same_diagnosis(streams: Streams, twins: list[tuple[int, int]]) -> Diagnosis:
    seeds = streams.seeds
    first, second = (seeds[index] for index in twins[0])
    support = f"all {streams.amount(streams.width)} compared are equal."
    figures: dict[str, Any] = {"compared": streams.width, "repeated_seeds": len(twins)}
    flips = (seeds[one] ^ seeds[other] for one, other in twins if one == twins[0][0])
    ignored = sorted(flip.bit_length() - 1 for flip in flips if flip > 0 and flip.bit_count() == 1)
    if len(twins) == len(seeds) - 1 > 1:
        support += f" So do all {len(seeds):,} seeds tried: the seed has no effect."
    elif len(ignored) > 1:
        support += f" Changing any of {bits_named(ignored)} of the seed changes nothing."
        figures["ignored_bits"] = ignored
    elif len(twins) > 1:
        distinct = len(seeds) - len(twins)
        support += f" The {len(seeds):,} seeds compared give only {distinct:,} different streams."
    return same_stream(first, second, support, figures)


def _overlap_diagnosis(streams: Streams, match: Match) -> Diagnosis:
    earlier, later = streams.seeds[match.earlier], streams.seeds[match.later]
    shared, unit = streams.amount(match.length), "byte" if streams.raw else "output"
    onset = f"from its {ordinal(match.start + 1)} {unit} on" if match.start else "from its start"
    opening = f"Seeds {pair_named(earlier, later)} overlap: the stream of seed {later}"
    if match.lasting:
        shifted = f"that of seed {earlier} at a shift of {streams.amount(match.shift)}"
        what = shifted if match.shift else f"the same as that of seed {earlier}"
        finding = f"{opening} is, {onset}, {what}. All {shared} compared are equal."
    else:
        shift = f", at a shift of {match.shift:,}" if match.shift else ""
        finding = f"{opening}, {onset}, repeats {shared} of seed {earlier}{shift}."
    figures = {
        "seeds": [earlier, later],
        "shift": match.shift,
        "start": match.start,
        "compared": match.length,
        "unit": unit,
    }
    meaning = (
        "Runs with these seeds use the same numbers, so their results are not independent. Hash "
        "the seed into a large state, or jump ahead by more than any run can use."
    )
    count = min(match.length, 300)
    x = streams.whole(match.earlier)[match.start + match.shift :][:count] / streams.modulus
    y = streams.whole(match.later)[match.start :][:count] / streams.modulus
    picture = scatter(f"seed {earlier}, shifted by {match.shift:,}", f"seed {later}", x, y)
    return Diagnosis(finding, meaning, figures, picture)


def _matches(streams: Streams) -> Iterator[Match | None]:
    """One item for each suggestion: None if it is nothing new, or is for `SameStream`."""
    known: set[tuple[int, int, int]] = set()
    for one, at, other, other_at in _suggestions(streams):
        if at < other_at or (at == other_at and one > other):
            one, at, other, other_at = other, other_at, one, at
        if (one, other, at - other_at) in known:
            yield None
            continue
        known.add((one, other, at - other_at))
        earlier, later = streams.whole(one), streams.whole(other)
        before = _run(earlier[:at][::-1], later[:other_at][::-1])
        after = _run(earlier[at:], later[other_at:])
        lasting = after == min(earlier.size - at, later.size - other_at)
        match = Match(one, other, at - other_at, other_at - before, before + after, lasting)
        yield match if match.shift or match.start or not lasting else None


def _suggestions(streams: Streams) -> Iterator[tuple[int, int, int, int]]:
    """(stream, position, other stream, position) of windows with equal keys."""
    count, width = streams.rows.shape
    window = 1
    while window * math.log2(streams.modulus) < _WINDOW_BITS and 2 * window <= width:
        window *= 2
    ends = (0, width - window)
    anchors = np.concatenate([_keys(streams.rows[:, end : end + window], window) for end in ends])
    order = np.argsort(anchors[:, 0], kind="stable")
    anchors = anchors[order, 0]
    filter_bits = anchors.size.bit_length() + _SPARE_FILTER_BITS
    drop = np.uint64(64 - filter_bits)
    present = np.zeros(1 << filter_bits, bool)
    present[anchors >> drop] = True
    for first_row, offset, piece in _pieces(streams, window):
        keys = _keys(piece, window)
        rows, columns = np.nonzero(present[(keys >> drop).view(np.int64)])
        keys = keys[rows, columns]
        slots = np.minimum(np.searchsorted(anchors, keys), anchors.size - 1)
        end, owner = np.divmod(order[slots], count)
        for hit in np.flatnonzero((anchors[slots] == keys) & (owner != rows + first_row)):
            row, column = int(rows[hit]) + first_row, int(columns[hit]) + offset
            yield row, column, int(owner[hit]), ends[end[hit]]


def _pieces(streams: Streams, window: int) -> Iterator[tuple[int, int, NDArray[Any]]]:
    """(first row, first position, items) of parts that stay in cache and hold every window."""
    step = max(_CHUNK // streams.width, 1)
    groups = [(index, stream[None]) for index, stream in enumerate(streams.long)]
    starts = range(len(streams.long), len(streams.seeds), step)
    groups += [(index, streams.rows[index : index + step]) for index in starts]
    for index, rows in groups:
        for offset in range(0, rows.shape[1] - window + 1, _CHUNK):
            yield index, offset, rows[:, offset : offset + _CHUNK + window - 1]


def _keys(rows: NDArray[Any], window: int) -> Words:
    """A hash of every run of `window` items in each row. The window is a power of two."""
    keys = rows.astype(np.uint64)
    span = 1
    while span < window:
        keys = keys[:, :-span] * np.uint64(pow(_MIX, span, 1 << 64)) + keys[:, span:]
        span *= 2
    return keys * np.uint64(_MIX)


def _run(one: NDArray[Any], other: NDArray[Any]) -> int:
    """How many items agree from the start."""
    size, done = min(one.size, other.size), 0
    while done < size:
        end = min(size, 8 * done + 256)
        differing = np.flatnonzero(one[done:end] != other[done:end])
        if differing.size:
            return done + int(differing[0])
        done = end
    return size
