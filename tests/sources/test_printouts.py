"""What languages, spreadsheets and tools put around numbers is never read as numbers."""

import base64
import bz2
import json
import lzma
import random
import subprocess

import numpy as np
import pytest
from support import needs

from luckrng.errors import LuckError
from luckrng.studies.classic.reading import read_series

DATA = random.Random(1).randbytes(12_000)
ARRAY = np.frombuffer(DATA, "<u4")
WORDS = ARRAY.tolist()
BASE64 = base64.encodebytes(DATA).decode()


def lines(values, form="{}"):
    return "".join(form.format(value) + "\n" for value in values)


def numbered(form):
    return lines(form.format(n, word) for n, word in enumerate(WORDS, 1))


def whole(array):
    with np.printoptions(threshold=array.size):
        return repr(array)


PRINTOUTS = {
    "NumPy with its type": whole(ARRAY),
    "NumPy without": whole(ARRAY.astype(np.int64)),
    "NumPy rows": whole(ARRAY.reshape(-1, 4)),
    "NumPy scalars": "[" + ", ".join(f"np.uint32({word})" for word in WORDS) + "]",
    "R": lines(f"{f'[{n + 1}]':>6} {WORDS[n]:10} {WORDS[n + 1]:10}" for n in range(0, 3000, 2)),
    "R in a loop": lines(WORDS, "[1] {}"),
    "C": "const uint32_t t[3000] = {\n" + lines(WORDS, "0x{:08x}U,") + "};\nunsigned int n = 9;\n",
    "BigInt": lines(WORDS, "{}n"),
    "YAML": lines(WORDS, "- {}"),
    "labels": lines(WORDS, "Random value: {}"),
    "JSON lines": lines(WORDS, '{{"x": {}}}'),
    "JSON records": json.dumps([{"x": word} for word in WORDS]),
    "JSON object": json.dumps({"n": 3000, "range": [0, 9], "data": WORDS, "ok": True}),
    "indented JSON object": json.dumps({"result": {"data": WORDS}, "id": 7}, indent=2),
    "colours": lines(WORDS, "\x1b[33m{}\x1b[39m"),
    "underscores": lines(WORDS, "{:_}"),
    "NUL": lines(WORDS).replace("\n", "\0"),
}


@pytest.mark.parametrize("name", PRINTOUTS)
def test_words_are_read_without_their_decoration(read, name):
    assert read(PRINTOUTS[name])[1] == WORDS


def test_decoration_is_dropped_from_a_line_of_any_length(read):
    text = ", ".join(f"np.uint32({word})" for word in WORDS * 40).encode()
    assert read(text[at : at + 70_001] for at in range(0, len(text), 70_001))[1] == WORDS * 40


BYTES = {
    "PEM": f"-----BEGIN DATA-----\n{BASE64}-----END DATA-----\n",
    "bytes literals": lines(BASE64.split(), "b'{}'"),
    "JSON base64": json.dumps({"data": BASE64.replace("\n", "")}),
    "JSON hex": json.dumps({"data": DATA.hex(), "bytes": 12_000}),
    "JSON lines of hex": lines(DATA.hex(" ", 200).split(), '{{"data": "{}"}}'),
    "truths": lines(bit == "1" for byte in DATA for bit in f"{byte:08b}"),
    "padded xz members": lzma.compress(DATA[:999]) + bytes(4) + lzma.compress(DATA[999:]),
    "lzma": lzma.compress(DATA, lzma.FORMAT_ALONE),
}


@pytest.mark.parametrize("name", BYTES)
def test_bytes_are_read_without_their_wrapping(read, name):
    assert read(BYTES[name])[1] == DATA


@pytest.mark.parametrize("compress", [lzma.compress, bz2.compress])
def test_a_damaged_later_member_is_an_error(read, compress):
    assert read(compress(DATA * 50) + compress(DATA))[1] == DATA * 51
    with pytest.raises(LuckError, match="damaged"):
        read(compress(DATA) + b"something else" + compress(DATA))


def dumped(command):
    return subprocess.run(command.split(), input=DATA, capture_output=True, check=True).stdout


@needs("od", "xxd")
def test_dumps_in_other_layouts(read):
    for command in "od -An -tx4 -w4", "od -An -tx4z", "od -An -tu4z":
        assert read(dumped(command))[1] == WORDS
    assert read(dumped("xxd -e"))[1] == read(dumped("xxd -g4"))[1] == DATA
    assert read(dumped("od -v -Ax -tu1 -w1"))[1] == list(DATA)
    for command in "od -v -tu1 -w1", "od -tx1 -tu1":
        with pytest.raises(LuckError, match="start with offsets"):
            read(dumped(command))


def test_one_of_several_json_fields_must_be_named(read):
    text = json.dumps({"x": WORDS[::-1], "y": WORDS}, indent=1)
    assert read(text, column="y")[1] == WORDS
    with pytest.raises(LuckError, match="--column"):
        read(text)
    with pytest.raises(LuckError, match="item 11:"):
        read(text.replace(str(WORDS[-11]), "null"), column="x")


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("          x\n" + numbered("{:<5} {:10}"), "x"),
        ('"x"\t"y"\n' + numbered('"{}"\t{}\t3'), "x"),
        (numbered("{:<5} {:10}") + "Name: x, dtype: uint32\n", "2"),
        (",0\n" + numbered("{},{}"), "2"),
        (" n | x\n---+---\n" + numbered(" {} | {}") + "(3000 rows)\n", "x"),
        ("note\tx\n" + lines(WORDS, "\t{}"), "x"),
    ],
    ids=["pandas", "R", "pandas series", "pandas CSV", "psql", "empty first cells"],
)
def test_an_index_is_not_taken_for_the_column(read, text, column):
    assert read(text, column=column)[1] == WORDS


def test_a_header_that_does_not_match_its_rows_is_refused(read):
    with pytest.raises(LuckError, match="names 2 of the 3 columns"):
        read("time x\n" + lines(WORDS, "at noon {}"), column="x")
    assert read("time x\n" + lines(WORDS, "2024-05-01 12:00 {}"), column="x")[1] == WORDS


def series(text, **options):
    values = read_series(text.encode(), None, options)[0]
    return values.read(0, values.size).tolist()


@pytest.mark.parametrize("row", [0, 5, 2500])
@pytest.mark.parametrize(
    "bad", ["#DIV/0!", "#N/A", "-1.#IND", "NaN", "١٢", "(123.4)", "12 34.5", '""']
)
@pytest.mark.parametrize("form", ["{}", "{},7", "7,{}"])
def test_a_bad_cell_is_an_error_wherever_it_stands(form, bad, row):
    cells = [f"{word % 9999 / 10}" for word in WORDS]
    cells[row] = bad
    if form == "{}" and bad == '""':
        cells[row] = "n/a"
    with pytest.raises(LuckError, match=f"line {row + 2}:") as error:
        series(lines(["x", *cells], form), column=None if form == "{}" else "x")
    assert "x1f" not in str(error.value)


def test_an_error_cell_is_seen_across_pieces_and_not_in_a_comment(read):
    text = (lines(WORDS * 3) + "# not #N/A (yet)\n5\n#DI").encode()
    with pytest.raises(LuckError, match='line 9003: "#DIV/0!"'):
        read(iter([text, b"V/0!\n5\n"]))


@pytest.mark.parametrize("cell", ["1 234.5", "1 234,5", "1,234.5", "1.234,5", "1'234.5"])
def test_thousands_beside_decimals(cell):
    assert series(lines(["n;x", *[f"1;{cell}"] * 5]), column="x") == [1234.5] * 5


def test_a_series_can_wrap():
    assert series("[1.5 2.5 3.5\n 4.5]\n") == [1.5, 2.5, 3.5, 4.5]


def test_several_numbers_on_one_line_of_a_list(read):
    text = lines(WORDS) + "12 34\n"
    with pytest.raises(LuckError, match=r"line 3001: there are several.*--format"):
        read(text)
    assert read(text, format="dec")[1] == [*WORDS, 12, 34]


def test_quoted_decimal_commas(read):
    cells = [f'"{word / 2**32:.10f}"'.replace(".", ",") for word in WORDS]
    assert read(lines(",".join(cells[at : at + 5]) for at in range(0, 3000, 5)))[1] == WORDS
