"""Tables and logs: the random values are read back, and the rest is set aside by name."""

import json

import numpy as np
import pytest

import luckrng
from luckrng.errors import LuckError

RNG = np.random.default_rng(1)
WORDS = RNG.integers(2**32, size=3000).tolist()
DICE, OCTAHEDRA = (RNG.integers(1, sides + 1, size=9000) for sides in (6, 8))


def each(form, head="", foot=""):
    return head + "".join(form.format(n, word) + "\n" for n, word in enumerate(WORDS)) + foot


FORMS = {
    "a log": each("[{0}.{0:06}] INFO rng: next=0x{1:08x}"),
    "a caption": each("Draw {}/3000 -> {:,}", foot="All done.\n"),
    "other messages": each("t={0} value={1}").replace("t=500 ", "saving\nt=500 "),
    "Python's logging": each("INFO [root:7] n={0} v={1}").replace(
        "n=9 ", "saved\nINFO [root:7] n=9 "
    ),
    "YAML records": each("- id: {}\n  v: {}"),
    "SQL's line mode": each("   id = {}\n    v = {}\n"),
    "R's list": each("[[{0}]]\n[1] {1}\n").replace("[[0]]\n", "", 1),
    "Java's map": "{" + ", ".join(f"{n}={word}" for n, word in enumerate(WORDS)) + "}",
    "a typed array": json.dumps(dict(enumerate(WORDS))),
    "BigInts": "[" + ", ".join(f"{word}n" + "\n" * (n % 6 == 5) for n, word in enumerate(WORDS)),
    "labelled numbers": each("user_{1}"),
    "a header of years": each("{0},{1}", "id,2024\n"),
    "a line break in a cell": each("{},ok,{}", "n,note,x\n").replace("ok", '"a\nb"', 1),
    "one odd label": each("{},up,{}").replace("up", "down", 99).replace("down", "<b>x</b>;", 1),
    "a name before a bracket": each("{} roll({})"),
    "constructors": "[" + ", ".join(f"Some({word})" for word in WORDS) + "]",
    "labels that look like hex": "".join(
        f"{'d4' if word % 3 else 'd20'}: {word}\n" for word in WORDS
    ),
    "HTML": each(
        "<tr>\n<th>{0}</th>\n<td>\na&amp;b</td>\n<td class='n'><b>{1}</b></td>\n</tr>",
        "<!doctype html>\n<h1>Run 7</h1>\n<table><tr><th></th><th>kind</th><th>x</th></tr>\n",
        "</table>\n<p>3000 rows</p>",
    ),
    "HTML without closing tags": each("<TR><TD>{}<TD>{}"),
    "wide digits": each("{1}").translate({48 + digit: 0xFF10 + digit for digit in range(10)}),
    "tuples": [(n, "ok", word) for n, word in enumerate(WORDS)],
    "dicts": [{"n": n, "word": word} for n, word in enumerate(WORDS)],
    "columns": {"n": range(len(WORDS)), "word": WORDS},
    "a 2-D array": np.column_stack([np.arange(len(WORDS)), WORDS]),
}


@pytest.mark.parametrize("name", FORMS)
def test_the_random_column_is_read_back(read, name):
    assert read(FORMS[name])[1] == WORDS


def test_what_is_set_aside_is_named():
    notes = luckrng.test(each("{0},2024-05-01,{1}", "row,day,x\n", "(3000 rows)\n").encode()).notes
    assert '"row" (a counter or a clock), "day" (a date or a time)' in notes[0]
    assert "(3000 rows)" in notes[1]


def test_unlike_columns_are_each_judged_as_they_would_be_alone():
    loaded = np.maximum(OCTAHEDRA, OCTAHEDRA[::-1])
    text = "a,b,c\n" + "".join(
        f"{a},{b},{c}\n" for a, b, c in np.c_[DICE, np.roll(loaded, 9), OCTAHEDRA + 10]
    )
    for source in text.encode(), iter([text.encode()]):
        result = luckrng.test(source)
        assert [column.outcome for column in result.columns] == ["normal", "lucky", "normal"]
        assert result.convicted and "column b" in result.diagnosis
        assert result.columns[0].z_l == luckrng.test(DICE).z_l


def test_a_derived_column_is_a_question():
    rows = np.c_[DICE, OCTAHEDRA, DICE + OCTAHEDRA]
    with pytest.raises(LuckError, match="column 3 depends on"):
        luckrng.test(rows)


def test_a_count_among_the_numbers_convicts_nobody():
    words = np.random.default_rng(2).integers(2**20, size=9000)
    with pytest.raises(LuckError, match="only counts up"):
        luckrng.test(" ".join(f"{n} {word}" for n, word in enumerate(words)).encode())


def test_a_stuck_column_of_a_dump_and_repeated_rows_are_faults():
    data = np.random.default_rng(3).integers(256, size=(2000, 16))
    assert luckrng.test(np.repeat(data[:, :5], 4, axis=0)).convicted
    data[:, 5] = 0
    assert luckrng.test(
        "".join(bytes(row).hex(" ") + "\n" for row in data.tolist()).encode()
    ).convicted


@pytest.mark.parametrize("head", ["", "x1,x2,x3,x4,x5\n"])
def test_a_stuck_column_among_its_like_is_a_fault(head):
    rows = np.random.default_rng(4).integers(1, 7, size=(9000, 5))
    rows[:, 2] = 4
    text = head + "".join(",".join(map(str, row)) + "\n" for row in rows.tolist())
    assert luckrng.test(text.encode()).convicted


def test_a_footer_that_reports_a_failure_is_an_error():
    with pytest.raises(LuckError, match="line 3001"):
        luckrng.test(each("{1}", foot="Error: device unplugged\n").encode())


def test_padding_that_is_never_used_earns_a_note():
    narrow, full = ("".join(f"{word >> by:08x}\n" for word in WORDS) for by in (17, 0))
    assert any(
        "padded with zeros to 8 digits" in note for note in luckrng.test(narrow.encode()).notes
    )
    assert not any("padded" in note for note in luckrng.test(full.encode()).notes)


def test_lines_that_take_turns_are_told_apart_by_the_numbers_in_their_names():
    text = "".join(f"d6: {a}\nd8: {b}\n" for a, b in zip(DICE, OCTAHEDRA, strict=True))
    columns = luckrng.test(text.encode()).columns
    assert [column.z_l for column in columns] == [luckrng.test(x).z_l for x in (DICE, OCTAHEDRA)]


def test_lines_of_different_dice_in_no_order_are_refused_by_their_labels():
    lines = (
        f"d6: {DICE[n]}" if word % 2 else f"d8: {OCTAHEDRA[n]}" for n, word in enumerate(WORDS)
    )
    with pytest.raises(
        LuckError, match='Test the rows of each kind apart, such as those with "d6:"'
    ):
        luckrng.test("\n".join(lines).encode())


def test_a_bad_cell_of_an_html_table_is_an_error_with_its_row():
    page = each("<tr><td>{}</td><td>{}</td></tr>").replace(f">{WORDS[2000]}<", ">timeout<")
    with pytest.raises(LuckError, match='row 2001: "timeout"'):
        luckrng.test(page.encode())


def test_tokens_in_turn_do_not_keep_the_commas_between_them():
    keys = [np.random.default_rng(n).bytes(16).hex() for n in range(900)]
    lines = (f"x1: {a}, x2: {b}, x3: {c}\n" for a, b, c in np.reshape(keys, (-1, 3)))
    assert luckrng.test("".join(lines).encode()).z_l == luckrng.test(keys).z_l
