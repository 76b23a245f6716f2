"""Testing shuffles, and draws without replacement."""

from luckrng.studies.samples.api import samples
from luckrng.studies.samples.run import SamplesResult

__all__ = ["SamplesResult", "samples"]
