"""Tokens that were spelt once more, in hex or base64, as credentials for HTTP are."""

import re
from collections.abc import Sequence

from luckrng.sources.text.encoding import decoded

_PRINTABLE = re.compile(rb"[ -~]++")
_FEWEST_CHARACTERS = 64
"""So many random bytes are all printable with probability under 1e-27."""


def spelling_of(bodies: Sequence[str]) -> str:
    """The encoding in which all of them spell printable text, or ""."""
    for encoding in "hex", "base64":
        texts = [spelt_text(body, encoding) for body in bodies]
        if all(texts) and sum(len(text) for text in set(texts) if text) >= _FEWEST_CHARACTERS:
            return encoding
    return ""


def spelt_text(body: str, encoding: str) -> str | None:
    text = (decoded(body, encoding) or b"").rstrip(b"\r\n")
    return text.decode() if _PRINTABLE.fullmatch(text) else None
