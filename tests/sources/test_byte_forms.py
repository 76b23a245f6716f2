"""Every spelling of some bytes reads as those bytes."""

import base64
import bz2
import gzip
import lzma
import random
import subprocess
import textwrap

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import needs

from luckrng.errors import LuckError

DATA = random.Random(1).randbytes(96_000)
BITS = "".join(f"{byte:08b}" for byte in DATA)


def cut(text, width):
    return [text[start : start + width] for start in range(0, len(text), width)]


def folded(text, width):
    return "\n".join(cut(text, width)) + "\n"


def encoded_apart(encode, size):
    return b"\n".join(encode(piece) for piece in cut(DATA, size)).decode()


SPELLINGS = {
    "hex in one run": DATA.hex(),
    "upper-case hex in lines": folded(DATA.hex().upper(), 60),
    "hex in lines of odd length": folded(DATA.hex(), 75),
    "hex with spaces": DATA.hex(" "),
    "hex with colons": DATA.hex(":"),
    "hex with colons in lines": folded(DATA.hex(":"), 45),
    "hex with dashes": DATA.hex("-"),
    "hex in groups": folded(DATA.hex(" ", 2), 40),
    "hex, four bytes a line": folded(DATA.hex(), 8),
    "hex hashes with 0x": "".join(f"0x{run}\n" for run in cut(DATA.hex(), 64)),
    "hex escapes": "".join(f"\\x{byte:02x}" for byte in DATA),
    "base64 in one run": base64.b64encode(DATA).decode(),
    "base64 in lines": base64.encodebytes(DATA).decode(),
    "base64 folded anywhere": folded(base64.b64encode(DATA).decode(), 70),
    "base64 tokens": encoded_apart(base64.b64encode, 32),
    "unpadded tokens": encoded_apart(lambda b: base64.urlsafe_b64encode(b).rstrip(b"="), 32),
    "bits in one run": BITS,
    "bits in lines": folded(BITS, 25),
    "bits in bytes": " ".join(cut(BITS, 8)),
    "a bit a line": "\n".join(BITS),
    "bits with commas": ",".join(BITS),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_text_gives_the_bytes_that_it_spells(read, name):
    assert read(SPELLINGS[name])[1] == DATA


@pytest.mark.parametrize("name", ["upper-case hex in lines", "base64 in lines", "bits in lines"])
@pytest.mark.parametrize("title", ["data", "dec", "Random bytes from unit 7", "# note\n\nkey\n---"])
def test_titles_comments_and_windows_habits_change_nothing(read, name, title):
    lines = SPELLINGS[name].split("\n")
    lines[40:40] = ["", "# a comment, é"]
    assert read("\r\n".join([title, *lines]).encode("utf-16"))[1] == DATA


# The first byte begins no container.
@given(st.binary(max_size=300).map(lambda data: b"\x07" + data))
def test_any_bytes_survive_each_declared_spelling(read, data):
    assert read(data.hex(" "), format="hex")[1] == data
    assert read(base64.b64encode(data), format="base64")[1] == data
    assert read("".join(f"{byte:08b}" for byte in data), format="bits")[1] == data
    backwards = "".join(f"{byte:08b}"[::-1] for byte in data)
    assert read(backwards, format="bits", bit_order="lsb")[1] == data


DUMPS = [
    "xxd",
    "xxd -u -g 1 -c 24",
    "xxd -b",
    "xxd -a",
    "xxd -p",
    "hexdump",
    "hexdump -C",
    "hexdump -d",
    "od",
    "od -tx1z",
    "od -Ax -tx4",
    "od -Ad -tu1",
    "od -tu4",
    "od -td4",
    "od -tu8",
    "od -td8 -w8",
    "od -to1",
    "od -An -v -tx1",
]


@needs("xxd", "hexdump", "od")
@pytest.mark.parametrize("command", DUMPS)
def test_a_dump_gives_the_dumped_bytes(read, command):
    data = DATA[:90_000] + bytes(500) + DATA[90_000:90_101]
    dump = subprocess.run(command.split(), input=data, capture_output=True, check=True).stdout
    assert read(dump)[1] == data


@pytest.mark.parametrize("length", [90_000, 90_005, 90_011])
def test_a_dump_with_a_gap_in_its_rows_is_read_whole(read, length):
    rows = [
        f"{16 * i:08X}: {row[:8].hex(' '):23}  {row[8:].hex(' '):23}  {'.' * len(row)}\n"
        for i, row in enumerate(cut(DATA[:length], 16))
    ]
    assert read("".join(rows))[1] == DATA[:length]


@pytest.mark.parametrize("beside", ["  |{}|", " [{}]", "  {}"])
@pytest.mark.parametrize(("size", "gap"), [(8, "  "), (16, "  "), (16, " - "), (32, "   ")])
def test_the_characters_beside_a_dump_in_any_grouping_are_not_tested(read, size, gap, beside):
    def row(data):
        characters = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in data)
        return gap.join(group.hex(" ") for group in cut(data, 4)) + beside.format(characters)

    rows = [f"{size * i:08x}: {row(data)}\n" for i, data in enumerate(cut(DATA, size))]
    assert read("".join(rows))[1] == DATA


@pytest.mark.parametrize("gap", [": ", " "])
@pytest.mark.parametrize(
    ("label", "start", "step", "value", "modulus"),
    [
        ("{:06d}", 1, 1, "0x{:08X}", 2**32),
        ("{:06d}", 1, 1, "{:02d}", 100),
        ("{:08x}", 0, 1, "{}", 2**32),
        ("{:08x}", 0, 4, "{}", 6),
        ("{:08d}", 0, 10, "{:010d}", 2**32),
        ("{}", 1_780_000_000, 1, "{:06d}", 10**6),
        # The clock's step is the number of bytes that the digits would be in hex.
        ("{}", 1_780_000_000, 3, "{:06d}", 10**6),
        ("{:06d}", 0, 2, "{:04d}", 10**4),
        ("{:06d}", 0, 2, "{:05d}", 10**5),
    ],
)
def test_times_and_row_numbers_are_not_the_offsets_of_a_dump(
    read, gap, label, start, step, value, modulus
):
    values = random.Random(1).choices(range(modulus), k=6000)
    rows = [label.format(start + step * i) + gap + value.format(x) for i, x in enumerate(values)]
    assert read("\n".join(rows) + "\n")[1] == values


@needs("hexdump", "od", "xxd")
@pytest.mark.parametrize("command", ["hexdump -C", "hexdump", "od", "od -tu4", "xxd -c 4"])
def test_a_dump_of_zeros_is_expanded(read, command):
    dump = subprocess.run(command.split(), input=bytes(300_000), capture_output=True).stdout
    assert read(dump)[1] == bytes(300_000)


@needs("xxd")
def test_a_bad_row_in_a_dump_is_reported(read):
    rows = subprocess.run(["xxd"], input=DATA, capture_output=True).stdout.split(b"\n")
    rows[4999] = b"ERR timeout"
    with pytest.raises(LuckError, match='line 5000: "ERR timeout"'):
        read(b"\n".join(rows))


@pytest.mark.parametrize("name", ["upper-case hex in lines", "base64 in lines", "bits in lines"])
@pytest.mark.parametrize("number", [7, 1500])
def test_a_bad_line_is_reported_with_its_number(read, name, number):
    lines = SPELLINGS[name].split("\n")
    lines[number - 1] = "ERR timeout"
    with pytest.raises(LuckError, match=f"line {number}:"):
        read("\n".join(lines))


def test_hex_of_a_biased_source_is_still_hex(read):
    sparse = bytes(a & b & c & d for a, b, c, d in cut(DATA, 4))
    assert read(folded(sparse.hex(), 64))[1] == sparse


def test_a_dropped_hex_digit_is_reported(read):
    lines = cut(DATA.hex(), 64)
    lines[99] = lines[99][1:]
    with pytest.raises(LuckError, match=r"line 100: .* middle of a byte"):
        read("\n".join(lines))


@pytest.mark.parametrize("module", [gzip, lzma, bz2])
def test_compression_is_undone_and_truncation_is_an_error(read, module):
    packed = module.compress(DATA)
    assert read(packed + packed)[1] == DATA + DATA
    assert read(module.compress(DATA.hex().encode()))[1] == DATA
    for length in 12, len(packed) // 2, len(packed) - 1:
        with pytest.raises(LuckError, match="cut short"):
            read(packed[:length])
    with pytest.raises(LuckError, match=r"damaged|cut short"):
        read(packed[:5000] + bytes(10) + packed[5010:])


@pytest.mark.parametrize(
    "start",
    [
        b"\xef\xbb\xbf",
        b"\xff\xfe",
        b"\xfe\xff",
        b"#",
        b"\x1f\x8b",
        b"\x1f\x8b\x08\x00",
        b"BZh9",
        b"12\n",
    ],
)
@pytest.mark.parametrize("size", [200, 96_000])
def test_random_bytes_stay_raw_however_they_begin(read, start, size):
    reading, data = read(start + DATA[:size])
    assert (reading.format, data) == ("raw", start + DATA[:size])


@pytest.mark.parametrize(
    "data",
    [
        DATA.decode("cp437").encode("utf-16"),
        DATA.decode("cp437").encode("utf-8-sig"),
        DATA.decode("utf-8", "replace").encode("utf-16"),
        DATA.decode("utf-8", "replace").encode(),
        DATA.decode("cp1252", "replace").encode("utf-16"),
        bytes(byte & 0x7F for byte in DATA),
        bytes(byte | 0x80 for byte in DATA),
        bytes(5000),
        b"\xff" * 5000,
        b"U" * 5000,
    ],
    ids=range(10),
)
def test_mangled_and_faulty_binary_stays_raw(read, data):
    assert read(data)[1] == data


PROSE = textwrap.fill("The device at port 3 did not answer, and so a bad capture was made. " * 99)
_rng = random.Random(2)
_LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"


@pytest.mark.parametrize(
    "text",
    [
        "bash: ./generator: No such file or directory\n",
        PROSE,
        PROSE.encode("utf-16"),
        "Устройство не отвечает. 设备没有响应。\n" * 200,
        "y\n" * 5000,
        "<html><body>404</body></html>\n" * 100,
        "\n\n# nothing\n",
        b"PK\x03\x04\x14\0\0\0\x08\0" + DATA,
    ],
    ids=range(8),
)
def test_text_that_spells_no_uniform_values_is_refused(read, text):
    with pytest.raises(LuckError, match=r"cannot be read as|comments|zip"):
        read(text)


_FRAGMENTS = [
    *(bytes([byte]) for byte in b'019afxe.,;-+ \t\n\r#"*=/:[|\\\x00\xff'),
    *(b"0x", b"0.5\n", b"1e400", b"0000000 ", b"00000000: ", b"\xff\xfe", b"9" * 25, b"1\n" * 20),
    *(b"\x93NUMPY\x01\x00", b"a,b\n", b"00 ", b"0000020"),
]


@given(
    st.lists(st.lists(st.sampled_from(_FRAGMENTS), max_size=12).map(b"".join), max_size=12),
    st.sampled_from([1, 70]),
)
def test_garbage_is_read_or_cleanly_refused(read, texts, repeats):
    settings = [{"format": name} for name in ("auto", "dec", "hex", "bits", "base64", "float")]
    settings += [{"format": "float32"}, {"column": "2"}, {"column": "a"}, {"bits": 7}]
    for text in texts:
        for options in settings:
            try:
                reading, items = read(text * repeats, limit=10_000, **options)
            except LuckError as error:
                assert str(error).startswith("bytes")
            else:
                top = reading.low + (reading.modulus or 256)
                assert all(reading.low <= item < top for item in items)
