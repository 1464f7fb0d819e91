"""`capexp export --plan`"""

from pathlib import Path
from typing import Any

import click

from capexp.cli.display import money, note, print_json, print_table, use_currency


def export_plan(
    case_path: Path,
    assignments: tuple[str, ...],
    plan: Path,
    scenario: int | None,
    period: int | None,
    all_days: bool,
    out: Path,
) -> dict[str, Any]:
    from capexp.convert.pypsa_library import using_pypsa

    with using_pypsa() as pypsa:
        from capexp.case.config import parse_overrides
        from capexp.case.load import load_case
        from capexp.convert.to_pypsa.write import export_network
        from capexp.plans.files import read_plan

        case = load_case(case_path, parse_overrides(assignments), all_days=all_days)
        use_currency(case.config.currency)
        return export_network(pypsa, case, read_plan(case, plan), scenario, period, out)


def show_export(summary: dict[str, Any], out: Path, quiet: bool, as_json: bool) -> None:
    if as_json:
        print_json(summary)
    elif not quiet:
        ours = summary["dispatch_cost"]
        rows = [["capexp", money(ours)], ["PyPSA", money(summary["pypsa_objective"], ours)]]
        title = (
            f"Scenario {summary['scenario']} in {summary['period']}, on {summary['snapshots']:,} snapshots"
        )
        print_table(title, ["dispatched by", "cost of a year"], rows)
        click.echo()
    if not quiet:
        for text in summary["notes"]:
            note(f"note: {text}")
        for warning in summary["warnings"]:
            note(f"warning: {warning}")
        note(f"The network is in {out if out.suffix.lower() == '.nc' else out / summary['files'][0]}")
