"""Near-linear relations between values, modulo their range: scoring one, and saying it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from luckrng.checks.base import Cause, Statistic, Telling
from luckrng.checks.learning import Lane, Sample
from luckrng.checks.wording import earlier, power
from luckrng.luck.accumulator import Radius
from luckrng.luck.evidence import score_evidence
from luckrng.result import Diagnosis, Picture

MOST_SCORED = 1024
# A mean surprise above this, in nats, holds up a rule on the training values. Chance gives 1.
WORTH_SCORING = 1.6

_PREDICTABLE = (
    "A few outputs give away the next, and tuples of them lie on a few planes. That is fatal for "
    "secrets, and can skew simulations in several dimensions."
)


@dataclass(frozen=True)
class Relation:
    """Σ weights[lag]·d[n − lag] ≈ 0 (mod m), where d[n] = x[n] − x[n − 1].

    Differences take out any constant, and any counter added to the output.
    """

    modulus: int
    weights: dict[int, int]
    """By lag. Lag 0 is there, and not 0 (mod m)."""

    @property
    def reach(self) -> int:
        return max(self.weights) + 1

    def sums(self, values: Sequence[int], start: int) -> list[int]:
        """Σ weights[lag]·x[n − lag] for each n from `start` on."""
        terms = list(self.weights.items())
        return [sum(h * values[n - lag] for lag, h in terms) for n in range(start, len(values))]

    def residuals(self, values: Sequence[int], start: int) -> list[int]:
        return [self.centred(b - a) for a, b in pairwise(self.sums(values, start - 1))]

    def centred(self, number: int) -> int:
        return (number + self.modulus // 2) % self.modulus - self.modulus // 2

    def surprise(self, residuals: Sequence[int]) -> float:
        """Σ −ln u, where u bounds the chance of a residual this small.

        Given the past, the residual is uniform on numbers spaced gcd(weights[0], m) apart.
        """
        spacing, whole = math.gcd(self.weights[0], self.modulus), math.log(self.modulus)
        return sum(max(whole - math.log(2 * abs(r) + spacing), 0.0) for r in residuals)

    def fit(self, values: Sequence[int], count: int) -> float:
        """The mean surprise over the last `count` values."""
        start = max(len(values) - count, self.reach)
        return self.surprise(self.residuals(values, start)) / max(len(values) - start, 1)


def scored(relation: Relation, lane: Lane, sample: Sample, kind: str) -> Statistic:
    """Score a relation on a lane's fresh values. `kind` names the generators that obey one."""
    split = sample.split * lane.per_item
    values = lane.read(sample.items)[split - relation.reach : split + MOST_SCORED].tolist()
    return scored_on(relation, [lane.low + value for value in values], lane.name, kind)


def scored_on(
    relation: Relation, values: list[int], unit: str, kind: str, group: int = 1
) -> Statistic:
    """Score on the values after the first `relation.reach`, each made of `group` of the source's."""
    residuals = relation.residuals(values, relation.reach)
    radius = Radius(2 * relation.surprise(residuals), 2 * len(residuals))
    return Statistic(
        f"a rule on {unit}",
        radius,
        lambda: float(score_evidence(radius.r_squared, radius.df, lucky_only=True)),
        lambda: _explain(relation, values, residuals, unit, kind),
        values_used=len(residuals) * group,
    )


def _explain(
    relation: Relation, values: list[int], residuals: list[int], unit: str, kind: str
) -> Cause:
    modulus, count = relation.modulus, len(residuals)
    errors = sorted(map(abs, residuals))
    # A rule may skip a beat, as where a generator discards values.
    tolerance = max(errors[count // 4] * 16, 16 * (errors[count // 4] > 0))
    held = [error for error in errors if error <= max(tolerance, 2)]
    figures = {
        "modulus": modulus,
        "lags": sorted(relation.weights),
        "coefficients": [relation.weights[lag] for lag in sorted(relation.weights)],
        "fresh_values": count,
        "held": len(held),
        "largest_residual": held[-1],
        "words": unit,
    }
    shares = [residual / modulus for residual in residuals[:400]]
    places = [float(place) for place in range(len(shares))]
    title = "Residuals of the rule, which randomness would spread over the whole height"
    picture = Picture(title, "fresh value", "residual / range", places, shares, y_range=(-0.5, 0.5))
    prefix = "" if unit == "values" else f"In {unit}, "
    if congruence := _congruence(values):
        a, c, m = congruence
        rule = f"x[n] = {f'{a}·' * (a != 1)}x[n-1]{f' + {c}' * (c != 0)} (mod {power(m)})"
        kind = "a counter" if a == 1 else "a linear congruential generator"
        finding = f"{prefix}{rule} held for {count:,} fresh values in a row: {kind}."
        figures |= {"multiplier": a, "increment": c, "generator_modulus": m}
        return Telling.EXACT_RULE, Diagnosis(finding, _PREDICTABLE, figures, picture)
    rule, error = _written(relation, values, held[-1])
    closeness = f" to within {_amount(error, modulus)}" if error else ""
    times = f"{count:,} fresh values in a row"
    if len(held) < count:
        times = f"{len(held):,} of {count:,} fresh values"
    if 4 * error > modulus:
        closeness, times = " far more closely than chance", f"{count:,} fresh values"
    telling = Telling.RULE if error else Telling.EXACT_RULE
    if len(relation.weights) == 1:
        telling, kind = Telling.SYMPTOM, "the values move in small steps"
    finding = f"{prefix}{rule} held{closeness} for {times}: {kind}."
    return telling, Diagnosis(finding, _PREDICTABLE, figures, picture)


def _written(relation: Relation, values: list[int], error: int) -> tuple[str, int]:
    """The rule and its error: in the values themselves if it holds there, else in differences."""
    modulus, weights = relation.modulus, relation.weights
    sums = relation.sums(values, relation.reach)
    offsets = sorted(relation.centred(total - sums[0]) for total in sums)
    middle = offsets[len(offsets) // 2]
    near = [abs(offset - middle) for offset in offsets if abs(offset - middle) <= error]
    name, constant, note = "d", 0, ", where d[n] = x[n] - x[n-1],"
    if len(near) > len(sums) * 3 // 4:
        name, constant, note, error = "x", relation.centred(sums[0] + middle), "", max(near)
        if abs(constant) <= error:
            constant, error = 0, error + abs(constant)
    if max(map(abs, weights.values())) >= 10**20:
        return f"a relation among {relation.reach} numbers (mod {power(modulus)})", error
    if weights[0] == 1 and len(weights) > 1:
        right = _sum({lag: -h for lag, h in weights.items() if lag}, name)
        right += f" {'-' if constant < 0 else '+'} {abs(constant)}" * (constant != 0)
        return f"{name}[n] = {right} (mod {power(modulus)}){note}", error
    return f"{_sum(weights, name)} = {constant} (mod {power(modulus)}){note}", error


def _sum(weights: dict[int, int], name: str) -> str:
    text = ""
    for lag, h in sorted(weights.items()):
        sign = (" - " if h < 0 else " + ") if text else "-" * (h < 0)
        text += sign + f"{abs(h)}·" * (abs(h) != 1) + earlier(lag, name)
    return text


def _amount(error: int, modulus: int) -> str:
    if error < 10_000:
        return f"{error:,}"
    return f"2^{math.ceil(math.log2(error) - math.log2(modulus))} of the range"


def _congruence(values: list[int]) -> tuple[int, int, int] | None:
    """(a, c, m) if x[n] = a·x[n−1] + c (mod m) throughout, by Marsaglia's determinants."""
    steps = [b - a for a, b in pairwise(values[:66])]
    triples = zip(steps, steps[1:], steps[2:], strict=False)
    divisor = math.gcd(*(a * c - b * b for a, b, c in triples))
    common = math.gcd(*steps)
    if not common:
        return None
    modulus = divisor // common or 1 << max(values).bit_length()
    reduced = modulus // math.gcd(modulus, common)
    for before, after in pairwise(step // common for step in steps):
        if modulus > max(values) - min(values) and math.gcd(before, reduced) == 1:
            a = after * pow(before, -1, reduced) % reduced
            c = (values[1] - a * values[0]) % modulus
            holds = all((a * x + c - y) % modulus == 0 for x, y in pairwise(values))
            return (a, c, modulus) if holds else None
    return None
