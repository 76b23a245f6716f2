"""Outputs that follow the seed, and streams that correlate.

Both look at residuals in the table of outputs: down a column for one position across the seeds,
along a row for one pair of seeds. They need far fewer seeds than a battery does.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from luckrng.checks.wording import power
from luckrng.luck.accumulator import Radius
from luckrng.luck.evidence import score_evidence
from luckrng.luck.verdict import Rule
from luckrng.result import Diagnosis, Picture
from luckrng.studies.seeds.findings import Rank, Record, ordinal, pair_named
from luckrng.studies.seeds.residuals import Residual
from luckrng.studies.seeds.streams import Streams, as_words

FIRST_OUTPUTS = "first-outputs"
CORRELATION = "correlation"
FOLLOWS_MEANING = (
    "The seed is not mixed well into the state, so runs with nearby seeds get related numbers. "
    "Hash the seed before use."
)
CORRELATED_MEANING = "Parallel runs with these seeds do not give independent results."

_POSITIONS = 1024
_PARTNERS = 320
_LEAST_LASTING = 32
_PAIRED = (Residual("-"), Residual("^"), Residual("+"))
# Seeds 4j to 4j + 3 stay a parallelogram when a constant is added to them or xored into them, so
# these vanish wherever an output is linear in the seed, whatever the multiplier.
_SQUARED = (Residual("--+"), Residual("^^^"))

Terms = Callable[[NDArray[Any]], list[NDArray[Any]]]


@dataclass(frozen=True)
class _Table:
    """The outputs as numbers, a row for each seed."""

    streams: Streams
    word: str | None = None
    """The type of word that raw bytes are taken as."""

    @property
    def numbers(self) -> NDArray[Any]:
        return as_words(self.streams.rows, self.word) if self.word else self.streams.rows

    @property
    def modulus(self) -> int:
        return 2**32 if self.word else self.streams.modulus

    @property
    def taken_as(self) -> str:
        order = "big" if self.word == ">u4" else "little"
        return f" (as {order}-endian 32-bit words)" if self.word else ""

    @cached_property
    def shuffled(self) -> NDArray[Any]:
        """The same numbers with no tie to seed or position. A flaw of each stream stays in them."""
        shuffler = np.random.default_rng(0)
        numbers = shuffler.permutation(self.numbers)
        # Raw bytes may be 64-bit words, whose halves must keep their places.
        units = numbers.view("u8") if self.word and numbers.shape[1] % 2 == 0 else numbers
        shuffler.permuted(units, axis=1, out=units)
        return numbers


@dataclass(frozen=True)
class _Line:
    """One residual along one line of a table, or pooled over all lines if `index` is None."""

    table: _Table
    residual: Residual
    terms: Terms
    index: int | None
    radius: Radius
    rule: Rule

    def picked(self, numbers: NDArray[Any]) -> list[NDArray[Any]]:
        lines = slice(None) if self.index is None else slice(self.index, self.index + 1)
        return [term[lines] for term in self.terms(numbers)]

    @property
    def size(self) -> int:
        return int(self.picked(self.table.numbers)[0].size)

    @property
    def strength(self) -> float:
        """About how many bits of each residual are fixed."""
        return (self.radius.r_squared - self.radius.df) / self.size

    @property
    def log_evidence(self) -> float:
        evidence = score_evidence(self.radius.r_squared, self.radius.df, lucky_only=True)
        used = self.size * (len(self.residual.operators) + 1)
        return self.table.streams.standing(float(evidence), used)

    def convicts(self) -> bool:
        return self.rule.log10_false_alarm(self.radius, lambda: self.log_evidence) is not None

    def needs_the_seeds(self) -> bool:
        """Whether most of the excess goes, from every line, once the numbers are shuffled."""
        control = self.residual.balance(self.terms(self.table.shuffled), self.table.modulus)
        worst = max(control.r_squared.max(), control.pooled_r_squared * (self.index is None))
        return bool(3 * (worst - control.bits) < self.strength * self.size)

    def described(self, names: list[str]) -> str:
        modulus = self.table.modulus
        terms = self.picked(self.table.numbers)
        values = self.residual.of([term[: 1 + 2**21 // term.shape[1]] for term in terms], modulus)
        return f"{self.residual.written(names, modulus)} {self.residual.behaviour(values, modulus)}"


def check_relations(streams: Streams, rule: Rule, record: Record) -> None:
    """For consecutive seeds."""
    rule = rule.split(3)
    tables = _tables(streams)
    columns = _columns(tables, rule)
    pairs = list(_pairs(tables[0], _neighbours, rule, pooled=True))
    pairs += _pairs(tables[0], _with_first, rule, pooled=False)
    lasting = _judge_pairs(pairs, record)
    for line in columns:
        record.saw(FIRST_OUTPUTS, f"the {ordinal((line.index or 0) + 1)} outputs", line.radius)
    proved = [line for line in columns if line.convicts()]
    if not proved:
        return
    proved.sort(key=lambda line: (line.index, -line.strength))
    seeded = next((line for line in proved if line.needs_the_seeds()), None)
    line = seeded or proved[0]
    # What holds as strongly all along two streams is better told as their correlation.
    all_along = 2 * lasting > line.strength and line.table.numbers.shape[1] >= _LEAST_LASTING
    rank = Rank.FIRST_OUTPUTS if all_along else Rank.FOLLOWS
    rank = rank if seeded else Rank.UNCLEAR
    record.judge(FIRST_OUTPUTS, line.rule, line.radius, line.log_evidence, rank, _follows(line))


def check_partners(streams: Streams, rule: Rule, record: Record) -> None:
    """For any seeds: each against the first."""
    _judge_pairs(list(_pairs(_tables(streams)[0], _with_first, rule, pooled=False)), record)


def _tables(streams: Streams) -> list[_Table]:
    if streams.raw and streams.width >= 4:
        return [_Table(streams, "<u4"), _Table(streams, ">u4")]
    return [_Table(streams)]


def _neighbours(numbers: NDArray[Any]) -> list[NDArray[Any]]:
    return [numbers[1:], numbers[:-1]]


def _with_first(numbers: NDArray[Any]) -> list[NDArray[Any]]:
    others = numbers[1 : 1 + _PARTNERS]
    return [others, np.broadcast_to(numbers[0], others.shape)]


def _columns(tables: list[_Table], rule: Rule) -> list[_Line]:
    seeds = tables[0].streams.seeds
    start = -seeds[0] % 4
    end = start + max(len(seeds) - start, 0) // 4 * 4

    def paired(numbers: NDArray[Any]) -> list[NDArray[Any]]:
        return [term.T for term in _neighbours(numbers[:, :_POSITIONS])]

    def squared(numbers: NDArray[Any]) -> list[NDArray[Any]]:
        return [numbers[start + corner : end : 4, :_POSITIONS].T for corner in range(4)]

    kinds = [(residual, paired) for residual in _PAIRED[:2]]
    kinds += [(residual, squared) for residual in _SQUARED if end > start]
    rule = rule.split(len(tables) * len(kinds))
    return [
        line
        for table in tables
        for residual, terms in kinds
        if residual.applies(table.modulus)
        for line in _lines(table, residual, terms, rule, pooled=False)
    ]


def _pairs(table: _Table, terms: Terms, rule: Rule, *, pooled: bool) -> Iterator[_Line]:
    for residual in _PAIRED:
        if residual.applies(table.modulus):
            yield from _lines(table, residual, terms, rule.split(len(_PAIRED)), pooled=pooled)


def _lines(
    table: _Table, residual: Residual, terms: Terms, rule: Rule, *, pooled: bool
) -> Iterator[_Line]:
    """The first line that convicts and the most extreme; then all together, if `pooled`."""
    balance = residual.balance(terms(table.numbers), table.modulus)
    rule = rule.split(1 + pooled)
    whole = _Line(
        table, residual, terms, None, Radius(balance.pooled_r_squared, balance.bits), rule
    )

    def line(index: int) -> _Line:
        radius = Radius(float(balance.r_squared[index]), balance.bits)
        return replace(whole, index=index, radius=radius, rule=rule.split(balance.r_squared.size))

    beyond = np.sqrt(balance.r_squared) - math.sqrt(balance.bits - 0.5) > rule.least_z_l
    candidates = map(line, np.flatnonzero(beyond)[:64].tolist())
    if first := next((candidate for candidate in candidates if candidate.convicts()), None):
        yield first
    yield line(int(balance.r_squared.argmax()))
    if pooled:
        yield whole


def _judge_pairs(lines: list[_Line], record: Record) -> float:
    """Record the plainest correlation, and return its strength if the seeding is to blame."""
    for line in lines:
        record.saw(CORRELATION, f"the outputs of seeds {_partners(line)[0]}", line.radius)
    proved = [line for line in lines if line.convicts()]
    if not proved:
        return 0.0
    # Of those about as strong as any, the first is the simplest: neighbours, and low seeds.
    strongest = max(line.strength for line in proved)
    line = next(line for line in proved if line.strength >= 0.7 * strongest)
    seeded = line.needs_the_seeds()
    rank = Rank.CORRELATED if seeded else Rank.UNCLEAR
    record.judge(CORRELATION, line.rule, line.radius, line.log_evidence, rank, _correlated(line))
    typical = [line.strength for line in proved if line.index is None or line.terms is _neighbours]
    return min(max(typical, default=0.0), line.strength) if seeded else 0.0


def _partners(line: _Line) -> tuple[str, list[int]]:
    seeds = line.table.streams.seeds
    if line.index is None:
        return f"s and s + 1, for s in {seeds[0]}..{seeds[-2]},", [seeds[0], seeds[-1]]
    pair = [seeds[line.index if line.terms is _neighbours else 0], seeds[line.index + 1]]
    return pair_named(*pair), pair


def _correlated(line: _Line) -> Diagnosis:
    named, seeds = _partners(line)
    table = line.table
    later, earlier = (term[0, :400] / table.modulus for term in line.picked(table.numbers))
    second = seeds[0] + 1 if line.index is None else seeds[1]
    return Diagnosis(
        f"The streams of seeds {named} correlate: over {line.size:,} pairs of outputs x and y at "
        f"the same position{table.taken_as}, {line.described(['y', 'x'])}.",
        CORRELATED_MEANING,
        {"seeds": seeds, "compared": line.size},
        Picture(
            "One stream against the other: independent ones would fill the square",
            f"seed {seeds[0]}",
            f"seed {second}",
            earlier.tolist(),
            later.tolist(),
            y_range=(0, 1),
        ),
    )


def _follows(line: _Line) -> Diagnosis:
    table, position = line.table, line.index or 0
    streams, nth = table.streams, ordinal(position + 1)
    column = table.numbers[:, position]
    if len(line.residual.operators) == 1:
        relation = line.described(["x(s+1)", "x(s)"])
    else:
        relation = line.described(["x(s)", "x(s+1)", "x(s+2)", "x(s+3)"])
        relation += ", where s is a multiple of 4"
    output = f"the {nth} output of seed s{table.taken_as}"
    examples = [str(int(number) + streams.reading.low) for number in column[:4]]
    if "float" in streams.reading.description:
        output = f"{power(table.modulus)} times {output}"
        examples = [f"{int(number) / table.modulus:.4f}" for number in column[:4]]
    return Diagnosis(
        f"The {nth} outputs follow the seed: over seeds {streams.span}, {relation}. "
        f"Here x(s) is {output}: {', '.join(examples)}, ...",
        FOLLOWS_MEANING,
        {"seeds": [streams.seeds[0], streams.seeds[-1]], "output": position + 1},
        _column_picture(streams, nth, column / table.modulus),
    )


def _column_picture(streams: Streams, nth: str, shares: NDArray[np.float64]) -> Picture:
    shown = shares[:400].tolist()
    return Picture(
        f"The {nth} output of each seed: independent ones would fill the frame",
        f"seed, counted from {streams.seeds[0]}",
        "output, as a share of its range",
        list(map(float, range(len(shown)))),
        shown,
        y_range=(0, 1),
    )
