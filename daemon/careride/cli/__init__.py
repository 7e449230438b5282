"""The ``careride`` command. Each subcommand is the function of the same name in the module of the same name."""

import sys
from importlib import import_module, metadata
from typing import Annotated

import typer

from careride.errors import InputError, RoutingError

BAD_INPUT = 2

_GROUPS = {
    "Getting started": ("demo", "init", "doctor"),
    "Every day": ("plan", "serve", "book", "cancel", "locate", "status", "report"),
    "Administration": ("prepare", "acl", "backup", "audit", "token"),
    "Analysis": ("simulate", "check", "study", "solve"),
}
COMMANDS = {name: group for group, names in _GROUPS.items() for name in names}


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"careride {metadata.version('careride')}")
        raise typer.Exit


def _careride(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Real-time dispatch for rural patient transport. To see it work, run: careride demo"""


def build_app(only: str | None = None) -> typer.Typer:
    """All commands; or, if ``only`` names one, just that one, so that it need not wait for the others' imports."""
    # Local variables hold patient data, so a crash must not print them.
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_careride)
    for name in [only] if only in COMMANDS else COMMANDS:
        command = getattr(import_module(f"{__name__}.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=COMMANDS[name])
        else:
            app.command(name, rich_help_panel=COMMANDS[name])(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit with 0 when done, 1 when a check found faults, or 2 on bad input."""
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        build_app(arguments[0] if arguments else None)(arguments, prog_name="careride")
    except (InputError, RoutingError) as error:
        typer.echo(f"error: {error}", err=True)
        sys.exit(BAD_INPUT)
