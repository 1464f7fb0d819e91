"""`capexp check`: validate a case and say what it holds."""

from pathlib import Path

import click

from capexp.cli.display import note, print_table, printable, use_currency
from capexp.cli.options import case_argument, set_option


@click.command("check")
@case_argument
@set_option
def command(case_path: Path, assignments: tuple[str, ...]) -> None:
    """Validate a case, and show its size and the rules in force.

    CASE is a YAML file, or a folder that holds case.yaml. Every fault is listed, with exit status 2.
    """
    from capexp.case.config import parse_overrides
    from capexp.case.load import load_case
    from capexp.cli.check_features import periods, sections

    case = load_case(case_path, parse_overrides(assignments))
    use_currency(case.config.currency)
    click.echo(printable(f"{case.config.name}: the case is valid"))
    for title, facts in sections(case).items():
        if facts:
            click.echo(f"\n{title}")
        for label, text in facts:
            click.echo(printable(f"  {label:<18} {text}"))
    steps = "hours a day" if set(case.config.step_hours) == {1} else "steps a day"
    header = ["period", "years", "days", steps, "decision nodes", "operating nodes"]
    print_table("Periods", header, periods(case))
    for warning in case.warnings:
        note(f"warning: {warning}")
