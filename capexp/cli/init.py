"""`capexp init`: copy an example case."""

import os
import shlex
import shutil
from pathlib import Path

import click

from capexp.errors import InputError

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
def command(folder: Path, example: str) -> None:
    """Write an example case into DIR. No file is ever overwritten."""
    from capexp.tables.write import atomic_write

    source = example_folder(example)
    files = sorted(path.relative_to(source) for path in source.rglob("*") if path.is_file())
    # Installing the package, or solving an example in place, leaves these beside it.
    files = [file for file in files if not {"__pycache__", "results"} & set(file.parts)]
    taken = [str(file) for file in files if os.path.lexists(folder / file)]
    if taken:
        listed = ", ".join(taken[:3]) + (f" and {len(taken) - 3} more" if len(taken) > 3 else "")
        raise InputError(f"{folder} already holds {listed}. Nothing was written; choose another folder.")
    for file in files:
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(folder / file) as temporary:
            shutil.copyfile(source / file, temporary)

    case = shlex.quote(str(folder / "case.yaml"))
    click.echo(f"Wrote the {example} case to {folder}. Next:")
    click.echo(f"  capexp check {case}")
    click.echo(f"  capexp solve {case} --out {shlex.quote(str(folder / 'results'))}")
