"""`capexp init`: copy an example case."""

import os
from pathlib import Path

import click

from capexp.cli.display import printable
from capexp.errors import InputError
from capexp.words import command_line

EXAMPLES = ("starter", "texas")


def example_folder(name: str) -> Path:
    """A wheel holds the cases inside the package, and a checkout beside it."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "cases" / name
    return installed if installed.is_dir() else package.parent / "cases" / name


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--example",
    type=click.Choice(EXAMPLES, case_sensitive=False),
    default="starter",
    show_default=True,
    help="A small commented case to edit, or the Texas study.",
)
@click.option(
    "--regions",
    metavar="A,B,C",
    multiple=True,
    help="Write the starter for these regions, without hourly data, ready for `capexp import`.",
)
def command(folder: Path, example: str, regions: tuple[str, ...]) -> None:
    """Write an example case into DIR. No file is ever overwritten."""
    source = example_folder(example)
    if not regions:
        files = sorted(path.relative_to(source) for path in source.rglob("*") if path.is_file())
        # Installing the package, or solving an example in place, leaves these beside it.
        files = [file for file in files if not {"__pycache__", "results"} & set(file.parts)]
        _write(folder, {str(file): (source / file).read_bytes() for file in files})
        click.echo(f"Wrote the {example} case to {folder}. Next:")
        click.echo(f"  {command_line('check', folder / 'case.yaml')}")
        click.echo(f"  {command_line('solve', folder / 'case.yaml', '--out', folder / 'results')}")
        return

    from capexp.downloads.case.new_case import VARYING, case_for_imports, region_names

    if example != "starter":
        raise InputError(f"the {example} case has its own regions; leave out --regions or --example")
    names = region_names(source, regions)
    _write(folder, case_for_imports(source, folder.resolve().name, names))
    maps = [word for name in names for word in ("--map", f"{name}=COLUMN")]
    click.echo(printable(f"Wrote a case for {', '.join(names)} to {folder}."))
    click.echo("Its costs and scenarios are invented, and existing.csv and lines.csv are yours to fill.")
    click.echo("Next, with your own FILE and the COLUMN of each region:")
    for series in ("load", *VARYING):
        click.echo(printable(f"  {command_line('import', 'FILE', '--into', folder, '--as', series, *maps)}"))


def _write(folder: Path, files: dict[str, bytes]) -> None:
    from capexp.tables.write import write_files

    if taken := [file for file in files if os.path.lexists(folder / file)]:
        listed = ", ".join(taken[:3]) + (f" and {len(taken) - 3} more" if len(taken) > 3 else "")
        raise InputError(f"{folder} already holds {listed}. Nothing was written; choose another folder.")
    write_files({folder / file: content for file, content in files.items()})
