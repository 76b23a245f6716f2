"""Every example in the README, the docs and the help runs, and every link leads somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest
from support import ROOT, needs

from luckrng.checks.batteries import CHECKS
from luckrng.cli.commands import cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def commands(group=cli, path="luckrng"):
    yield pytest.param(group, id=path)
    if isinstance(group, click.Group):
        context = click.Context(group)
        for name in group.list_commands(context):
            yield from commands(group.get_command(context, name), f"{path} {name}")


def run_lines(text, directory):
    """Status 1 is a conviction, which many examples are there to show."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    lines = [line for line in text.replace("\\\n", " ").splitlines() if line.strip()]
    assert lines
    for line in lines:
        done = subprocess.run(
            ["bash", "-c", line],
            cwd=directory,
            env={**os.environ, "PATH": path},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
        convicted = done.returncode == 1 and "luckrng" in line and "Traceback" not in done.stderr
        assert done.returncode == 0 or convicted, f"{line}\n{done.stderr}"


@needs("bash", "dieharder", "openssl", "xxd")
@pages_with("sh")
def test_shell_examples_run(page, tmp_path):
    run_lines("".join(blocks(page, "sh")), tmp_path)


@pages_with("python")
def test_python_examples_run(page, tmp_path):
    (tmp_path / "example.py").write_text("\n".join(blocks(page, "python")))
    done = subprocess.run(
        [sys.executable, "example.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


@needs("bash", "dieharder")
@pytest.mark.parametrize("subcommand", list(commands()))
def test_each_help_has_an_example_that_runs(subcommand, tmp_path):
    examples = re.search(r"Examples?:\n(.*?)(\n\s*\n|\Z)", subcommand.help, re.DOTALL)
    assert examples
    run_lines(examples[1], tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page_and_the_docs_every_check():
    readme, checks = PAGES[0].read_text(), (ROOT / "docs" / "checks.md").read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
    assert re.findall(r"^\| `([\w-]+)` \|", checks, re.MULTILINE) == [row.name for row in CHECKS]
