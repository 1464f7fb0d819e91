"""`capexp export --plan`"""

from pathlib import Path
from typing import Any

from capexp.cli.display import money, print_table
from capexp.cli.invocation import Invocation


def export_plan(call: Invocation, plan: Path, scenario: int | None, period: int | None) -> None:
    from capexp.convert.pypsa_library import using_pypsa

    out = call.out
    with using_pypsa() as pypsa:
        from capexp.convert.to_pypsa.write import export_network
        from capexp.plans.files import read_plan

        case = call.load_case()
        summary = export_network(pypsa, case, read_plan(case, plan), scenario, period, out)
    call.show(summary, lambda: _print_costs(summary))
    call.note(*(f"note: {text}" for text in summary["notes"]))
    call.warn(summary["warnings"])
    call.note(f"The network is in {out if out.suffix.lower() == '.nc' else out / summary['files'][0]}")


def _print_costs(summary: dict[str, Any]) -> None:
    ours = summary["dispatch_cost"]
    rows = [["capexp", money(ours)], ["PyPSA", money(summary["pypsa_objective"], ours)]]
    title = f"Scenario {summary['scenario']} in {summary['period']}, on {summary['snapshots']:,} snapshots"
    print_table(title, ["dispatched by", "cost of a year"], rows)
