"""Flags that several commands share, so that each means the same everywhere."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from capexp.errors import CapexpError
from capexp.results.schema import TABLE_FORMATS
from capexp.results.signals import guard_signals

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]

EXIT_STOPPED = 3

# Most values stay text here: the case's own schema reads them, so that `1e4` and `0.1%` work in both places.
SOLVER_FLAGS: dict[str, dict[str, Any]] = {
    "method": {
        "type": click.Choice(["pha", "benders", "extensive"], case_sensitive=False),
        "help": "Progressive hedging, Benders decomposition, or one undecomposed LP.  [default: pha]",
    },
    "subproblem": {
        "type": click.Choice(["cuts", "direct"], case_sensitive=False),
        "help": "How pha solves a scenario: over shared cuts, or whole (slow).  [default: cuts]",
    },
    "rho": {"metavar": "auto|NUMBER", "help": "The penalty of pha, in $/MW^2.  [default: auto]"},
    "epsilon": {"metavar": "MW", "help": "Stop when all scenarios' decisions lie this near their average."},
    "gap": {
        "metavar": "SHARE",
        "help": "Stop when the bounds are this close.  [default: 0.001, or none with --epsilon]",
    },
    "max_iterations": {"metavar": "N", "help": "Stop after this iteration, with the best plan so far."},
    "time_limit": {"metavar": "SECONDS", "help": "Stop after this long, with the best plan so far."},
    "workers": {
        "type": click.IntRange(min=1),
        "metavar": "N",
        "help": "Processes to solve with.  [default: the usable cores]",
    },
    "scheduler": {"metavar": "ADDRESS", "help": "Solve on the Dask cluster at this address."},
    "solver": {"metavar": "NAME", "help": "The LP solver for --method extensive.  [default: highs]"},
}

case_argument = click.argument("case_path", metavar="CASE", type=click.Path(path_type=Path))
set_option = click.option(
    "--set",
    "assignments",
    metavar="KEY=VALUE",
    multiple=True,
    help="Replace a key of case.yaml, such as discount_rate=0.05 or tables.days=days-3.csv. Repeatable.",
)
all_days_option = click.option(
    "--all-days", is_flag=True, help="Plan for every day of the load table, equally weighted."
)
year_check_option = click.option(
    "--year-check/--no-year-check",
    default=True,
    help="End by trying the plan on the load table's unused days.  [default: try it]",
)
quiet_option = click.option("--quiet", "-q", is_flag=True, help="Print nothing but errors.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON on stdout.")


def solver_options(*names: str) -> Decorator:
    """The named solver flags, or all. The command takes them as `**flags`, for `SolverSettings.updated`."""

    def decorate(command: Command) -> Command:
        for name in reversed(names or tuple(SOLVER_FLAGS)):
            command = click.option(f"--{name.replace('_', '-')}", **SOLVER_FLAGS[name])(command)
        return command

    return decorate


def output_options(default: str | None) -> Decorator:
    """--out, with this default, and --table-format."""
    out = click.option(
        "--out",
        "-o",
        type=click.Path(path_type=Path),
        metavar="DIR",
        default=default,
        show_default=True,
        help="The folder to write to. An earlier run's files there are replaced.",
    )
    table_format = click.option(
        "--table-format",
        type=click.Choice(TABLE_FORMATS, case_sensitive=False),
        default="csv",
        show_default=True,
        help="The format of the tables. xlsx is one workbook, with a sheet for each.",
    )
    return lambda command: out(table_format(command))


def stops_cleanly(command: Command) -> Command:
    """Ctrl-C or SIGTERM ends the command with a message while there is nothing to write yet."""

    @wraps(command)
    def guarded(**arguments: Any) -> Any:
        with guard_signals() as signals:
            try:
                return command(**arguments)
            except (KeyboardInterrupt, ImportError) as error:
                # Compiled modules report a signal during their import as an ImportError.
                if isinstance(error, ImportError) and not signals.received:
                    raise
                raise CapexpError(
                    "stopped by a signal before there was anything to write; earlier results are unchanged"
                ) from None

    return guarded
