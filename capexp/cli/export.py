"""`capexp export`"""

from pathlib import Path

import click

from capexp.cli.display import print_table
from capexp.cli.export_pypsa import export_plan
from capexp.cli.invocation import Invocation, shared_flags
from capexp.cli.progress import show_count
from capexp.errors import InputError


@click.command("export", short_help="Write the model for other solvers, or a plan for PyPSA.")
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["mps", "lp", "pypsa"], case_sensitive=False),
    help="The format of the model files.  [default: mps, or pypsa with --plan]",
)
@click.option(
    "--per-scenario", is_flag=True, help="Write a file for each scenario, and the tree that links them."
)
@click.option(
    "--plan", metavar="DIR", type=click.Path(path_type=Path), help="For pypsa: the folder of a solve."
)
@click.option("--scenario", type=int, metavar="N", help="For pypsa.  [default: the most likely]")
@click.option("--period", type=int, metavar="YEAR", help="For pypsa.  [default: the first]")
@click.option("--all-days", is_flag=True, help="For pypsa: use every day of the load table.")
@click.option(
    "--workers",
    type=click.IntRange(min=1),
    metavar="N",
    help="Processes that write scenarios' files.  [default: the usable cores]",
)
@shared_flags(out="export")
def command(
    call: Invocation,
    file_format: str | None,
    per_scenario: bool,
    plan: Path | None,
    scenario: int | None,
    period: int | None,
    workers: int | None,
) -> None:
    """Write the extensive form of CASE as one linear program with readable names, in MW, MWh and dollars.

    With unit sizes it is a mixed-integer program.

    With --plan, write one scenario and period of that plan as a dispatched PyPSA network instead, to
    plan.nc in --out, or to --out itself if that ends in .nc. This needs the extra capexp[pypsa].

    Exit status: 0 done; 2 bad input; 1 anything else.
    """
    out, all_days = call.out, call.all_days
    file_format = file_format or ("pypsa" if plan else "mps")
    if file_format == "pypsa":
        if plan is None or per_scenario:
            raise InputError(
                "--format pypsa needs --plan, the folder of a solve, and takes no --per-scenario"
            )
        export_plan(call, plan, scenario, period)
        return
    if plan or all_days or scenario is not None or period is not None:
        raise InputError("--plan, --scenario, --period and --all-days go with --format pypsa and --plan")

    from capexp.studies.export import export, model_files

    case = call.load_case()
    files = model_files(case, file_format, per_scenario)
    with show_count("Model files written", len(files), quiet=call.quiet) as progress:
        summary = export(case, files, per_scenario, out, call.table_format, workers, progress)

    def print_tables() -> None:
        megabytes = sum((out / name).stat().st_size for name in files) / 1e6
        row = [" to ".join(dict.fromkeys([files[0], files[-1]]))]
        row += [f"{summary['variables']:,}", f"{summary['constraints']:,}", f"{megabytes:,.1f}"]
        each = " in each" * (len(files) > 1)
        print_table(case.config.name, ["file", f"variables{each}", f"constraints{each}", "MB in all"], [row])

    call.show(summary, print_tables)
    call.warn(summary["warnings"])
    call.note(f"Files are in {out}")
