"""A flag means the same in every command that has it."""

import os
import shlex
import sys

import pytest
from support import strict_json


def python(code, *arguments):
    return shlex.join([sys.executable, "-c", code, *arguments])


SHUFFLES = """
import random, sys
for _ in range(1100):
    print(*random.sample(range(1, 6), 5)) if sys.argv[1] == "7" else print(1, 2, 3, 4, 5)
sys.exit(int(sys.argv[2]))
"""


def test_classic_puts_the_seed_into_a_program(command):
    program = python("import sys; print(0, sys.argv[1], sep='\\n')", "{seed}")
    _, out, _ = command("classic", "--series", "--exec", program, "--seed", 84, "--json", "-")
    assert strict_json(out)["results"][0]["mean"] == 42


@pytest.mark.parametrize(
    ("seed", "program_status", "status"), [(7, 0, 0), (8, 0, 1), (7, 5, 2), ("7..8", 0, 2)]
)
def test_samples_runs_a_program_with_the_seed(command, seed, program_status, status):
    program = python(f"import random; random.seed(1){SHUFFLES}", "{seed}", str(program_status))
    assert command("samples", "--exec", program, "--seed", seed)[0] == status


@pytest.mark.parametrize("flags", [[], ["--series"]])
def test_classic_calls_a_stall_a_stall(command, flags):
    reader, writer = os.pipe()
    with open(reader, "rb"), open(writer, "wb", buffering=0) as pipe:
        pipe.write(b"0.25\n0.5\n" * 50)
        _, out, _ = command("classic", *flags, f"/dev/fd/{reader}", "--timeout", 0.05)
    assert "stalled after 100 values" in out


@pytest.mark.parametrize(
    "line", ["generate minstd --count 2 --format dec", "classic -g minstd --count 9"]
)
def test_a_seed_may_be_hexadecimal(command, line):
    hexadecimal = command(*line.split(), "--seed", "0x2a")
    assert hexadecimal[0] == 0
    assert hexadecimal == command(*line.split(), "--seed", 42) != command(*line.split())


@pytest.mark.parametrize("name", ["test", "seeds", "samples", "classic"])
def test_an_open_quote_is_explained_alike(command, name):
    expected = """Error: --exec "gen '{seed}": No closing quotation. Check its quotes.\n"""
    assert command(name, "--exec", "gen '{seed}") == (2, "", expected)


def test_a_report_may_not_be_the_checkpoint(command, tmp_path):
    path = tmp_path / "run"
    status, _, err = command("test", "-g", "randu", "--checkpoint", path, "--json", path)
    assert (status, "--json would overwrite" in err, path.exists()) == (2, True, False)


@pytest.mark.parametrize(("power", "plain"), [("2^32-1", 4294967295), ("10^12", 1000000000000)])
def test_a_seed_may_be_a_power(command, power, plain):
    first, second = (
        command("generate", "PCG64", "--seed", seed, "--count", 4, "--format", "dec")
        for seed in (power, plain)
    )
    assert first == second and first[0] == 0


def test_the_ends_of_a_range_may_be_powers_of_a_size_that_is_quick(command, tmp_path):
    (path := tmp_path / "zeros").write_text("0\n" * 9)
    assert "-256..99" in command("test", path, "--range", "-2^8..10^2-1", "--json", "-")[1]
    assert "is not a range" in command("test", path, "--range", "0..99^9999")[2]
