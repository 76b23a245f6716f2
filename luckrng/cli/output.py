"""Where a command's results go: the terminal, and the report files that were asked for."""

import os
import sys
from collections.abc import Callable, Iterable
from typing import Any

import click

from luckrng.files import check_writable, replacing


def _checked(context: click.Context, parameter: click.Parameter, path: str | None) -> str | None:
    if path not in (None, "-") and not context.resilient_parsing:
        check_writable(str(path))
    return path


def report_option(name: str, help: str) -> Callable[[Any], Any]:
    """--NAME PATH, passed as NAME_path once it is known that the path can be written."""
    return click.option(
        f"--{name}", f"{name}_path", type=click.Path(readable=False), callback=_checked, help=help
    )


json_option = report_option("json", "Write a JSON report; - makes it the only output.")
html_option = report_option("html", "Write a self-contained HTML page.")


def write_report(path: str, text: str) -> None:
    if path == "-":
        write_stdout(text)
        return
    with replacing(path) as file:
        file.write(text.encode("utf-8", "backslashreplace"))


def write_stdout(text: str) -> None:
    """A reader that has gone away does not change the exit status."""
    if sys.stdout is None:
        return
    encoding = sys.stdout.encoding or "utf-8"
    try:
        sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
        sys.stdout.flush()
    except BrokenPipeError:
        discard_stdout()


def discard_stdout() -> None:
    """Keep the interpreter's last flush from failing on a closed pipe."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def publish(results: Iterable[Any], shown: Iterable[Any], json_path: str | None) -> None:
    """Print the rich renderables `shown`, and write `results` as JSON if that was asked for."""
    from luckrng.report.json_report import render_json
    from luckrng.report.text import rendered

    if json_path != "-":
        write_stdout(rendered(shown))
    if json_path:
        write_report(json_path, render_json(results))
