"""Tokens that are too small."""

from luckrng.blocks.block import Block
from luckrng.checks.base import StreamCheck
from luckrng.checks.statistic import Cause, CausePriority, Statistic
from luckrng.claims.tokens.base import bits_text
from luckrng.evidence.radius import Radius
from luckrng.result import Diagnosis


class Size(StreamCheck):
    """Report that the first tokens fit a template with fewer bits than --token-bits.

    Tokens that each held that many would hardly ever do so; `claims/shortage.py` has the bound.
    """

    def feed(self, block: Block) -> None:
        pass

    def statistics(self) -> list[Statistic]:
        shortage = self.setup.claim.shortage
        assert shortage is not None

        def explain() -> Cause:
            return CausePriority.EXACT_RULE, Diagnosis(
                f"The tokens are too small: {shortage.count:,} of the first have only "
                f"{bits_text(shortage.bits)} that can vary, and --token-bits asks for "
                f"{shortage.wanted}.",
                "However random their characters are, there are too few such tokens. Make them "
                "longer, or draw them from a larger alphabet.",
                {"bits": shortage.bits, "wanted": shortage.wanted},
            )

        radius = Radius(2 * max(shortage.log_evidence, 0.0), 1)
        return [
            Statistic(
                "bits that can vary",
                radius,
                lambda: shortage.log_evidence,
                explain,
                values_used=0,
                gated=False,
            )
        ]
