"""From a stream's convictions to the one diagnosis that its user reads."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from luckrng.blocks.block import Block
from luckrng.checks.base import Check, Setup
from luckrng.checks.batteries import Finds, row_named
from luckrng.checks.causes import simplest
from luckrng.checks.causes.capture import blame_capture
from luckrng.checks.causes.known import with_known_generator
from luckrng.checks.causes.onset import Timeline, with_onset
from luckrng.checks.causes.series import values_of
from luckrng.checks.causes.spread import as_raw_noise, is_raw_noise
from luckrng.checks.causes.terms import Terms
from luckrng.checks.laws.blame import blame_law, scale_notes
from luckrng.checks.statistic import CausePriority, Conviction
from luckrng.checks.tokens.causes import digit_cause, token_cause
from luckrng.claims.traits import Trait
from luckrng.plurals import counted
from luckrng.result import Diagnosis


def diagnose(
    convictions: Sequence[Conviction],
    block: Block,
    setup: Setup,
    checks: Mapping[str, Check[Any]],
    timeline: Timeline | None,
) -> tuple[Diagnosis, list[str]]:
    """The cause, and notes on the proof if that says something else. The lead comes first."""
    lead = convictions[0]
    if lead.priority == CausePriority.DROPOUT:
        return lead.diagnosis, []
    cause, notes = _cause(convictions, block, setup, checks)
    if timeline:
        cause, dated = with_onset(cause, lead, timeline)
        notes = notes + dated
    values = values_of(block, setup) if setup.claim.is_plain else None
    if values and values.values.size >= simplest.FEWEST_VALUES and is_raw_noise(values):
        cause = as_raw_noise(cause)
    return cause, notes


def _cause(
    convictions: Sequence[Conviction], block: Block, setup: Setup, checks: Mapping[str, Check[Any]]
) -> tuple[Diagnosis, list[str]]:
    lead, values, traits = convictions[0], values_of(block, setup), setup.claim.traits
    proof = [f"The proof, by {lead.check}: {lead.diagnosis.finding}"]
    if Trait.DRAWS in traits and (cause := blame_law(lead, checks)):
        return cause, proof + scale_notes(lead.check, setup.claim)
    row = row_named(lead.check)
    by_position = Trait.POSITIONS in traits and row.needs != Trait.SHORTAGE
    if by_position and (cause := token_cause(setup.claim, lead.priority)):
        return cause, []
    # A check that is made for one kind of claim already speaks in its terms.
    if row.needs not in (None, Trait.SEQUENCE) and not row.view:
        return lead.diagnosis, []
    if Trait.PLACED in traits:
        # These values are not the user's numbers, so a plain cause in them would mislead.
        cause = with_known_generator(_in_values(convictions, setup))
        return cause, scale_notes(lead.check, setup.claim)
    if (values.values if values else block.words.data).size >= simplest.FEWEST_VALUES:
        cause = simplest.disorder(lead, block, values)
        if not (cause or values) and (fault := blame_capture(lead, block)):
            return fault, proof
        if values and lead.priority >= CausePriority.MECHANISM and setup.low == 0:
            cause = cause or digit_cause(values.values, values.modulus)
        if values:
            cause = cause or simplest.cause_in_values(convictions, block, values, setup)
        else:
            cause = cause or simplest.cause_in_bytes(convictions, block)
        if cause:
            return cause, []
    if cause := _congruential(convictions):
        return cause, []
    if block.values:
        return with_known_generator(_in_values(convictions, setup)), []
    return with_known_generator(lead.diagnosis), []


def _congruential(convictions: Sequence[Conviction]) -> Diagnosis | None:
    """The congruential rule behind a rough lagged one, if a check found it.

    A small congruential state obeys lagged sums by accident, but the reverse does not happen.
    """
    if convictions[0].priority != CausePriority.ROUGH_RULE:
        return None
    found = (c.diagnosis for c in convictions if row_named(c.check).finds == Finds.SMALL_CONGRUENCE)
    return next((diagnosis for diagnosis in found if len(diagnosis.figures["lags"]) > 2), None)


def _in_values(convictions: Sequence[Conviction], setup: Setup) -> Diagnosis:
    """The user never sees the bytes that values are packed into, so those are a last resort."""
    for conviction in convictions:
        if not conviction.diagnosis.of_bytes:
            return conviction.diagnosis
    diagnosis, terms = convictions[0].diagnosis, Terms(setup)
    if "view" in diagnosis.figures:
        return replace(diagnosis, finding=f"{diagnosis.finding} The bytes are those bits, packed.")
    each = f"about {math.log2(setup.modulus or 2):.1f} bits"
    if setup.value_bits:
        each = counted(setup.value_bits, "bit")
    note = f"The bytes are the {terms.units} packed together, at {each} to a {terms.unit}."
    return replace(diagnosis, finding=f"{diagnosis.finding} {note}")
