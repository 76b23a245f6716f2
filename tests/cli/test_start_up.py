"""What a command imports, what it says on a first run, and shell completion."""

import os
import shlex
import subprocess
import sys

import pytest
from support import LUCKRNG, luckrng, needs

from luckrng.cli.commands import COMMANDS


def imported(*arguments):
    line = [sys.executable, "-X", "importtime", *LUCKRNG[1:], *arguments]
    done = subprocess.run(line, capture_output=True, text=True, timeout=300)
    assert done.returncode in (0, 1), done.stderr[-500:]
    return {line.rpartition("|")[2].strip().split(".")[0] for line in done.stderr.splitlines()}


def test_help_imports_no_heavy_library():
    packages = imported("--help")
    assert "click" in packages
    assert not packages & {"numpy", "numba", "scipy", "rich", "matplotlib"}


def test_help_lists_every_command_with_test_first(command):
    status, out, _ = command("--help")
    listed = [line.split()[0] for line in out.partition("Commands:\n")[2].splitlines()]
    assert (status, listed[0]) == (0, "test")
    assert set(COMMANDS) <= set(listed)


def test_a_command_without_kernels_does_without_numba():
    packages = imported("generate", "PCG64", "--count", "1", "--format", "hex")
    assert "numpy" in packages and "numba" not in packages


def test_compiling_is_announced_once_and_only_the_first_time(tmp_path):
    fresh = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    line = ["generate", "randu", "--count", "2", "--format", "dec"]  # two kernels
    first, second = luckrng(*line, env=fresh), luckrng(*line, env=fresh)
    assert first.stdout == second.stdout == b"65539\n393225\n"
    assert first.stderr.startswith(b"Compiling") and first.stderr.count(b"\n") == 1
    assert second.stderr == b""


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("ta", ["table3"]),
        ("test --ju", ["--junit"]),
        ("test --battery sta", ["standard", "statistical"]),
        ("test -g ranlu", ["ranlux", "ranlux389"]),
        ("generate pcg", ["PCG64", "PCG64DXSM"]),
    ],
)
def test_completion_offers_what_could_come_next(command, monkeypatch, typed, offered):
    monkeypatch.setenv("_LUCKRNG_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"luckrng {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    status, out, _ = command()
    assert (status, out.split()) == (0, [f"plain,{word}" for word in offered])


@needs("bash")
def test_bash_completes_a_generator_with_the_documented_line(tmp_path):
    launcher = tmp_path / "luckrng"
    launcher.write_text(f'#!/bin/sh\nexec {shlex.join(LUCKRNG)} "$@"\n')
    launcher.chmod(0o755)
    script = (
        'eval "$(_LUCKRNG_COMPLETE=bash_source luckrng)"\n'
        "COMP_WORDS=(luckrng test -g mt1) COMP_CWORD=3\n"
        '_luckrng_completion luckrng; echo "${COMPREPLY[@]}"'
    )
    path = os.environ | {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(["bash", "-c", script], env=path, capture_output=True, timeout=300)
    assert done.stdout == b"mt19937\n"
