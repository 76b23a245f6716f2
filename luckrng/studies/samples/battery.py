"""The checks that suit a design, sharing one alpha, and what they found."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from luckrng.checks.base import Statistic, Telling
from luckrng.engine.battery import Conviction
from luckrng.luck.verdict import Rule
from luckrng.result import CheckResult, Diagnosis, Picture
from luckrng.studies.samples import patterns
from luckrng.studies.samples.design import Block, Design
from luckrng.studies.samples.items import Items
from luckrng.studies.samples.mechanisms import mechanism
from luckrng.studies.samples.pairs import Pairs
from luckrng.studies.samples.patterns import Cycles, PatternTally
from luckrng.studies.samples.positions import Positions, Serial
from luckrng.studies.samples.rounding import Rounding
from luckrng.studies.samples.swaps import Swaps
from luckrng.studies.samples.tally import LARGEST_TABLE, Tally
from luckrng.studies.samples.whole import Outcomes, Repeats, countable

Kind = TypeVar("Kind", bound=Tally)

_SET_CHECKS = {"sets", "items", "rounding", "overlap", "neighbours", "halves"}
_ORDER_ONLY = (
    "Only the order within the draws is convicted. If it does not matter, as with a reservoir or "
    "a hash set, pass --sets."
)


class Previous(Tally):
    """Test each shuffle as a rearrangement of the one before, which is uniform too.

    Catches a flawed shuffle that is applied to the same deck again and again.
    """

    name = "previous"

    def __init__(self, design: Design) -> None:
        super().__init__(design)
        self.parts = _order_tallies(Design(design.population, design.size, low=1))
        self._places = np.empty((0, design.size), np.int64)

    def _count(self, block: Block) -> None:
        places = np.concatenate([self._places, block.places])
        self._places = places[-1:]
        if count := len(places) - 1:
            moves = np.take_along_axis(places[:-1], block.rows[-count:], axis=1)
            moved = Block(moves, block.ascending[-count:])
            for part in self.parts:
                part.feed(moved)

    def statistics(self) -> list[Statistic]:
        return [
            replace(statistic, label=f"{part.name}: {statistic.label}")
            for part in self.parts
            if part.trials
            for statistic in part.statistics()
        ]


def _order_tallies(design: Design) -> list[Tally]:
    """The checks of a shuffle that measure it against a starting order."""
    tallies: list[Tally] = [Swaps(design)] if design.population <= LARGEST_TABLE else []
    tallies += [PatternTally(design, pattern) for pattern in patterns.shuffle_patterns(design)]
    return [*tallies, Cycles(design), Positions(design)]


def tallies_for(design: Design) -> list[Tally]:
    """The first statistic of the first check is the one that a normal result shows."""
    small = design.population <= LARGEST_TABLE
    tallies: list[Tally] = [Outcomes(design)] if countable(design) else []
    if design.shuffle:
        tallies += [*_order_tallies(design), Previous(design)]
    else:
        tallies += [Items(design), PatternTally(design, patterns.overlap(design))]
        if design.labels is None and not small:
            tallies.append(Rounding(design))
        if design.ordered and countable(as_sets := replace(design, sets=True)):
            tallies.append(Outcomes(as_sets, "sets"))
        if design.numbered and design.size > 1:
            tallies += [PatternTally(design, pattern) for pattern in patterns.draw_patterns(design)]
        if design.ordered and (design.numbered or small):
            tallies.append(Positions(design))
        if design.ordered and design.numbered and small:
            tallies.append(Swaps(design))
    if design.ordered and design.numbered:
        tallies.append(PatternTally(design, patterns.runs(design)))
    if design.size > 1 and small:
        tallies.append(Pairs(design))
    if design.numbered and (design.ordered or design.size == 1):
        tallies.append(Serial(design))
    if not countable(design) and (design.numbered or design.ordered):
        tallies.append(Repeats(design))
    return tallies


class Battery:
    """`doubt` is taken off all evidence, in nats, for choices made by looking at the data."""

    def __init__(self, design: Design, rule: Rule, doubt: float = 0.0) -> None:
        self.design, self.doubt = design, doubt
        self.tallies = tallies_for(design)
        self.trials = 0
        self._rule = rule.split(len(self.tallies))
        self._checks = {t.name: CheckResult(t.name, "insufficient") for t in self.tallies}
        self.convictions: list[Conviction] = []

    def feed(self, block: Block) -> None:
        for tally in self.tallies:
            tally.feed(block)
        self.trials += len(block.rows)

    def look(self) -> None:
        for tally in self.tallies:
            if statistics := tally.statistics():
                self._judge(tally.name, statistics)

    def _judge(self, name: str, statistics: list[Statistic]) -> None:
        rule, found = self._rule.split(len(statistics)), []
        for statistic in statistics:
            bound = rule.log10_false_alarm(
                statistic.radius,
                lambda: statistic.log_evidence() - self.doubt,  # noqa: B023
            )
            if bound is not None:
                found.append(Conviction(name, statistic, bound, *statistic.explain()))
        self.convictions += found
        lead = min(found, key=Conviction.precedence, default=None)
        extreme = lead.statistic if lead else max(statistics, key=lambda s: abs(s.radius.z_l))
        radius, history = extreme.radius, self._checks[name].history
        # The latest point replaces the one before it unless the run has grown by a tenth.
        if len(history) > 1 and history[-1][0] < 1.1 * history[-2][0]:
            history.pop()
        history.append((self.trials, round(radius.z_l, 3)))
        self._checks[name] = CheckResult(
            name,
            lead.outcome if lead else "normal",
            radius.z_l,
            radius.df,
            extreme.label,
            lead.log10_false_alarm if lead else None,
            lead.diagnosis.finding if lead else None,
            history,
        )

    def checks(self) -> list[CheckResult]:
        return list(self._checks.values())

    def headline(self) -> Statistic:
        return self.tallies[0].statistics()[0]

    def picture(self) -> Picture:
        return next(
            t.picture() for t in self.tallies if isinstance(t, Outcomes | Items | Positions)
        )

    def conviction(self) -> Conviction | None:
        """The most telling one, with the mistake behind it where that can be named."""
        if not self.convictions:
            return None
        direct = [found for found in self.convictions if found.check != Previous.name]
        relative = [found for found in self.convictions if found.check == Previous.name]
        named = mechanism(self.tallies) if direct else None
        if relative and not (direct and self._explained_directly(direct)):
            lead = min(relative, key=Conviction.precedence)
            carried = mechanism(_only(Previous, self.tallies).parts)
            if carried or not named:
                return replace(lead, diagnosis=_relative(carried or lead.diagnosis))
        lead = min(direct, key=Conviction.precedence)
        if not named and self._order_only():
            named = replace(lead.diagnosis, meaning=f"{lead.diagnosis.meaning} {_ORDER_ONLY}")
        return replace(lead, diagnosis=named or lead.diagnosis)

    def _explained_directly(self, direct: list[Conviction]) -> bool:
        """Flawed shuffles resemble each other even if each one starts from a fresh deck."""
        strongest = min(self.convictions, key=lambda found: found.log10_false_alarm)
        if strongest.check != Previous.name:
            return True
        if any(c.telling == Telling.REPLAY or c.statistic.label == "parity" for c in direct):
            return True
        views = self.tallies, _only(Previous, self.tallies).parts
        own, moved = (_only(Positions, view).unevenness() for view in views)
        return own > moved + 3

    def _order_only(self) -> bool:
        if self.design.shuffle or not self.design.ordered:
            return False
        checks = {"sets" if c.statistic.label == "together" else c.check for c in self.convictions}
        return bool(checks & {"positions", "runs"}) and not checks & _SET_CHECKS


def _only(kind: type[Kind], tallies: list[Tally]) -> Kind:
    return next(tally for tally in tallies if isinstance(tally, kind))


def _relative(diagnosis: Diagnosis) -> Diagnosis:
    lead_in = "Each shuffle depends on the one before. Numbering the items by their places in it: "
    finding = diagnosis.finding
    return replace(diagnosis, finding=lead_in + finding[0].lower() + finding[1:])
