"""A battery at work on one stream: its checks, when they are looked at, and what they found."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

from luckrng.blocks import Block
from luckrng.checks.base import Setup, Statistic, Telling
from luckrng.checks.batteries import Row, rows_for
from luckrng.engine.settings import Settings
from luckrng.luck.accumulator import Radius
from luckrng.result import CheckResult, Diagnosis, Outcome
from luckrng.state import Resumable

_EARLY = 1 << 23
_LONGEST_WAIT = 1 << 30


@dataclass(frozen=True)
class Conviction:
    check: str
    statistic: Statistic
    log10_false_alarm: float
    telling: Telling
    diagnosis: Diagnosis

    @property
    def outcome(self) -> Outcome:
        return "lucky" if self.statistic.radius.z_l > 0 else "unlucky"

    @property
    def bound(self) -> float | None:
        return self.log10_false_alarm if math.isfinite(self.log10_false_alarm) else None

    def precedence(self) -> tuple[int, float]:
        return self.telling, self.log10_false_alarm


class Watch(Resumable):
    """One check, and the record of looking at it."""

    STATE = ("checks", "looked_at", "history")

    def __init__(self, row: Row, setup: Setup) -> None:
        self.name = row.name
        self.check = row.start(setup)
        self.checks = [self.check]
        self.looked_at = 0
        self.history: list[list[float]] = []
        self.extreme: Statistic | None = None
        self.conviction: Conviction | None = None

    def examine(self, block: Block) -> None:
        self.check.feed(block)
        position = 8 * block.words.end
        # Early blocks pass in no time, so costly looks at them are thinned further.
        growth = self.check.LOOK_GROWTH ** (2 if self.looked_at < _EARLY else 1)
        due = min(self.looked_at * growth, self.looked_at + _LONGEST_WAIT)
        if block.final or position >= max(due, self.check.FIRST_LOOK):
            self.look(block)

    def look(self, block: Block) -> None:
        """Judge the check's statistics, as of the end of `block`."""
        self.looked_at = 8 * block.words.end
        statistics = self.check.statistics()
        if not statistics:
            return
        self.extreme = max(statistics, key=lambda statistic: abs(statistic.radius.z_l))
        rule = self.check.setup.rule.split(len(statistics))
        convictions = []
        for statistic in statistics:
            bound = rule.log10_false_alarm(statistic.radius, partial(_standing, statistic, block))
            if bound is not None:
                convictions.append(Conviction(self.name, statistic, bound, *statistic.explain()))
        if convictions:
            self.conviction = min(convictions, key=Conviction.precedence)
            self.extreme = self.conviction.statistic
        # The latest point replaces the one before it unless the stream has grown by a tenth.
        if len(self.history) > 1 and self.history[-1][0] < 1.1 * self.history[-2][0]:
            self.history.pop()
        self.history.append([self.looked_at, round(self.extreme.radius.z_l, 3)])

    def result(self) -> CheckResult:
        if self.extreme is None:
            return CheckResult(self.name, "insufficient")
        history = [(int(position), z_l) for position, z_l in self.history]
        radius = self.extreme.radius
        normal = CheckResult(
            self.name, "normal", radius.z_l, radius.df, self.extreme.label, history=history
        )
        if (found := self.conviction) is None:
            return normal
        finding = found.diagnosis.finding
        return replace(
            normal, outcome=found.outcome, log10_false_alarm=found.bound, diagnosis=finding
        )


def _standing(statistic: Statistic, block: Block) -> float:
    return block.standing(statistic.log_evidence(), statistic.values_used)


class Battery(Resumable):
    """The checks that the settings name, sharing their alpha equally."""

    STATE = ("watches",)

    def __init__(self, settings: Settings, modulus: int | None = None, low: int = 0) -> None:
        rows = rows_for(settings.battery, settings.score, modulus)
        setup = Setup(modulus, low, settings.rule.split(len(rows)))
        self.watches = [Watch(row, setup) for row in rows]

    def conviction(self) -> Conviction | None:
        """The most telling one."""
        found = [watch.conviction for watch in self.watches if watch.conviction]
        return min(found, key=Conviction.precedence, default=None)

    def plain_max64(self) -> Radius | None:
        statistics = self.watches[0].check.statistics()
        return statistics[0].radius if statistics else None

    def blind_spots(self) -> list[str]:
        return [spot for watch in self.watches if (spot := watch.check.blind_spot())]

    def ones_by_bit(self) -> list[float]:
        for watch in self.watches:
            if shares := getattr(watch.check, "ones_by_bit", None):
                return list(shares())
        return []

    def merge(self, other: Self) -> None:
        """Add the counts of the same battery on an independent stream."""
        for mine, theirs in zip(self.watches, other.watches, strict=True):
            mine.check.merge(theirs.check)
