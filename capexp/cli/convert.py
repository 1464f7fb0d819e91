"""`capexp convert`"""

import re
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from capexp.cli import options
from capexp.cli.display import note, printable
from capexp.errors import InputError
from capexp.words import command_line, counted

if TYPE_CHECKING:
    from capexp.convert.draft import Conversion, ConvertOptions

MALFORMED = (
    "check that PyPSA's consistency_check and optimize accept it, and if they do, report this as a bug"
)


@click.command("convert", short_help="Write a case from a PyPSA network or GenX's inputs.")
@click.argument("path", metavar="MODEL", type=click.Path(path_type=Path))
@click.option(
    "--into",
    "folder",
    required=True,
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="The folder for the case. No file is ever overwritten.",
)
@click.option(
    "--days",
    type=click.IntRange(min=1),
    metavar="N",
    help="Cluster the year into N linked representative days.",
)
@click.option(
    "--periods", metavar="Y1,Y2,...", help="Extend a one-year model to periods with these first years."
)
@click.option("--discount-rate", metavar="SHARE", help="For --periods.  [default: 5%]")
@click.option(
    "--drop",
    metavar="NAME",
    multiple=True,
    help="Leave out something that a case cannot state, by the name that the refusal gives, or `all`. "
    "Repeatable.",
)
@click.option(
    "--setting",
    "settings",
    metavar="KEY=VALUE",
    multiple=True,
    help="Give one of GenX's settings, such as UCommit=2, in place of the folder's. Repeatable.",
)
@click.option("--quiet", "-q", is_flag=True, help="Print nothing but errors and warnings.")
@options.stops_cleanly
def command(path: Path, folder: Path, quiet: bool, **flags: Any) -> None:
    """Write a case that states the same problem as MODEL.

    MODEL is a folder of GenX's inputs, or a netCDF file or CSV folder of PyPSA, which needs the extra
    capexp[pypsa].

    Exit status: 0 done; 2 bad input, or something that a case cannot state; 1 anything else.
    """
    from capexp.convert.draft import ConvertOptions
    from capexp.convert.from_genx.folder import is_genx

    years, rate = _years(flags["periods"]), _rate(flags["discount_rate"], flags["periods"])
    drop = [word.strip() for words in flags["drop"] for word in words.split(",")]
    wanted, settings = ConvertOptions(flags["days"], years, rate, drop), _settings(flags["settings"])
    if is_genx(path):
        from capexp.convert.from_genx.restate import convert

        done = convert(path, folder, wanted, settings)
    elif settings:
        raise InputError(f"--setting is for a folder of GenX's inputs, and {path} is not one; leave it out")
    else:
        done = _from_pypsa(path, folder, wanted)
    for warning in done.warnings:
        note(f"warning: {warning}")
    if quiet:
        return
    case, kinds, shape = done.case, done.case.assets.kind.values, done.case.days[0].sizes
    sizes = {
        "region": len(case.config.regions),
        "plant": (kinds == "generation").sum(),
        "store": (kinds == "storage").sum(),
        "line": (kinds == "line").sum(),
        "period": case.tree.period_count,
        "scenario": case.tree.scenario_count,
    }
    days_in_use = " of ".join([counted(shape["day"], "day"), counted(shape["hour"], "step")])
    content = ", ".join(counted(int(size), noun) for noun, size in sizes.items() if size)
    for line in (f"Wrote {folder}: {content}, {days_in_use}.", *(f"- {text}" for text in done.notes)):
        click.echo(printable(line))
    click.echo(printable(f"Next: {command_line('solve', folder, '--out', folder / 'results')}"))


def _from_pypsa(path: Path, folder: Path, wanted: "ConvertOptions") -> "Conversion":
    from capexp.convert.pypsa_library import using_pypsa

    with using_pypsa() as pypsa:
        from capexp.convert.from_pypsa.read import blaming, read_network
        from capexp.convert.from_pypsa.restate import convert
        from capexp.convert.write import check_target

        check_target(folder)
        network, doubts = read_network(pypsa, path)
        for doubt in doubts:
            note(f"warning: {doubt}")
        name = str(network.name).strip()
        name = path.resolve().stem if name in ("", "Unnamed Network") else name
        with blaming(path, "this network cannot be converted", MALFORMED):
            return convert(network, folder, name, wanted)


def _settings(assignments: tuple[str, ...]) -> dict[str, str]:
    pairs = [text.partition("=") for text in assignments]
    for key, equals, value in pairs:
        if not (key.strip() and equals):
            raise InputError(f"--setting takes KEY=VALUE, such as UCommit=2; not {key + equals + value!r}")
    return {key.strip(): value for key, _, value in pairs}


def _years(text: str | None) -> list[int]:
    if text is None:
        return []
    words = re.split(r"[,\s]+", text.strip("[] "))
    years = [int(word) for word in words if re.fullmatch("[12][0-9]{3}", word)]
    if len(years) < len(words) or any(later <= earlier for earlier, later in pairwise(years)):
        raise InputError(
            f"--periods takes the periods' first years, rising, such as 2030,2040,2050; not {text!r}"
        )
    return years


def _rate(text: str | None, periods: str | None) -> float:
    if text is not None and periods is None:
        raise InputError("--discount-rate goes with --periods; a model's own periods keep their weights")
    match = re.fullmatch(r"\s*([0-9]*\.?[0-9]+)\s*(%?)\s*", text or "5%")
    if not match or (rate := float(match[1]) / (100 if match[2] else 1)) >= 1:
        raise InputError(f"--discount-rate takes a share below 1, such as 0.07 or 7%; not {text!r}")
    return float(f"{rate:.15g}")
