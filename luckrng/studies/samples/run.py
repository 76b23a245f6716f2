"""One run: feed samples to the battery until a check convicts or the samples end."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from luckrng.checks.base import Statistic, Telling
from luckrng.engine.battery import Conviction
from luckrng.engine.settings import LEAST_BYTES
from luckrng.engine.verdict import with_radius
from luckrng.luck.accumulator import Radius
from luckrng.luck.verdict import Rule
from luckrng.result import CheckResult, Diagnosis, Result, Stopped
from luckrng.sources.base import Halted
from luckrng.studies.samples.battery import Battery
from luckrng.studies.samples.design import Block
from luckrng.studies.samples.feed import Feed
from luckrng.studies.samples.textbook import Textbook

# The first look waits for enough samples to tell one flaw from another.
_FIRST_LOOK = 1024
_BLOCK_ITEMS = 1 << 17
_LOOK_GROWTH = 1.4
_LONGEST_WAIT = 1 << 24
_LEAST_TRIALS = 1000
# A fair draw never holds an item twice, so any bound is true. This one is a number.
_LOG10_IMPOSSIBLE = -300.0


@dataclass(frozen=True)
class SamplesResult(Result):
    """The verdict on a sampler. A trial is one sample, and each check's history is by trial."""

    tests: dict[str, Any] = field(default_factory=dict, repr=False)
    """For a small case, the textbook's "chi2", "range" and "sequential" tests."""
    seeds: dict[int, "SamplesResult"] = field(default_factory=dict, repr=False)
    """The result for each seed, if this one combines several."""


class Run:
    def __init__(self, feed: Feed, rule: Rule, trials: float | None, top: int | None) -> None:
        self.feed, self.rule, self.asked = feed, rule, trials
        self.budget = feed.default_trials if trials is None else trials
        self.battery = Battery(feed.design, rule, feed.doubt)
        self.textbook = Textbook.of(feed.design, top)
        self._duplicate: Conviction | None = None

    def finish(self, interrupted: Halted) -> SamplesResult:
        """Blocks and looks fall at positions that depend on the design alone."""
        feed, battery, size = self.feed, self.battery, self.feed.design.size
        looked = 0
        while True:
            count = min(max(battery.trials // 2, _FIRST_LOOK), math.ceil(_BLOCK_ITEMS / size))
            self._examine(feed.take(int(min(count, self.budget - battery.trials))))
            over = battery.trials >= self.budget or feed.ending or self._duplicate or interrupted()
            due = min(max(looked * _LOOK_GROWTH, _FIRST_LOOK), looked + _LONGEST_WAIT / size)
            if battery.trials > looked and (over or battery.trials >= due):
                battery.look()
                looked = battery.trials
            if over or battery.convictions:
                return self._verdict(interrupted())

    def _examine(self, rows: np.ndarray) -> None:
        ascending = np.sort(rows, axis=1)
        twice = ascending[:, 1:] == ascending[:, :-1]
        if twice.any():
            row, column = map(int, np.argwhere(twice)[0])
            self._duplicate = self._twice(self.battery.trials + row, int(ascending[row, column]))
            rows, ascending = rows[:row], ascending[:row]
        if len(rows):
            block = Block(np.ascontiguousarray(rows), ascending)
            self.battery.feed(block)
            if self.textbook:
                self.textbook.feed(block)

    def _twice(self, trial: int, item: int) -> Conviction:
        name, place, noun = (
            self.feed.design.name(item),
            self.feed.place(trial),
            self.feed.design.noun,
        )
        cause = (
            Telling.EXACT_RULE,
            Diagnosis(
                f"Item {name} appears twice in one {noun}, at {place}.",
                "The sampler draws with replacement, or overwrites an item as it swaps. If some "
                "columns are drawn apart from the others, choose one draw with --columns.",
                {"item": name, "trial": trial + 1},
            ),
        )
        log_evidence = -_LOG10_IMPOSSIBLE * math.log(10)
        radius = Radius(2 * log_evidence, 1)
        statistic = Statistic("an item twice", radius, lambda: log_evidence, lambda: cause)
        return Conviction("duplicates", statistic, _LOG10_IMPOSSIBLE, *cause)

    def _verdict(self, interrupted: bool) -> SamplesResult:
        feed, battery = self.feed, self.battery
        conviction = self._duplicate or battery.conviction()
        stopped = "convicted" if conviction else self._why_stopped(interrupted)
        result = SamplesResult(
            feed.name,
            "normal",
            trials=battery.trials + bool(self._duplicate),
            stopped=stopped,
            notes=list(feed.notes),
            input=_described(feed),
            settings={
                "limit": self.rule.limit,
                "alpha": self.rule.alpha,
                "trials": "inf" if self.asked == math.inf else self.asked,
            },
            checks=battery.checks(),
            tests=self.textbook.tests() if self.textbook else {},
        )
        if battery.trials:
            result = replace(placed(result, battery.headline().radius), picture=battery.picture())
        if self._duplicate:
            result.checks.insert(0, check_result(self._duplicate))
        if conviction:
            return convicted(result, conviction)
        if stopped == "error":
            return replace(result, outcome="error", diagnosis=str(feed.failure))
        if shortfall := self._shortfall(stopped):
            return replace(result, outcome="insufficient", diagnosis=shortfall)
        return result

    def _why_stopped(self, interrupted: bool) -> Stopped:
        if interrupted:
            return "interrupted"
        if self.feed.failure and self.feed.ending != "stalled":
            return "error"
        if self.battery.trials >= self.budget:
            return "budget"
        return "stalled" if self.feed.ending == "stalled" else "end"

    def _shortfall(self, stopped: Stopped) -> str | None:
        count, design = self.battery.trials, self.feed.design
        least = min(_LEAST_TRIALS, math.ceil(8 * LEAST_BYTES * math.log(2) / design.log_outcomes))
        if stopped == "stalled":
            return f"The input stalled after {count:,} samples. Check it, or raise --timeout."
        if count < least:
            return f"A verdict on {design.text} needs {least:,} samples, and there were {count:,}."
        if stopped == "end" and self.asked is not None and count < self.asked < math.inf:
            return (
                f"The input ended after {count:,} of the {int(self.asked):,} samples asked for. "
                "Supply more, or lower --trials."
            )
        return None


def placed(result: SamplesResult, radius: Radius) -> SamplesResult:
    return cast(SamplesResult, with_radius(result, radius))


def check_result(found: Conviction) -> CheckResult:
    radius, finding = found.statistic.radius, found.diagnosis.finding
    return CheckResult(
        found.check,
        found.outcome,
        radius.z_l,
        radius.df,
        found.statistic.label,
        found.bound,
        finding,
    )


def convicted(result: SamplesResult, conviction: Conviction) -> SamplesResult:
    diagnosis = conviction.diagnosis
    return replace(
        placed(result, conviction.statistic.radius),
        outcome=conviction.outcome,
        stopped="convicted",
        log10_false_alarm=conviction.bound,
        check=conviction.check,
        diagnosis=diagnosis.finding,
        meaning=diagnosis.meaning,
        figures=diagnosis.figures,
        picture=diagnosis.picture or result.picture,
    )


def _described(feed: Feed) -> dict[str, Any]:
    design = feed.design
    numbers = [design.low, design.low + design.population - 1]
    return {
        "format": feed.format,
        "description": feed.description,
        "population": design.population,
        "size": design.size,
        "sets": design.sets,
        "range": numbers if design.labels is None else None,
    }
