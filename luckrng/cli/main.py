"""The `luckrng` command: finds the subcommand, and gives every failure its exit status."""

import contextlib
import importlib
import itertools
import os
import sys
from typing import Any

import click

from luckrng.cli.output import discard_stdout, write_report
from luckrng.errors import LuckError
from luckrng.result import EXIT_ERROR, EXIT_INTERRUPTED, Result
from luckrng.version import __version__

# Each is a module of this package with a click command named `command`.
COMMANDS = (
    "test",
    "seeds",
    "samples",
    "generate",
    "list",
    "classic",
    "summarize",
    "luck",
    "theory",
    "table3",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"luckrng.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError as error:
            # Left to click, this would exit with 1, which means a conviction.
            discard_stdout()
            raise LuckError("The output was closed before the command finished.") from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="luckrng")
def cli() -> None:
    """Find out whether a random number generator is broken, and how.

    \b
    Example:
      luckrng test -g randu
    """


def run(arguments: list[str]) -> int:
    """Run a command line and return its exit status. Only a conviction gives 1."""
    try:
        return int(cli.main(arguments, prog_name="luckrng", standalone_mode=False) or 0)
    except (click.Abort, KeyboardInterrupt):
        return EXIT_INTERRUPTED
    except SystemExit as leaving:  # click's own, after shell completion or a closed pipe
        return EXIT_ERROR if leaving.code else 0
    except click.ClickException as error:
        message = error.format_message()
        with contextlib.suppress(OSError):
            error.show()
    except Exception as error:
        if os.environ.get("LUCKRNG_DEBUG"):
            import traceback

            traceback.print_exc()
        message = _complain(error)
    _report_failure(arguments, message)
    return EXIT_ERROR


def _complain(error: Exception) -> str:
    from luckrng.report.text import printable

    message = str(error)
    if not isinstance(error, LuckError | OSError):
        message = (
            f"Internal error ({type(error).__name__}: {error}). "
            "Please report it; LUCKRNG_DEBUG=1 shows where it happened."
        )
    with contextlib.suppress(OSError):
        click.echo("Error: " + "\n".join(map(printable, message.split("\n"))), err=True)
    return message


def _report_failure(arguments: list[str], message: str) -> None:
    """Write the reports even if the options did not parse: a stale one could pass a gate."""
    from luckrng.report.json_report import render_json

    words = [part for word in arguments for part in word.split("=", word.startswith("--"))]
    for flag, path in itertools.pairwise(words):
        if flag == "--json" and not path.startswith("--"):
            with contextlib.suppress(LuckError, OSError):
                write_report(path, render_json([Result.failure("luckrng", message)]))


def main() -> None:
    sys.exit(run(sys.argv[1:]))
