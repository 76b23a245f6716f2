"""Report paths: checked before the work, and never allowed to harm an input or each other."""

import os
import random
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import LUCKRNG, strict_json

from luckrng.engine.run import Run
from luckrng.report import junit

TEST = ["test", "--battery", "max64"]
NUMBERS = "1\n2\n3\n"


@pytest.fixture(autouse=True)
def in_empty_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def refused(command, monkeypatch):
    """Run a command that must fail before any work, and give its complaint."""
    started = []
    monkeypatch.setattr(Run, "__init__", lambda *arguments: started.append(arguments))

    def call(*arguments):
        status, _, err = command(*arguments)
        assert (status, started) == (2, [])
        return err

    return call


def outcome_in(path):
    return strict_json(Path(path).read_text())["results"][0]["outcome"]


@pytest.mark.parametrize("flag", ["--json", "--junit", "--html"])
@pytest.mark.parametrize(
    ("path", "complaint"),
    [("absent/x", "Cannot write"), (".", "directory"), ("", "needs a path"), ("--x", "needs a")],
)
def test_a_path_that_cannot_be_written_is_refused(refused, flag, path, complaint):
    assert complaint in refused(*TEST, "/dev/zero", flag, path)
    assert os.listdir() == []


@pytest.mark.parametrize("report", ["numbers", "./numbers", "soft", "hard"])
@pytest.mark.parametrize("source", [["numbers"], ["--exec", "cat numbers"], ["numbers", "--bad"]])
def test_an_input_is_never_overwritten(refused, source, report):
    Path("numbers").write_text(NUMBERS)
    os.symlink("numbers", "soft")
    os.link("numbers", "hard")
    assert ("--bad" if "--bad" in source else "overwrite") in refused(
        *TEST, *source, "--json", report
    )
    assert Path("numbers").read_text() == Path(report).read_text() == NUMBERS


def test_a_file_on_standard_input_is_never_overwritten():
    Path("numbers").write_text(NUMBERS)
    with open("numbers") as numbers:
        line = [*LUCKRNG, *TEST, "--junit", "numbers"]
        done = subprocess.run(line, stdin=numbers, capture_output=True, timeout=300)
    assert (done.returncode, Path("numbers").read_text()) == (2, NUMBERS)


def test_a_capture_survives_json_being_taken_for_a_switch(refused):
    capture = b"{" + random.Random(1).randbytes(5000)
    for name in ("a.bin", "b.bin"):
        Path(name).write_bytes(capture)
    assert "may be a capture" in refused(*TEST, "--json", "a.bin", "b.bin")
    Path("c.txt").write_text(NUMBERS * 500)
    refused(*TEST, "--json", "c.txt", "--bad")
    assert (Path("a.bin").read_bytes(), Path("c.txt").read_text()) == (capture, NUMBERS * 500)


def test_two_reports_on_one_path_are_refused(refused):
    assert "both write" in refused(*TEST, "/dev/zero", "--json", "out", "--junit", "./out")
    assert outcome_in("out") == "error"
    assert "standard output" in refused(*TEST, "/dev/zero", "--json", "-", "--junit", "-")


def test_the_null_device_can_take_any_number_of_reports(command):
    assert command(*TEST, "/dev/zero", "--json", os.devnull, "--junit", os.devnull)[0] == 1


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_report_that_cannot_be_written_does_not_lose_the_others(command):
    status, out, err = command(*TEST, "/dev/zero", "--json", "/dev/full", "--junit", "out.xml")
    assert status == 2
    assert "lucky" in out and "Cannot write /dev/full" in err
    assert ElementTree.parse("out.xml").find(".//failure").get("type") == "lucky"


def test_a_report_that_cannot_be_rendered_leaves_no_stale_one(command, monkeypatch):
    Path("out.xml").write_text("<testsuites/>")
    monkeypatch.setattr(junit, "render_junit", lambda results: 1 / 0)
    status, _, err = command(*TEST, "/dev/zero", "--junit", "out.xml", "--json", "out.json")
    assert (status, os.listdir(), outcome_in("out.json")) == (2, ["out.json"], "lucky")
    assert "Internal error" in err


def test_bad_usage_replaces_all_three_reports(refused):
    refused("test", "--bad", "--json=out.json", "--junit", "out.xml", "--html", "out.html")
    assert outcome_in("out.json") == "error"
    assert "--bad" in ElementTree.parse("out.xml").find(".//error").get("message")
    assert "No such option" in Path("out.html").read_text()


def test_what_follows_a_double_dash_is_no_report(refused):
    refused("test", "--bad", "--", "--json", "out.json")
    assert os.listdir() == []


@pytest.mark.parametrize("library", ["jinja2", "matplotlib"])
def test_html_without_its_extra_says_how_to_install_it(refused, monkeypatch, library):
    monkeypatch.setitem(sys.modules, library, None)
    assert "pip install '.[report]'" in refused(*TEST, "/dev/zero", "--html", "out.html")
