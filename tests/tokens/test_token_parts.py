"""Tokens with parts, standards and rules of their own: none is taken for a fault."""

import base64
import itertools
import math
import string
import uuid

import numpy as np
import pytest
from forms import ALNUM, good, octets, word

import luckrng
from luckrng.errors import LuckError

LOWER, DIGITS = string.ascii_lowercase, string.digits


def verdict(make, count=1500, **options):
    draw = good(1)
    text = "".join(f"{make(draw)}\n" for _ in range(count))
    return luckrng.test(text.encode(), threads=1, battery="statistical", **options)


def base64_of(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def uuid4(draw):
    return uuid.UUID(bytes=octets(draw, 16), version=4)


def uuid7(draw):
    return uuid.UUID(int=1_750_000_000_000 << 80 | 7 << 76 | 2 << 62 | draw(2**62))


def clamped(draw):
    key = bytes([8 * draw(32)]) + octets(draw, 30) + bytes([64 + draw(64)])
    return base64.b64encode(key).decode()


def with_luhn(digits):
    doubled = [sum(divmod(int(c) * (2 - at % 2), 10)) for at, c in enumerate(digits[::-1])]
    return digits + str(-sum(doubled) % 10)


def with_sum(letters):
    return letters + LOWER[sum(map(LOWER.index, letters)) % 26]


MAKERS = {
    "two secrets": (lambda d: f"SG.{base64_of(octets(d, 16))}.{base64_of(octets(d, 32))}", 384),
    "a hex part": (lambda d: f"{word(d, LOWER, 9)}_{octets(d, 4).hex()}", 9 * math.log2(26) + 32),
    "several labels": (lambda d: ["cus_", "pi_"][d(2)] + octets(d, 12).hex(), 96),
    "a server's name": (lambda d: f"{octets(d, 16).hex()}.node{1 + d(2)}", 128),
    "Google": (lambda d: "AIzaSy" + "ABCD"[d(4)] + base64_of(octets(d, 24)), 192),
    "cuid": (lambda d: f"clq3x9zk{d(10)}0000x7k2" + word(d, LOWER + DIGITS, 8), 8 * math.log2(36)),
    "two UUIDs": (lambda d: uuid4(d).hex + uuid4(d).hex, 244),
    "part of a UUID": (lambda d: str(uuid4(d))[:18], 60),
    "UUID 4 and 7": (lambda d: [uuid4, uuid7][d(2)](d), 62),
    "WireGuard": (clamped, 251),
    "MAC": (lambda d: (bytes([4 * d(64) + 2]) + octets(d, 5)).hex(":"), 46),
    "a vendor's MAC": (lambda d: "52:54:00:" + octets(d, 3).hex(":"), 24),
    "colour": (lambda d: "#" + octets(d, 3).hex(), 24),
    "telephone": (lambda d: f"{200 + d(800)}-{d(10**4):04}", math.log2(8e6)),
    "check letter": (lambda d: with_sum(word(d, LOWER, 8)), 8 * math.log2(26)),
}


@pytest.mark.parametrize("radix", [10, 16, 32, 36])
@pytest.mark.parametrize("form", ["{time}_{key}", "{key}.{time}", "id-{time}-{key}"])
def test_a_clock_with_a_separator_is_set_aside_in_any_base(radix, form):
    clock = itertools.count(1_766_000_000_000, 311)

    def token(draw, mask=255):
        key = bytes(byte & mask for byte in octets(draw, 10)).hex()
        return form.format(time=np.base_repr(next(clock), radix).lower(), key=key)

    result = verdict(token)
    assert (result.outcome, result.input["token_bits"]) == ("normal", 80)
    assert "a counter or a clock" in result.notes[0]
    assert verdict(lambda draw: token(draw, 255 - (draw(4) == 0))).convicted


@pytest.mark.parametrize("name", MAKERS)
def test_they_pass_with_the_bits_that_were_drawn(name):
    make, bits = MAKERS[name]
    result = verdict(make)
    assert result.outcome == "normal"
    assert result.input["token_bits"] == pytest.approx(bits, abs=0.01)


@pytest.mark.parametrize(
    "make",
    [
        lambda d: f"{word(d, ALNUM, 9)}_{word(d, '00123456789abcdef', 12)}",
        lambda d: uuid4(d).hex + uuid4(d).hex[:-1] + "0",
        lambda d: (bytes([4 * d(64) + 2, d(128)]) + octets(d, 4)).hex(":"),
        lambda d: f"#{min(d(2**24), d(2**24)):06x}",
        lambda d: with_sum(word(d, LOWER + "ab", 8)),
    ],
    ids=range(5),
)
def test_a_fault_in_the_random_part_is_still_convicted(make):
    assert verdict(make).convicted


@pytest.mark.parametrize(
    "make",
    [lambda d: word(d, LOWER + DIGITS, 24), lambda d: f"{word(d, 'KLM', 3)}-{d(10**4):04}"],
    ids=["base36", "a separator"],
)
def test_a_few_tokens_are_not_taken_for_base64(make):
    result = verdict(make, 20)
    assert not result.convicted
    assert "base64" not in result.input["description"]


def test_a_later_uuid_with_a_time_is_an_error_at_its_line():
    makers = iter([uuid4] * 5000 + [uuid7] * 1000)
    with pytest.raises(LuckError, match=r"line 5,?001: .* version 7 UUID"):
        verdict(lambda d: next(makers)(d), 6000)


def test_a_check_digit_is_a_second_reading():
    with pytest.raises(LuckError, match=r"check digit \(Luhn's\).*cut it off"):
        verdict(lambda d: with_luhn(str(1000 + d(9000))), 30_000)


def syllables(draw):
    return "".join(
        word(draw, "bcdfghjklmnprstvwz", 1) + word(draw, "aeiou", 1 + draw(2)) for _ in "abcde"
    )[:10]


def deck(draw):
    cards = [rank + suit for rank in ("9", "10", "J", "Q") for suit in "♠♥♦♣"]
    return " ".join(cards.pop(draw(left)) for left in range(len(cards), 0, -1))


def undoubled(draw):
    steps = [draw(62), *(1 + draw(61) for _ in range(11))]
    return "".join(ALNUM[place % 62] for place in itertools.accumulate(steps))


def test_a_generator_that_never_repeats_a_character_is_convicted():
    draw = good(2)
    places = itertools.accumulate(1 + draw(61) for _ in itertools.count())
    assert verdict(lambda _: "".join(ALNUM[next(places) % 62] for _ in range(12)), 9000).convicted


@pytest.mark.parametrize(
    ("make", "advice"), [(undoubled, "policy"), (syllables, "pwgen -s"), (deck, "luckrng samples")]
)
def test_what_is_not_drawn_character_by_character_is_refused(make, advice):
    with pytest.raises(LuckError, match=advice):
        verdict(make)
