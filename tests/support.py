"""Helpers that many test files share."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LUCKRNG = [sys.executable, "-m", "luckrng"]


def needs(*programs):
    """Skip, with the reason, where an outside program is missing."""
    missing = [program for program in programs if not shutil.which(program)]
    return pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)} on PATH")


def luckrng(*arguments, stdin=b"", **options):
    """Run the real command in its own process. Output is bytes."""
    command = [*LUCKRNG, *map(str, arguments)]
    return subprocess.run(command, input=stdin, capture_output=True, timeout=300, **options)


def strict_json(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


def luckrng_json(*arguments, **options):
    """The exit status and the `results` of a command run with --json -."""
    done = luckrng(*arguments, "--json", "-", **options)
    return done.returncode, strict_json(done.stdout)["results"]
