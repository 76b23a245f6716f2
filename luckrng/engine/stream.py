"""Testing one stream of bytes or values."""

import threading
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from luckrng.blocks.block import MOST_BUDGETS, TRIAL_BYTES, Block, Stretch
from luckrng.blocks.cutters import cutter_for
from luckrng.blocks.cutting import StreamCutter
from luckrng.blocks.kinds import rival_source
from luckrng.blocks.source import Source
from luckrng.blocks.watch import StuckStretch
from luckrng.checks.base import Setup
from luckrng.checks.batteries import row_named, unseen
from luckrng.checks.statistical.stuck import Stuck
from luckrng.claims.traits import Trait
from luckrng.engine.batteries import StreamBattery
from luckrng.engine.judge import Findings
from luckrng.engine.run import Observer, Run
from luckrng.engine.settings import Settings
from luckrng.engine.shortfall import shortfall_of
from luckrng.engine.verdict import follow_up_notes, verdict
from luckrng.engine.windows import Windows, within_window
from luckrng.errors import LuckError
from luckrng.evidence.penalty import Penalty
from luckrng.evidence.threshold import Threshold
from luckrng.formats import MOST_COORDINATES
from luckrng.result import Diagnosis, Result, Stopped
from luckrng.sources.account import VECTORS
from luckrng.sources.base import Halted

_SAMPLED_BYTES = 200_000_000
"""A longer run than the default one is told that it was sampled."""


class StreamRun(Run[Block]):
    cutter: StreamCutter
    battery: StreamBattery

    def __init__(self, source: Source, settings: Settings, convicted: threading.Event) -> None:
        # Once it has freed a chunk this large, glibc recycles the checks' temporary arrays rather
        # than mapping fresh pages for each.
        np.empty(24 << 20, np.uint8)
        self.has_law = Trait.DRAWS in source.claim.traits
        most_values = settings.most_values(finite=source.finite, law=self.has_law)
        cutter = cutter_for(source, settings.budget(finite=source.finite), most_values)
        if not (source.finite or settings.max_bytes or settings.count):
            cutter.most_budgets = MOST_BUDGETS
        self.setup = Setup(cutter.modulus, source.claim.low, claim=source.claim)
        super().__init__(cutter, StreamBattery(settings, self.setup), convicted)
        self.source, self.settings = source, settings
        self.notes: list[str] = []
        if settings.window:
            cutter.set_window(settings.window)
        self.watch()

    def watch(self) -> None:
        """Have the cutter look for stuck stretches, if the battery has the check for them."""
        self.cutter.watch = None
        for runner in self.battery.runners:
            if isinstance(runner.check, Stuck):
                self.cutter.watch_for(partial(_is_proof, runner.check, runner.threshold))

    def finish(self, interrupted: Halted, observers: tuple[Observer, ...] = ()) -> Result:
        stopped, failure = self.examine(self.settings.workers(), interrupted, observers)
        # A paused run counts as interrupted: its last slice will reach the checksum.
        self.source.read_on(lambda: stopped == "interrupted" or interrupted())
        (findings, window), count = self.battery.leading_findings(), self.spent
        if doubt := self._doubt(findings, failure, interrupted):
            findings, failure = Findings(), doubt
            stopped = "interrupted" if stopped == "interrupted" else "error"
        if lead := findings.lead:
            if lead.statistic.trials and not window:
                count = lead.statistic.trials * TRIAL_BYTES
            findings.convictions[0] = replace(lead, diagnosis=self._diagnosis(findings, window))
        return self._result(findings, stopped, failure, count)

    def _result(
        self, findings: Findings, stopped: Stopped, failure: LuckError | None, count: int
    ) -> Result:
        """`count` bytes were tested."""
        block, ended = self.block, stopped == "end"
        tested = self.cutter.values_up_to(block) if block else 0
        has_values = block and (block.values or block.tokens)
        values = tested if block and (self.has_law or self.settings.count) else None
        unit = "tokens" if block and block.tokens else "values"
        described = self.source.claim.described() | {"values": tested if has_values else None}
        if account := self.source.account:
            described |= account.described(tested, ended=ended)
            failure = failure or (LuckError(account.doubt) if account.doubt else None)
        unproved = next(filter(None, (c.unproved() for c in self.battery.checks().values())), None)
        shortfall = shortfall_of(count, stopped, self.settings, values or described["values"])
        return verdict(
            Result,
            self.source.name,
            findings,
            stopped,
            failure=failure,
            shortfall=unproved or shortfall,
            trials=count // TRIAL_BYTES,
            bytes=count,
            values=values,
            notes=self._all_notes(ended=ended),
            caveats=self._caveats(described),
            course=self.battery.course.picture(),
            tested=(tested, unit) if has_values else (count, "bytes"),
            input=described,
            settings=self.settings.summary(),
        )

    def _all_notes(self, *, ended: bool) -> list[str]:
        notes = self.source.notes(ended=ended) + self.notes
        if self.settings.skip:
            notes.append(f"Not run, because of --skip: {', '.join(self.settings.skip)}.")
        return notes + follow_up_notes(self.cutter)

    def _diagnosis(self, findings: Findings, window: Windows | None) -> Diagnosis:
        """The cause of a conviction. What else there is to say of it goes into the notes."""
        from luckrng.checks.causes.diagnose import diagnose
        from luckrng.checks.causes.onset import Timeline

        battery, found = self.battery, findings.convictions
        block, checks, origin = self.block, battery.checks(), 0
        assert self.block
        if window:
            block, checks = window.block, window.battery.checks()
            origin = window.origin[bool(self.block.values)]
        assert block
        span = checks[found[0].check].onset(block)
        began = (origin + span[0], origin + span[1]) if span else None
        timeline = Timeline(battery.course, self.block, began)
        diagnosis, notes = diagnose(found, block, self.setup, checks, timeline)
        if window and "offset_within" not in diagnosis.figures:
            diagnosis = within_window(diagnosis, origin * battery.course.scale, battery.course.unit)
        self.notes += notes
        if self.has_law and 1 < self.source.claim.columns <= MOST_COORDINATES:
            self.notes.append(VECTORS)
        row = row_named(found[0].check)
        if row.family != "laws" and len(battery.runners) > 1:
            self.notes.append(f"To look past this flaw for another, pass --skip {row.base}.")
        return diagnosis

    def _caveats(self, described: dict[str, Any]) -> list[str]:
        """What a pass does not cover."""
        caveats = unseen(self.source.claim.modulus, self.settings.battery, described)
        has_stuck = any(isinstance(runner.check, Stuck) for runner in self.battery.runners)
        if has_stuck and self.cutter.watch is None:
            caveats.append(
                "The law nearly always gives one value, so long runs of it were not judged. To "
                "catch a source that sticks, test the lengths of those runs as geometric draws."
            )
        is_sampled = any(runner.paces for runner in self.battery.runners)
        if is_sampled and self.spent >= _SAMPLED_BYTES and not self.settings.window:
            caveats.append(
                "The costly checks only sampled this long run, so to catch a flaw that comes and "
                "goes, pass --window SIZE."
            )
        return caveats

    def _doubt(
        self, findings: Findings, failure: LuckError | None, interrupted: Halted
    ) -> LuckError | None:
        """The error to give, if another ordinary reading of the data explains what was found."""
        unfilled = failure and self.block and self.cutter.objection(self.block)
        if not (self.block and (findings.lead or unfilled)):
            return None
        settings = replace(self.settings, max_bytes=None, count=None, window=None)
        for rival in self.source.rivals(self.cutter.values_up_to(self.block)):
            run = StreamRun(rival_source(rival), settings, threading.Event())
            if not run.finish(interrupted).convicted:
                found = findings.lead.diagnosis.finding if findings.lead else None
                return rival.error(self.source.name, self.source.claim, found)
        return None


def _is_proof(check: Stuck, threshold: Threshold, stretch: StuckStretch, penalty: Penalty) -> bool:
    block = Block(Stretch(np.empty(0, np.uint64), 0, 0), penalty=penalty)
    return check.weighed(stretch).log10_false_alarm(threshold, block) is not None
