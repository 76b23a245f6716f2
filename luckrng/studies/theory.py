"""What can be known of a generator without running it."""

from luckrng.studies.theory_counting import FloorBias, Reach, floor_bias, reach
from luckrng.studies.theory_lcg import HullDobell, Lcg, Spectrum, built_in_lcg, lcg

__all__ = [
    "FloorBias",
    "HullDobell",
    "Lcg",
    "Reach",
    "Spectrum",
    "built_in_lcg",
    "floor_bias",
    "lcg",
    "reach",
]
