"""The built-in generators, a file per family."""

from luckrng.prngs.base import Generator, Stream
from luckrng.prngs.lookup import all_generators, find

__all__ = ["Generator", "Stream", "all_generators", "find"]
