"""Values as the textbook tests need them: numbers that randomness would make uniform on (0, 1).

Dice, or floats that were printed to two places, are not that, and would fail for their steps
alone. Each is moved to a random point of the interval that it stands for, which is exactly uniform.
"""

import hashlib
import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from luckrng.luck.tails import Floats

_BELOW_ONE = math.nextafter(1, 0)


@dataclass(frozen=True)
class Sample:
    continuous: Floats
    """For the tests that rank or bin the values."""
    centred: Floats
    """For moments, where whole numbers need no noise: the middles of their intervals."""
    step: float
    levels: int | None = None
    """How many values there can be, if they are whole numbers and few enough to matter."""
    notes: list[str] = field(default_factory=list)

    @property
    def size(self) -> int:
        return self.continuous.size

    @property
    def interior(self) -> Floats:
        """With 0 and 1 moved in by half a step, so that their logarithms are finite."""
        u = self.continuous
        return np.where(u == 0, self.step / 2, np.where(u == 1, 1 - self.step / 2, u))

    @property
    def moments(self) -> tuple[float, float]:
        """The second and fourth central moments of `centred` under randomness."""
        h = 1 / self.levels**2 if self.levels else 0.0
        return (1 - h) / 12, (1 - h) * (3 - 7 * h) / 240


def of_integers(values: NDArray[np.uint64], modulus: int) -> Sample:
    """Values from 0 to modulus − 1."""
    whole = values.astype(np.float64)
    if modulus > 1000 * math.sqrt(values.size):
        u = np.minimum(whole / float(modulus), _BELOW_ONE)
        return Sample(u, u, max(1 / modulus, 2.0**-52))
    note = (
        f"Only {modulus:,} values are possible, so each was moved to a random point of its "
        "interval for the tests that assume no ties."
    )
    u = np.minimum((whole + _noise(whole)) / modulus, _BELOW_ONE)
    return Sample(u, (whole + 0.5) / modulus, 2.0**-52, modulus, [note])


def of_floats(u: Floats) -> Sample:
    """Numbers from 0 to 1. They are used as written unless their last decimal place would show."""
    places = next((p for p in range(1, 16) if np.array_equal(u.round(p), u)), None)
    if places is None:
        return Sample(u, u, 2.0**-52)
    step = 10.0**-places
    if 10**places >= min(u.size, 100 * math.sqrt(u.size)):
        return Sample(u, u, step)
    rounded = u.max() == 1  # among so many values, rounding gives a 1 and truncation cannot
    start = u - step / 2 if rounded else u
    low, high = np.maximum(start, 0), np.minimum(start + step, 1)
    spread = np.minimum(low + (high - low) * _noise(u), _BELOW_ONE)
    note = (
        f"The values have only {places} decimal place{'s' * (places > 1)}, so each was moved to a "
        f"random point of the interval from which it was {'rounded' if rounded else 'cut'}."
    )
    return Sample(spread, spread, 2.0**-52, notes=[note])


def _noise(values: Floats) -> Floats:
    """Seeded by the data: the same data give the same result, and no generator can match it."""
    seed = int.from_bytes(hashlib.sha256(values.tobytes()).digest())
    return np.random.default_rng(seed).random(values.size)
