"""What can be known of a generator without running it."""

from luckrng.theory.congruential import Lcg, built_in_lcg, lcg
from luckrng.theory.counting import FloorBias, Reach, floor_bias, reach

__all__ = ["FloorBias", "Lcg", "Reach", "built_in_lcg", "floor_bias", "lcg", "reach"]
