"""The `capexp` command."""

import gc
import io
import os
import sys
from contextlib import suppress
from importlib import import_module
from traceback import walk_tb
from typing import Any

import click

from capexp.cli.repeats import warn_of_repeats
from capexp.errors import SMALLER_RUN, CapexpError, InputError, OutOfMemory, is_out_of_memory

# Each command is the `command` of its module, imported only when it is asked for.
COMMANDS = (
    *("init", "convert", "import", "cluster", "check", "solve", "report"),
    *("evaluate", "ranges", "value", "sweep", "compare", "export"),
)
PRINTERS = ("click.utils", "rich.console")  # the modules that write to the standard output
# What to do when memory runs out, for the commands that have no --workers.
TO_REDUCE = {
    "init": "close other programs",
    "convert": "use a network with fewer snapshots, buses or generators",
    "import": "use fewer files, years or columns",
    **dict.fromkeys(("cluster", "check"), "use a case with fewer days, sites, profiles or scenarios"),
    **dict.fromkeys(("report", "compare"), "use results with fewer days, sites or scenarios"),
}


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = "import_series" if cmd_name == "import" else cmd_name  # `import` is a keyword
        command: click.Command = import_module(f"capexp.cli.{module}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, arguments = super().resolve_command(ctx, args)
        if command and not ctx.resilient_parsing:
            warn_of_repeats(command, arguments)
        return name, command, arguments

    def invoke(self, ctx: click.Context) -> Any:
        # Redirected output on Windows has the ANSI code page, which lacks most of the world's letters.
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # as after `| head`; click then exits quietly
        except Exception as error:
            if os.environ.get("CAPEXP_DEBUG") or not (failure := _failure(error, ctx.invoked_subcommand)):
                raise
        for line in str(failure).splitlines():
            click.echo(f"error: {line}", err=True)
        ctx.exit(2 if isinstance(failure, InputError) else 1)


def _failure(error: Exception, command: str | None) -> CapexpError | None:
    """The error as the user should see it, or None if it is a bug or one of click's own."""
    if is_out_of_memory(error):
        return OutOfMemory(TO_REDUCE.get(command or "", SMALLER_RUN))
    if not isinstance(error, OSError):
        return error if isinstance(error, CapexpError) else None
    if any(frame.f_globals.get("__name__") in PRINTERS for frame, _ in walk_tb(error.__traceback__)):
        with suppress(OSError):  # Python would try again at its exit, and complain
            sys.stdout.close()
        return CapexpError(f"cannot write the standard output: {error.strerror}; send it to another place")
    if error.filename:
        return CapexpError(f"cannot use {error.filename}: {error.strerror}; check its name and permissions")
    return CapexpError(str(error))


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="capexp")
def main() -> None:
    """Plan generation, storage and transmission under uncertainty, with proven bounds."""


def run() -> None:
    """The command in a process of its own, where it may tune the garbage collector."""
    gc.set_threshold(200_000, 50, 100)  # importing pandas and linopy would set off a dozen full collections
    try:
        main(prog_name="capexp")
    finally:
        gc.freeze()  # spares the collections at exit
