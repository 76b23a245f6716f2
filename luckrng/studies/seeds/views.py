"""The battery, on one seed's stream and on streams woven from many seeds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from luckrng.engine.run import run_test
from luckrng.engine.settings import LEAST_BYTES, Settings
from luckrng.errors import LuckError
from luckrng.luck.accumulator import Radius
from luckrng.result import Diagnosis, Result
from luckrng.sources.base import Halted, InputOptions, Source
from luckrng.studies.seeds.findings import Finding, Rank, Record, ordinal
from luckrng.studies.seeds.relations import CORRELATED_MEANING, FIRST_OUTPUTS
from luckrng.studies.seeds.streams import Streams, as_words

ALONE = "single-stream"
INTERLEAVED = "interleaved"

_POSITIONS = (1, 2, 3, 10, 100)
_RAW_POSITIONS = (1, 2)
_MOST_VIEWS = 16
_MOST_OUTPUTS = 1 << 20
_SUSPECT_Z_L = 6.0
_FIRST_OUTPUTS_MEANING = (
    "Runs with nearby seeds begin with numbers that are not random. Hash the seed before use."
)


@dataclass(frozen=True)
class _View:
    check: str
    subject: str
    outputs: NDArray[Any]
    """Read row by row."""
    figures: dict[str, Any]


class _Held(Source):
    """Items that were read earlier."""

    finite = True

    def __init__(self, streams: Streams, outputs: NDArray[Any]) -> None:
        flat = np.ascontiguousarray(outputs).ravel()
        self._items = flat.view(np.uint8) if streams.raw else flat
        self.name, self.size = "seeds", self._items.size
        # The range was guessed from every stream, and a part of them need not fill it.
        doubt = streams.reading.doubt_per_value + streams.range_doubt
        self.reading = replace(streams.reading, range_inferred=False, doubt_per_value=doubt)

    def read_into(self, out: NDArray[Any]) -> int:
        count = min(out.size, self._items.size)
        out[:count], self._items = self._items[:count], self._items[count:]
        if count < out.size:
            self.ending = "end"
        return count


def check_alone(streams: Streams, settings: Settings, halted: Halted, record: Record) -> Result:
    """Test the first seed's stream. Its result tells the generator's flaws from the seeding's."""
    seed = streams.seeds[0]
    view = _View(ALONE, f"the stream of seed {seed}", streams.whole(0), {"seeds": [seed]})
    result = _run(streams, view, settings, halted, record)
    if result.convicted:
        finding = f"The stream of seed {seed} fails on its own: {result.diagnosis}"
        record.findings.append(_finding(view, result, Rank.ALONE, finding, result.meaning or ""))
    return result


def check_woven(
    streams: Streams, alone: Result, settings: Settings, halted: Halted, record: Record
) -> Result | None:
    """Test streams made across seeds, until one convicts the seeding. Returns the last result."""
    settings = replace(settings, rule=settings.rule.split(_MOST_VIEWS))
    result = None
    for view in _views(streams):
        result = _run(streams, view, settings, halted, record)
        if result.convicted:
            record.findings.append(_blamed(view, result, alone))
        if halted() or record.holds(Rank.INTERLEAVED):
            break
    return result


def _views(streams: Streams) -> Iterator[_View]:
    """The last one holds the most seeds. Raw bytes may be words of either size."""
    span, ends = streams.span, {"seeds": [streams.seeds[0], streams.seeds[-1]]}
    tables: list[tuple[str, str | None]] = [("", None)]
    if streams.raw and streams.width >= 4:
        words = [(" (as 64-bit words)", "<u8"), (" (as 32-bit words)", "<u4")]
        tables = list(words[streams.width < 8 :])
    for unit, word in tables[::-1]:
        table = as_words(streams.rows, word) if word else streams.rows
        for position in _RAW_POSITIONS if word == "<u4" else _POSITIONS:
            if position <= table.shape[1]:
                subject = f"the {ordinal(position)} outputs of seeds {span}{unit}, as a stream,"
                figures = {**ends, "output": position}
                yield _View(FIRST_OUTPUTS, subject, table[:, position - 1], figures)
    if streams.whole(0).size < streams.rows.size // 8:
        subject = f"the streams of seeds {span}, one after another,"
        yield _View(INTERLEAVED, subject, streams.rows.ravel()[:_MOST_OUTPUTS], ends)
    for unit, word in tables:
        first, second = (as_words(s, word) if word else s for s in map(streams.whole, (0, 1)))
        length = min(first.size, second.size, _MOST_OUTPUTS // 2)
        seeds = list(streams.seeds[:2])
        subject = f"the streams of seeds {seeds[0]} and {seeds[1]}, interleaved{unit},"
        pair = np.stack([first[:length], second[:length]], axis=1)
        yield _View(INTERLEAVED, subject, pair, {"seeds": seeds})
        table = as_words(streams.rows, word) if word else streams.rows
        subject = f"the streams of seeds {span}, interleaved{unit},"
        yield _View(INTERLEAVED, subject, table.T[: _MOST_OUTPUTS // len(table)], ends)


def _run(
    streams: Streams, view: _View, settings: Settings, halted: Halted, record: Record
) -> Result:
    source = _Held(streams, view.outputs)
    if (source.size or 0) * streams.modulus.bit_length() < LEAST_BYTES * 4:
        record.lacked_data(view.check)
        return Result(source.name, "insufficient")
    result = run_test(source, InputOptions(), settings, halted, opener=lambda *_: source)
    if result.outcome == "error":
        raise LuckError(result.diagnosis)
    record.lacked_data(view.check)
    for check in result.checks:
        if check.z_l is not None and check.df:
            radius = Radius.from_z_l(check.z_l, check.df)
            record.saw(view.check, f"{check.name} on {view.subject.rstrip(',')}", radius)
    return result


def _blamed(view: _View, result: Result, alone: Result) -> Finding:
    """The seeding is at fault only if a single stream got well past the same amount of data."""
    finding = f"{view.subject[0].upper()}{view.subject[1:]} fail: {result.diagnosis}"
    first = view.check == FIRST_OUTPUTS
    same = next((check for check in alone.checks if check.name == result.check), None)
    suspect = alone.convicted or abs((same and same.z_l) or 0.0) > _SUSPECT_Z_L
    if alone.bytes < (8 if suspect else 0.9) * result.bytes:
        return _finding(view, result, Rank.UNCLEAR, finding, "")
    if first:
        return _finding(view, result, Rank.FIRST_OUTPUTS, finding, _FIRST_OUTPUTS_MEANING)
    return _finding(view, result, Rank.INTERLEAVED, finding, CORRELATED_MEANING)


def _finding(view: _View, result: Result, rank: Rank, finding: str, meaning: str) -> Finding:
    assert result.z_l is not None and result.df and result.log10_false_alarm is not None
    figures = {**result.figures, **view.figures, "battery_check": result.check}
    diagnosis = Diagnosis(finding, meaning, figures, result.picture)
    radius = Radius.from_z_l(result.z_l, result.df)
    return Finding(view.check, rank, radius, result.log10_false_alarm, diagnosis)
