"""One run over a range of seeds, and its result."""

import math
from dataclasses import replace
from typing import Any

from luckrng.blocks import TRIAL_BYTES
from luckrng.engine.settings import LEAST_BYTES, Settings
from luckrng.engine.verdict import described_input, with_radius
from luckrng.errors import LuckError
from luckrng.luck.accumulator import Radius
from luckrng.result import Result
from luckrng.sources.base import Halted, InputOptions, Reading
from luckrng.sources.cutting import UNTENABLE_DOUBT
from luckrng.studies.seeds.findings import Finding, Rank, Record
from luckrng.studies.seeds.matches import check_overlap, check_same
from luckrng.studies.seeds.plan import Plan
from luckrng.studies.seeds.probes import check_probes
from luckrng.studies.seeds.reader import Progress, Reader, Seeded, Shortfall
from luckrng.studies.seeds.relations import check_relations
from luckrng.studies.seeds.streams import Streams
from luckrng.studies.seeds.views import check_alone, check_woven

# Alpha is shared equally by the single stream, the probes, and four checks that see every round.
_PARTS = 6
_PROVABLE_BITS = 128


def run_seeds(
    seeded: Seeded,
    plan: Plan,
    options: InputOptions,
    settings: Settings,
    interrupted: Halted = lambda: False,
    progress: Progress = lambda count: None,
) -> Result:
    """Test the seeds. Bad input gives a result whose outcome is error."""
    reader = Reader(seeded, plan, options, interrupted, progress)
    study = _Study(seeded.name, plan, settings, reader, interrupted)
    try:
        study.run()
    except Shortfall as shortfall:
        return study.result(shortfall)
    except LuckError as error:
        return Result.failure(seeded.name, str(error))
    return study.result(None)


class _Study:
    def __init__(
        self, name: str, plan: Plan, settings: Settings, reader: Reader, interrupted: Halted
    ) -> None:
        self.name, self.plan, self.settings = name, plan, settings
        self.reader, self.interrupted = reader, interrupted
        self.record = Record()
        self.reading: Reading | None = None
        self.alone: Result | None = None
        self.plain: Radius | None = None
        """Plain Max64 on the interleaved streams, which a normal result shows."""
        self.bytes = self.seed_count = self.width = 0
        self.compared = ""
        self.notes: list[str] = []

    def run(self) -> None:
        for seeds in self.plan.rounds():
            self._examine(self.reader.read(seeds))
            if self.interrupted():
                raise Shortfall(seeds[-1], "interrupted", f"Interrupted at seed {seeds[-1]}.")
            if self.record.findings:
                return

    def _examine(self, streams: Streams) -> None:
        record, once = self.record, self.settings.rule.split(_PARTS)
        each_round = once.split(self.plan.round_count)
        first_round = self.alone is None
        self._count(streams)
        check_same(streams, each_round, record)
        if not record.holds(Rank.SAME):
            check_relations(streams, each_round, record)
            check_overlap(streams, each_round, record)
        if self.alone is None:
            settings = replace(self.settings, rule=once)
            self.alone = check_alone(streams, settings, self.interrupted, record)
        # Each later stage is slower, and runs only if it could still be the most telling.
        if first_round and not record.holds(Rank.OVERLAP):
            note, count = check_probes(self.reader, self.plan, once, record)
            self.notes += [note] * bool(note)
            self.bytes += count
        if not record.holds(Rank.FIRST_OUTPUTS):
            settings = replace(self.settings, rule=each_round)
            woven = check_woven(streams, self.alone, settings, self.interrupted, record)
            if woven and woven.z_l is not None and woven.df and not woven.convicted:
                self.plain = (self.plain or Radius()) + Radius.from_z_l(woven.z_l, woven.df)
        if not record.findings and streams.items * streams.range_doubt > UNTENABLE_DOUBT:
            raise _ambiguous_range(streams)

    def _count(self, streams: Streams) -> None:
        self.reading = streams.reading
        self.bytes += streams.bytes
        self.seed_count += len(streams.seeds)
        self.width = streams.width
        if self.compared:
            return
        self.compared = f"{streams.amount(streams.width)} of each"
        if (longest := streams.whole(0).size) > streams.width:
            self.compared += f", and {longest:,} of the first two"
        if self.plan.round_count > 1:
            self.notes.append(f"Seeds were compared in rounds of {len(streams.seeds):,}.")

    def result(self, shortfall: Shortfall | None) -> Result:
        last = self.plan.low + self.seed_count - 1
        compared = f"Compared seeds {self.plan.low}..{last}: {self.compared}."
        result = Result(
            self.name,
            "normal",
            trials=self.bytes // TRIAL_BYTES,
            bytes=self.bytes,
            stopped=shortfall.stopped if shortfall else "budget",
            notes=[compared, *self.notes] if self.seed_count else [],
            input=self._input(),
            settings=self._settings(),
            checks=self.record.checks(),
        )
        if findings := self.record.ranked():
            result.notes.extend([str(shortfall)] if shortfall else [])
            return self._convicted(result, findings)
        if shortfall and (shortfall.stopped != "interrupted" or self.plain is None):
            return replace(result, outcome="insufficient", diagnosis=str(shortfall))
        if self.plain is None or self.range_bytes < LEAST_BYTES:
            diagnosis = (
                f"The seeds gave only {self.range_bytes:,} bytes. A verdict needs at least "
                f"{LEAST_BYTES:,} bytes of random bits: widen --seeds, or give more for each."
            )
            return replace(result, outcome="insufficient", diagnosis=diagnosis, stopped="end")
        if 8 * self.range_bytes < _PROVABLE_BITS * self.seed_count:
            result.notes.append("Too little data to rule out: one equal or overlapping pair.")
        return with_radius(result, self.plain)

    @property
    def range_bytes(self) -> int:
        modulus = (self.reading and self.reading.modulus) or 256
        return int(self.seed_count * self.width * math.log2(modulus)) // 8

    def _convicted(self, result: Result, findings: list[Finding]) -> Result:
        lead, *others = findings
        meaning, blame = lead.diagnosis.meaning, "seeding"
        if lead.rank == Rank.ALONE:
            across = (
                "It can account for all that was found between seeds."
                if others
                else "Nothing was found between seeds."
            )
            meaning, blame = f"The flaw is in the generator itself. {across} {meaning}", "generator"
            others = []
        elif lead.rank == Rank.UNCLEAR:
            blame = "unclear"
            meaning = (
                "The generator itself may be at fault rather than its seeding. To tell, run "
                "`luckrng test` on a long stream from one seed."
            )
        # Outputs that follow the seed correlate as a matter of course.
        implied = {Rank.UNCLEAR, Rank.CORRELATED if lead.rank == Rank.FOLLOWS else None}
        also = [f"Also: {found.diagnosis.finding}" for found in others if found.rank not in implied]
        return replace(
            with_radius(result, lead.radius),
            outcome=lead.outcome,
            log10_false_alarm=lead.log10_false_alarm,
            check=lead.check,
            diagnosis=lead.diagnosis.finding,
            meaning=meaning.strip(),
            figures={**lead.diagnosis.figures, "fault": blame},
            picture=lead.diagnosis.picture,
            stopped="interrupted" if result.stopped == "interrupted" else "convicted",
            notes=[*also, *result.notes],
        )

    def _input(self) -> dict[str, Any]:
        if self.reading is None:
            return {}
        description = self.reading.description.removesuffix(f" from seed {self.plan.low}")
        return described_input(self.reading) | {"description": description}

    def _settings(self) -> dict[str, Any]:
        plan = self.plan
        chosen = {"seeds": [plan.low, plan.high], "seed_bits": plan.seed_bits}
        return {**self.settings.summary(), **chosen, "outputs": plan.outputs}


def _ambiguous_range(streams: Streams) -> LuckError:
    low, (least, most) = streams.reading.low, streams.extremes()
    return LuckError(
        f"The range is ambiguous: it looked like {low}..{low + streams.modulus - 1}, but "
        f"{streams.items:,} values all lie in {low + least}..{low + most}. "
        "Say what it is meant to be with --range LO..HI."
    )
