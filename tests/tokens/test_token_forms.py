"""Good tokens pass, and the report gives the template and the bits that their maker put in."""

import base64
import itertools
import math
import pprint
import random
import string
import uuid
from urllib.parse import quote

import numpy as np
import pytest
from forms import ALNUM, good, octets, word

import luckrng
from luckrng.errors import LuckError

BASE58 = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz"
CROCKFORD = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
ASCII85 = bytes(range(33, 118)).decode()
NOW = itertools.count(1_750_000_000_000, 3)


def in_base(number, digits, length=0):
    text = ""
    while number:
        number, digit = divmod(number, len(digits))
        text = digits[digit] + text
    return text.rjust(length, digits[0])


def in_base64(data):
    return base64.urlsafe_b64encode(data).decode()


def uuid7(draw):
    number = next(NOW) << 80 | 7 << 76 | draw(2**12) << 64 | 2 << 62 | draw(2**62)
    return uuid.UUID(int=number)


def with_policy(draw):
    while True:
        password = word(draw, ALNUM + "!?", 10)
        if all(set(password) & set(group) for group in (string.digits, "!?")):
            return password


def fraction_digits(draw):
    """As JavaScript's Math.random().toString(16).slice(2)."""
    return f"{draw(2**52):013x}".rstrip("0")


# The bits are those of the standard, or of the recipe.
MAKERS = {
    "UUID 4": (lambda d: uuid.UUID(bytes=octets(d, 16), version=4), 122, "xxxx-4xxx-yxxx-"),
    "UUID 7": (uuid7, 62, "tttttttt-tttt-7ttt-y"),
    "ULID": (lambda d: in_base(next(NOW) << 80 | d(2**80), CROCKFORD, 26), 80, "ttttttttttx{16}"),
    "labelled": (lambda d: "pk_test_" + word(d, ALNUM, 24), 24 * math.log2(62), "pk_test_x{24}"),
    "base64": (lambda d: base64.b64encode(octets(d, 16)).decode(), 128, "x{21}y=="),
    "in a URL": (lambda d: quote(base64.b64encode(octets(d, 18)), safe=""), 144, "x{24}"),
    "base32": (lambda d: base64.b32encode(octets(d, 20)).decode(), 160, "x{32}"),
    "base58": (lambda d: in_base(d(2**128), BASE58), 128, "x..."),
    "base36": (lambda d: np.base_repr(d(2**32), 36).lower(), 32, "x..."),
    "a repr": (lambda d: repr(uuid.UUID(bytes=octets(d, 16), version=4)), 122, "xxxx-4xxx-yxxx-"),
    "bytes": (lambda d: repr(octets(d, 12)), 96, "x{24}"),
    "wide": (lambda d: d(2**180), 180, "x..."),
    "grouped": (lambda d: f"{word(d, 'ABCDEF', 4)}-{word(d, 'ABCDEF', 4)}", 20.68, "xxxx-xxxx"),
    "letter first": (lambda d: word(d, "xyz", 1) + word(d, string.digits, 9), 31.48, "yxxxxxxxxx"),
    "any length": (lambda d: word(d, ALNUM, 10 + d(6)), 10 * math.log2(62), "xxxxxxxxxx..."),
    "policy": (with_policy, 60, "xxxxxxxxxx"),
    "base85": (lambda d: base64.b85encode(octets(d, 16)).decode(), 128, "x..."),
    "Ascii85": (lambda d: base64.a85encode(octets(d, 18)).decode(), 144, "x..."),
    "85 characters": (lambda d: word(d, ASCII85, 20), 20 * math.log2(85), "x{20}"),
    "signed base36": (lambda d: np.base_repr(d(2**64) - 2**63, 36).lower(), 64, "x..."),
    "base32hex": (lambda d: base64.b32hexencode(octets(d, 16)).decode(), 128, "x{25}y"),
    "other digits": (lambda d: base64.b64encode(octets(d, 16), b".-").decode(), 128, "x{21}y"),
    "a version byte": (lambda d: in_base64(b"\1" + octets(d, 24)), 192, "Ayx{31}"),
    "a header of two bytes": (lambda d: in_base64(b"v1" + octets(d, 16)), 128, "djyx{21}"),
    "a point": (lambda d: f"{2 + d(2):02}{octets(d, 32).hex()}", 256, "...x{64}"),
    "Fernet": (
        lambda d: in_base64(b"\x80" + (next(NOW) // 1000).to_bytes(8) + octets(d, 64)),
        512,
        "...x{85}y",
    ),
    "hex in base64": (lambda d: in_base64(octets(d, 16).hex().encode()), 128, "x{32}"),
    "letters in hex": (lambda d: word(d, ALNUM, 16).encode().hex(), 16 * math.log2(62), "x{16}"),
    "a login": (
        lambda d: "Basic " + in_base64(f"api:{word(d, ALNUM, 24)}".encode()),
        24 * math.log2(62),
        "api:x{24}",
    ),
    "fraction": (fraction_digits, 36, "xxxxxxxxx..."),
    "fraction of 32 bits": (lambda d: f"{d(2**32):08x}".rstrip("0"), 28, "xxxxxxx..."),
    "fraction of 31 bits": (lambda d: f"{2 * d(2**31):08x}".rstrip("0"), 28, "xxxxxxx..."),
}


def tokens_of(make, count=3000, seed=1):
    draw = good(seed)
    return [make(draw) for _ in range(count)]


@pytest.mark.parametrize("name", MAKERS)
def test_a_good_token_passes_with_its_template_and_bits(name):
    make, bits, template = MAKERS[name]
    result = luckrng.test("".join(f"{token}\n" for token in tokens_of(make)).encode())
    assert result.outcome == "normal"
    assert result.input["token_bits"] == pytest.approx(bits, abs=0.01)
    assert template in result.input["template"]


def test_tokens_come_from_an_iterable_a_callable_and_a_column():
    make = MAKERS["UUID 4"][0]
    tokens = tokens_of(make)
    table = "n,id\n" + "".join(f"{at},{token}\n" for at, token in enumerate(tokens))
    rest = iter(tokens)
    sources = tokens, map(str, tokens), lambda: next(rest, None), table.encode()
    results = [luckrng.test(source) for source in sources]
    assert len({(result.outcome, result.bytes, result.z_l) for result in results}) == 1
    assert results[0].bytes == 14 * len(tokens)


@pytest.mark.parametrize("words", [("H", "T"), ("Heads", "Tails"), ("rock", "paper", "scissors")])
def test_words_are_tested_as_their_numbers_are(words):
    picks = np.random.default_rng(1).integers(len(words), size=20_000)
    numbers = luckrng.test(np.argsort(np.argsort(words))[picks], range=(0, len(words) - 1))
    result = luckrng.test([words[pick] for pick in picks])
    assert (result.outcome, result.bytes, result.z_l) == ("normal", numbers.bytes, numbers.z_l)


def test_a_damaged_token_is_an_error_with_its_line():
    tokens = list(map(str, tokens_of(MAKERS["UUID 4"][0])))
    tokens[2000] = "upstream timed out " + "!" * 500
    with pytest.raises(LuckError, match="line 2001") as error:
        luckrng.test("\n".join(tokens).encode())
    assert len(str(error.value)) < 250


def test_names_are_not_taken_for_biased_tokens():
    rng, parts = random.Random(1), ["an", "ber", "chi", "da", "el", "fo", "gra", "hu", "in", "jo"]
    names = [f"{''.join(rng.choices(parts, k=rng.randint(3, 6)))}{n % 97}" for n in range(3000)]
    with pytest.raises(LuckError) as error:
        luckrng.test(names)
    assert "--format" not in str(error.value)


@pytest.mark.parametrize(
    "spell", [base64.b85encode, base64.a85encode, lambda key: base64.b64encode(key.hex().encode())]
)
def test_a_spelling_keeps_the_bytes_and_their_flaws(spell):
    keys = tokens_of(lambda d: octets(d, 18))
    result = luckrng.test(b"\n".join(map(spell, keys)))
    assert (result.outcome, result.z_l) == ("normal", luckrng.test(b"".join(keys)).z_l)
    stuck = [key[:7] + bytes([key[7] | 4]) + key[8:] for key in keys]
    assert luckrng.test(b"\n".join(map(spell, stuck))).convicted


@pytest.mark.parametrize("width", [0, 76])
def test_one_text_in_base85_is_named(width):
    text = base64.a85encode(octets(good(1), 50_000), wrapcol=width, adobe=bool(width))
    with pytest.raises(LuckError, match="one text in base85"):
        luckrng.test(text)


def test_a_run_of_all_printable_characters_is_read():
    text = word(good(1), bytes(range(33, 127)).decode(), 20_000)
    assert luckrng.test(text.encode()).input["alphabet"].count("=") == 1


def test_uuids_as_bytes_are_tested_as_their_text_is():
    ids = tokens_of(MAKERS["UUID 4"][0])
    result = luckrng.test(b"".join(token.bytes for token in ids))
    assert (result.outcome, result.z_l) == ("normal", luckrng.test(ids).z_l)


@pytest.mark.parametrize(
    "write", [str, pprint.pformat, " ".join, lambda keys: "\n".join(map(repr, keys))]
)
@pytest.mark.parametrize("left_out", ["", "\\"])
def test_passwords_that_hold_quotes_and_commas_are_read_from_a_list(write, left_out):
    marks = string.punctuation.replace(left_out, "")
    keys = tokens_of(lambda d: word(d, ALNUM + marks, 14), 6000)
    assert luckrng.test(write(keys).encode()).z_l == luckrng.test(keys).z_l
