"""The built-in generators and programs that the command tests, each with its plan."""

import shlex

from luckrng.errors import LuckError
from luckrng.prngs import find
from luckrng.sources.base import GeneratorSpec, ProgramSpec
from luckrng.studies.seeds.plan import DEFAULT_PROGRAM_SEEDS, Plan
from luckrng.studies.seeds.reader import Seeded

PLACEHOLDER = "{seed}"

Span = tuple[int, int] | None


def built_in(name: str, span: Span, bits: int | None, outputs: int | None) -> tuple[Seeded, Plan]:
    generator = find(name)
    if span and span[0] < 0:
        raise LuckError(f"--seeds for {generator.name} must not be negative. Start it at 1.")
    plan = Plan.chosen(span, bits or generator.seed_bits, outputs)
    if plan.low == 0:
        # Many of them document 0 as another name for their default seed.
        plan = Plan.chosen((1, plan.high), plan.seed_bits, outputs)
    return Seeded(generator.name, lambda seed: GeneratorSpec(generator.name, seed)), plan


def program(
    command: str, span: Span, bits: int | None, outputs: int | None, workers: int
) -> tuple[Seeded, Plan]:
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise LuckError(f"--exec {command!r}: {error}. Check its quotes.") from error
    if not any(PLACEHOLDER in word for word in words):
        raise LuckError(
            f"--exec {command!r} has no {PLACEHOLDER}, so every seed would run the same command. "
            f"Put it where the seed goes: --exec './gen {PLACEHOLDER}'."
        )

    def start(seed: int) -> ProgramSpec:
        return ProgramSpec(tuple(word.replace(PLACEHOLDER, str(seed)) for word in words))

    return Seeded(command, start, workers), Plan.chosen(span, bits, outputs, DEFAULT_PROGRAM_SEEDS)
