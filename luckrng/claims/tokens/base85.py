"""Base85, in which five characters spell four bytes, so that they are not equally likely."""

import math
from collections.abc import Sequence
from string import ascii_lowercase as LOWER
from string import ascii_uppercase as UPPER
from string import digits as DIGITS

import numpy as np
from numpy.typing import NDArray

from luckrng.claims.tokens.alphabets import SURELY_SEEN
from luckrng.claims.tokens.base import ABSENT, Misfit, codes_of, lengths_of, table_of
from luckrng.errors import LuckError

_RADIX, _GROUP = 85, 5
_ORDERS = (
    DIGITS + UPPER + LOWER + "!#$%&()*+-;<=>?@^_`{|}~",
    "".join(map(chr, range(33, 33 + _RADIX))),
    DIGITS + LOWER + UPPER + ".-:+=^!/*?&<>()[]{}@%$#",
)
"""Those of git and Python's b85encode, of Ascii85, and of ZeroMQ's Z85."""
_FEWEST_GROUPS = SURELY_SEEN / math.log(_RADIX**_GROUP / 2**32)
"""Among so many groups of characters that were drawn one by one, some would pass 32 bits."""


def base85_digits(bodies: Sequence[str], seen: set[str]) -> str | None:
    """The alphabet in which tokens of one length plainly spell bytes, if there is one."""
    if len(seen) < _RADIX - 2:
        return None
    length = len(bodies[len(bodies) // 2])
    regular = [body for body in bodies if len(body) == length and seen.issuperset(body)]
    if len(regular) < 0.98 * len(bodies) or length % _GROUP == 1:
        return None
    for digits in _ORDERS:
        if seen <= set(digits):
            words = _words(regular, digits)
            if words.size >= _FEWEST_GROUPS and words.max() < 2**32:
                return digits
    return None


def base85_bytes(length: int) -> int:
    """How many a token of this length spells."""
    return 4 * length // _GROUP


def base85_integers(bodies: list[str], digits: str, size: int) -> list[int]:
    """The `size` bytes of each token as one number. Raises Misfit."""
    if (odd := lengths_of(bodies) != -(-_GROUP * size // 4)).any():
        raise Misfit(int(odd.argmax()), "is not as long as the other tokens")
    if not bodies:
        return []
    words = _words(bodies, digits)
    if (large := words.max(axis=1) >= 2**32).any():
        raise Misfit(int(large.argmax()), "is not base85, as the others are")
    return list(map(int.from_bytes, words.astype(">u4").view(np.uint8)[:, :size]))


def refuse_base85_text(name: str, tokens: Sequence[str], seen: set[str]) -> None:
    """One long text, whose groups run on from line to line."""
    text = "".join(tokens)[: _GROUP << 12] if len(seen) == _RADIX else ""
    # A first line with an opening mark was skipped as a title, so a group may begin anywhere.
    cuts = (text[start : len(text) - (len(text) - start) % _GROUP] for start in range(_GROUP))
    if any(cut and base85_digits([cut], seen) for cut in cuts):
        raise LuckError(
            f"{name} is one text in base85, whose characters are not equally likely. Decode it, "
            "and test the bytes."
        )


def _words(bodies: Sequence[str], digits: str) -> NDArray[np.uint64]:
    """A row for each token. A short last group is filled with the top digit, as decoders do."""
    padding = digits[-1] * (-len(bodies[0]) % _GROUP)
    symbols = table_of(digits).take(codes_of(padding.join(bodies) + padding), mode="clip")
    symbols = symbols.reshape(len(bodies), -1, _GROUP)
    words = symbols @ np.array([_RADIX**power for power in range(_GROUP)][::-1], np.uint64)
    return np.where((symbols == ABSENT).any(axis=2), np.uint64(2**32), words)
