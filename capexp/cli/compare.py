"""`capexp compare`"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from capexp.cli import options
from capexp.cli.display import money, percent, print_table, use_currency
from capexp.results.schema import COMPARISON, INVESTMENTS, SCENARIO_COSTS, SUMMARY, table_files

if TYPE_CHECKING:
    import pandas as pd

    from capexp.results.result import Result

EXIT_DIFFERENT = 4
MAX_SHOWN = 20


def _share(context: click.Context, parameter: click.Parameter, text: str) -> float:
    from pydantic import TypeAdapter

    from capexp.case.config import Share

    try:
        if 0 <= (share := TypeAdapter(Share).validate_python(text)) <= 1:
            return float(share)
    except ValueError:
        pass
    raise click.BadParameter(f"needs a share from 0 to 1, such as 0.001 or 0.1%, not {text!r}")


@click.command("compare", short_help="Check that two solves agree.")
@click.argument("a", type=click.Path(path_type=Path))
@click.argument("b", type=click.Path(path_type=Path))
@click.option(
    "--tolerance",
    metavar="SHARE",
    default="0.001",
    show_default=True,
    callback=_share,
    help="The difference allowed, as a share of the larger value.",
)
@click.option(
    "--capacities", is_flag=True, help="Also compare every capacity. Equally good plans can differ."
)
@options.output_options(None)
@options.quiet_option
@options.stops_cleanly
def command(
    a: Path, b: Path, tolerance: float, capacities: bool, out: Path | None, table_format: str, quiet: bool
) -> None:
    """Check that the costs in the result folders A and B agree, and show where they differ.

    Exit status: 0 they agree; 4 they differ; 2 one cannot be read.
    """
    from capexp.results.folder import claim_folder
    from capexp.results.read import read_result
    from capexp.studies.compare import compare

    # Comparing costs needs only the summaries, so a recorded baseline can be that one file.
    first, second = (read_result(folder, [INVESTMENTS, SCENARIO_COSTS] * capacities) for folder in (a, b))
    table = compare(first, second, tolerance, capacities)
    agrees = table.agrees.all()
    use_currency(first.summary.get("case", {}).get("currency", "$"))
    if out:
        with claim_folder(out, table_files(COMPARISON), [a / SUMMARY, b / SUMMARY]) as folder:
            folder.replace({COMPARISON.name: table}, table_format)
    if not quiet:
        _show_runs((a, b), (first, second), table.iloc[0])
        _show_capacities(table.iloc[1:])
        verdict, joiner = ("agree within", "and") if agrees else ("differ by more than", "or")
        what = f"cost {joiner} capacities" if capacities else "cost"
        click.echo(f"\nA and B {verdict} {tolerance * 100:g}% in {what}, as a share of the larger value.")
    if not agrees:
        raise SystemExit(EXIT_DIFFERENT)


def _show_runs(folders: tuple[Path, Path], results: tuple[Result, Result], cost: pd.Series) -> None:
    change = "+" * int(cost.change > 0) + percent(cost.change)
    like = max(abs(cost.a), abs(cost.b))
    rows = [
        ["folder", *map(str, folders)],
        ["inputs", *(str(result.summary.get("input_hash", "-"))[:12] for result in results)],
        ["scenarios", *(f"{result.summary['scenarios']:,}" for result in results)],
        ["status", *(result.status for result in results)],
        ["gap", *(percent(result.gap) for result in results)],
        ["lower bound", *(money(result.lower_bound, like) for result in results)],
        ["cost", money(cost.a, like), money(cost.b, like), money(cost.difference), change],
    ]
    if any(all_days := [result.summary.get("all_days") for result in results]):
        rows.insert(2, ["days", *("all" if own else "representative" for own in all_days)])
    inputs = "the same" if rows[1][1] == rows[1][2] else "different"
    print_table(f"Two solves of {inputs} inputs", ["", "A", "B", "B - A", "of A"], rows)


def _show_capacities(capacities: pd.DataFrame) -> None:
    different = capacities[~capacities.agrees]
    if different.empty:
        return
    largest = different.loc[different.difference.abs().nlargest(MAX_SHOWN).index]
    rows = [
        [
            "expected" if capacities.scenario.hasnans else str(row.scenario),
            str(row.period),
            row.technology,
            (f"{row.region} - {row.to_region}" if row.to_region else row.region)
            + f", {row.site}" * bool(row.site),
            "MW" if row.quantity == "capacity_mw" else "MWh",
            *(f"{value:,.3f}" for value in (row.a, row.b, row.difference)),
        ]
        for row in largest.itertuples()
    ]
    title = f"{len(different):,} of {len(capacities):,} capacities differ"
    if len(different) > MAX_SHOWN:
        title += f"; the {MAX_SHOWN} largest differences (--out writes all)"
    header = ["scenario", "period", "technology", "region", "unit", "A", "B", "B - A"]
    print_table(title, header, rows, labels=5)
