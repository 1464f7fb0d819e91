"""Shows that a change of the code changes no output.

    python -m benchmarks.snapshot FOLDER before     # on the old code
    python -m benchmarks.snapshot FOLDER after --against before

For the shipped cases and a hundred random ones, it keeps the input digests, what `check` prints, the exported
LP, and the files of `solve` and `evaluate`. The random cases are written to FOLDER once, and then stay.
"""

import hashlib
import json
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import click
import pandas as pd
from click.testing import CliRunner

from capexp import load_case
from capexp.cli.main import main as capexp
from tests.reference.generate import write_random_case
from tests.reference.generate_system import write_random_system

SHIPPED = Path(__file__).parents[1] / "cases"
TOO_LARGE_TO_EXPORT = {"texas-five-periods", "texas-six-periods", "texas-whole-year"}
CHANGES_EACH_RUN = ("seconds", "versions")
TOLERANCE = 1e-9  # of a column's largest number: what adding in another order can change


def cases(folder: Path) -> dict[str, Path]:
    if not folder.exists():
        shutil.copytree(SHIPPED, folder)
        for seed in range(50):
            write_random_case(folder / f"random{seed:02}", seed)
            write_random_system(folder / f"system{seed:02}", seed)
    return {f"{path.parent.name}-{path.stem}": path for path in sorted(folder.glob("*/*.yaml"))}


def record(name: str, case: Path, out: Path) -> None:
    def run(command: str, *flags: object) -> str:
        done = CliRunner().invoke(capexp, [command, str(case), *map(str, flags)], catch_exceptions=False)
        return f"{command} exits with {done.exit_code}\n{done.output}"

    shutil.rmtree(out, ignore_errors=True)
    out.mkdir(parents=True)
    said = [json.dumps(load_case(case).input_hashes, indent=1), run("check")]
    said.append(run("solve", "-q", "--workers", 1, "--max-iterations", 40, "-o", out / "solve"))
    said.append(run("evaluate", "-q", "--workers", 1, "--plan", out / "solve", "-o", out / "evaluate"))
    if name not in TOO_LARGE_TO_EXPORT:
        said.append(run("export", "-q", "--workers", 1, "--format", "lp", "-o", out / "export"))
        model = out / "export" / "extensive.lp"
        said.append(hashlib.sha256(model.read_bytes()).hexdigest())
        if model.stat().st_size > 5e6:
            model.unlink()
    (out / "said.txt").write_text("\n".join(said), "utf-8")


def differences(old: Path, new: Path) -> Iterator[str]:
    """Files, columns and keys that only the new run has are no difference."""
    for path in sorted(path for path in old.rglob("*") if path.suffix in (".txt", ".csv", ".json")):
        other = new / path.relative_to(old)
        if not other.exists():
            yield f"{other} is missing"
        elif path.suffix == ".csv":
            yield from (f"{other}: {column}" for column in _changed_columns(path, other))
        elif path.suffix == ".json":
            own, theirs = (json.loads(each.read_text("utf-8")) for each in (path, other))
            yield from (f"{other}: {key}" for key in _changed_keys(own, theirs, ""))
        elif path.read_bytes() != other.read_bytes():
            yield f"{other} differs"


def _changed_columns(old: Path, new: Path) -> Iterator[str]:
    before, after = pd.read_csv(old), pd.read_csv(new)
    if len(before) != len(after) or list(before) != list(after)[: before.shape[1]]:
        yield "its rows or columns"
        return
    for name in before.columns.difference(CHANGES_EACH_RUN):
        same = (before[name] == after[name]) | (before[name].isna() & after[name].isna())
        if before[name].dtype.kind == "f":
            same |= abs(before[name] - after[name]) <= TOLERANCE * max(abs(before[name]).max(), 1)
        if not same.all():
            yield name


def _changed_keys(old: object, new: object, key: str) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for name in old.keys() - {*CHANGES_EACH_RUN, "folder"}:
            yield from _changed_keys(old[name], new.get(name), f"{key}/{name}")
    elif isinstance(old, float) and isinstance(new, float):
        yield from [key] * (abs(old - new) > TOLERANCE * max(abs(old), 1))
    elif old != new:
        yield key


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(path_type=Path))
@click.argument("name")
@click.option("--against", help="The name of an earlier snapshot.")
@click.option("--only", default="*", help="A pattern for the cases' names, such as 'system0*'.")
def main(folder: Path, name: str, against: str | None, only: str) -> None:
    chosen = {case: path for case, path in cases(folder / "cases").items() if Path(case).match(only)}
    found: list[str] = []
    for case, path in chosen.items():
        record(case, path, folder / name / case)
        if against:
            found += (own := list(differences(folder / against / case, folder / name / case)))
            click.echo("".join(f"{line}\n" for line in own), nl=False)
    click.echo(f"{len(chosen)} cases" + f", {len(found)} differences" * bool(against))
    sys.exit(bool(found))


if __name__ == "__main__":
    main()
