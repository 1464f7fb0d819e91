"""`capexp report`"""

from pathlib import Path

import click

from capexp.cli import options
from capexp.cli.display import note
from capexp.words import counted


@click.command("report", short_help="Turn a plan or its evaluation into one HTML page.")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--figures",
    "figure_formats",
    type=click.Choice(["svg", "png"], case_sensitive=False),
    multiple=True,
    help="Also save each figure in DIR/figures, in this format. Repeatable.",
)
@options.quiet_option
def command(folder: Path, figure_formats: tuple[str, ...], quiet: bool) -> None:
    """Write DIR/report.html from the results that `capexp solve`, `ranges` or `evaluate` wrote to DIR.

    The page is one file that opens offline in any browser. The case itself is not needed.
    """
    from capexp.pages.write import FIGURES, report
    from capexp.results.folder import REPORT

    made = report(folder, out=folder, figures=figure_formats)
    if not quiet:
        note(f"Wrote {folder / REPORT}")
        if made.figures:
            note(f"Saved {counted(len(made.figures), 'figure')} in {folder / FIGURES}")
