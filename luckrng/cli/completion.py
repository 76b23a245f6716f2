"""Shell completion of generators' names. click completes commands, flags, choices and paths."""

import click


def complete_generators(command: click.Command) -> None:
    """Offer the names wherever `command`, or one under it, takes a built-in generator."""
    for parameter in command.params:
        if "--generator" in parameter.opts or parameter.opts == ["name"]:
            parameter._custom_shell_complete = _generator_names
    for subcommand in getattr(command, "commands", {}).values():
        complete_generators(subcommand)


def _generator_names(context: click.Context, parameter: click.Parameter, typed: str) -> list[str]:
    from luckrng.prngs.lookup import FAMILIES

    names = " ".join(FAMILIES.values()).split()
    return sorted(name for name in names if name.lower().startswith(typed.lower()))
