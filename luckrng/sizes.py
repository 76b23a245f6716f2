"""Counts and sizes as users write them."""

import re
from decimal import Decimal

_QUANTITY = re.compile(r"(\d+\.?\d*(?:e\+?\d{1,2})?)\s*(?:([kmgtp])(i?))?(b?)", re.IGNORECASE)
_TERM = r"([+-]?)(?:(0x[\da-f]{1,300})|(\d{1,400})(?:(\^|e)(\d{1,4}))?)"
LARGEST_SIZE = 10**300
"""Sizes are compared with floats."""


def parse_size(text: str) -> int | None:
    """1e6, 1_000_000, 256M (10^6 each) or 4GiB (2^30 each). None unless whole and in range."""
    if match := _QUANTITY.fullmatch(text.strip().replace("_", "")):
        digits, prefix, binary, _ = match.groups()
        power = "kmgtp".index(prefix.lower()) + 1 if prefix else 0
        number = Decimal(digits) * (1024 if binary else 1000) ** power
        if 1 <= number <= LARGEST_SIZE and (prefix or number == int(number)):
            return int(number)
    return None


def parse_whole(text: str) -> int | None:
    """As the literature writes it: 69069, 0x5DEECE66D, 1e10, 2^31-1 or 2**16+3."""
    total = 0
    for part in re.split(r"(?<=.)(?=[+-])", re.sub(r"[\s_]", "", text.lower()).replace("**", "^")):
        if not (term := re.fullmatch(_TERM, part)):
            return None
        sign, hexadecimal, digits, mark, exponent = term.groups()
        number = int(hexadecimal, 16) if hexadecimal else int(digits)
        if mark:
            number = number ** int(exponent) if mark == "^" else number * 10 ** int(exponent)
        total += -number if sign == "-" else number
    return total
