"""`luckrng generate` and `luckrng list`."""

import os
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import LUCKRNG, strict_json

from luckrng.cli.main import run
from luckrng.prngs import all_generators, find
from luckrng.report import digits
from luckrng.report.values import encode


@pytest.fixture
def generate(capsysbinary):
    def output(*arguments):
        assert run(["generate", *map(str, arguments)]) == 0
        return capsysbinary.readouterr().out

    return output


def test_the_text_formats(generate):
    assert generate("randu", "--count", 3, "--format", "dec") == b"65539\n393225\n1769499\n"
    assert generate("randu", "--count", 2, "--format", "hex") == b"0x00010003\n0x00060009\n"
    assert generate("vdc", "--seed", 0, "--count", 3, "--format", "float") == b"0.0\n0.5\n0.25\n"


@pytest.mark.parametrize(
    ("name", "word"), [("uni", "<u2"), ("zuf", "<u4"), ("minstd", "<u4"), ("PCG64", "<u8")]
)
def test_every_format_holds_the_same_values(generate, name, word):
    values = find(name).start(3).take(40_000).tolist()
    arguments = name, "--seed", 3, "--count", "4e4", "--format"
    assert np.frombuffer(generate(*arguments, "raw"), word).tolist() == values
    assert [int(line) for line in generate(*arguments, "dec").split()] == values
    assert [int(line, 16) for line in generate(*arguments, "hex").split()] == values
    fraction = {
        "uni": lambda x: x / 32767,
        "zuf": lambda x: x / 2**24 % 1,
        "minstd": lambda x: x / (2**31 - 1),
        "PCG64": lambda x: (x >> 11) / 2**53,
    }[name]
    assert list(map(float, generate(*arguments, "float").split())) == list(map(fraction, values))


@given(st.lists(st.integers(0, 2**64 - 1), min_size=1))
def test_decimal_lines_equal_pythons(values):
    text = encode(np.array(values, np.uint64), find("PCG64"), "dec")
    assert bytes(text).decode() == "".join(f"{value}\n" for value in values)


def test_fractions_read_back_exactly_at_the_extremes():
    near_tenths = [np.nextafter(k / 10**p, side) for k in (1, 7) for p in (1, 9) for side in (0, 1)]
    values = np.array([0, 2**-53, 1 - 2**-53, 1 / (2**31 - 1), 0.1, 0.3, *near_tenths])
    text = np.empty(values.size * digits.LONGEST_LINE, np.uint8)
    lines = text[: digits.write_fractions(values, text)].tobytes().split()
    assert list(map(float, lines)) == values.tolist()
    assert max(map(len, lines)) < digits.LONGEST_LINE


def test_it_runs_until_the_pipe_closes_and_then_ends_quietly():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*LUCKRNG, "generate", "SFC64"], **pipes) as process:
        assert len(process.stdout.read(5_000_000)) == 5_000_000
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def generate_into(descriptor):
    command = [*LUCKRNG, "generate", "SFC64", "--count", "3"]
    return subprocess.run(command, stdout=descriptor, stderr=subprocess.PIPE, text=True)


def test_raw_bytes_are_kept_off_a_terminal():
    controller, terminal = os.openpty()
    done = generate_into(terminal)
    os.close(terminal)
    os.close(controller)
    assert done.returncode == 2
    assert "--format dec" in done.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_an_error():
    with open("/dev/full", "wb") as full:
        done = generate_into(full)
    assert done.returncode == 2
    assert done.stderr == "Error: Cannot write to standard output: No space left on device.\n"


def test_an_unknown_name_is_an_error(command):
    status, output, complaint = command("generate", "randuu")
    assert (status, output) == (2, "")
    assert "Did you mean randu" in complaint


@pytest.mark.parametrize("form", ["dec", "hex", "float"])
@pytest.mark.parametrize(
    ("name", "status"), [("AES_OFB", 0), ("PCG64", 0), ("ranlxs2", 0), ("ran2", 0), ("randu", 1)]
)
def test_text_is_tested_without_flags(generate, tmp_path, name, status, form):
    path = tmp_path / "values.txt"
    path.write_bytes(generate(name, "--count", 30_000, "--format", form))
    assert run(["test", str(path)]) == status


def test_list_shows_every_generator_and_check(command):
    from luckrng.checks.batteries import CHECKS

    names = [row.name for row in (*all_generators(), *CHECKS)]
    status, text, _ = command("list")
    assert status == 0
    assert all(f"\n{name} " in text for name in names)
    assert "Park and Miller" in command("list", "--verbose")[1]
    results = strict_json(command("list", "--json", "-")[1])["results"]
    assert [row["name"] for row in results] == names
    minstd = results[names.index("minstd")]
    assert (minstd["kind"], minstd["low"], minstd["high"]) == ("generator", 1, 2**31 - 2)
