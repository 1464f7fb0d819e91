"""Making a report, and writing it with its figures: what `capexp report` and `capexp.report` both do."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from capexp.errors import CapexpError, Fault, InputError
from capexp.pages.evaluation_data import EvaluationData
from capexp.pages.evaluation_page import evaluation_figures, evaluation_tables, render_evaluation
from capexp.pages.figures import solve_figures
from capexp.pages.solve_data import SolveData
from capexp.pages.solve_page import render_solve, solve_tables
from capexp.pages.style import house_style, image
from capexp.results.folder import REPORT, lock_folder, record_derived
from capexp.results.read import check_totals, holds, read_evaluation, read_result, read_summary
from capexp.results.result import Evaluation, Result, Values
from capexp.results.schema import EVALUATION, RANGES, RETIREMENTS, SOLVE_TABLES, SUMMARY
from capexp.tables.write import write_files
from capexp.tables.write_errors import explain

FIGURES = "figures"
FIGURE_FORMATS = ("svg", "png")
IN_MEMORY = Path("the result")  # in messages, in the place of a folder


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """The page, any figures by file name, and the tables that only the report works out."""

    html: str
    figures: dict[str, bytes]
    tables: dict[str, pd.DataFrame]
    _of: Result  # the results that it reports on, without their tables

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write report.html and the figures to a folder that holds the same results, or none."""
        with _locked(Path(folder), self._of):
            self._save(Path(folder))

    def _save(self, folder: Path) -> None:
        figures = {folder / FIGURES / name: content for name, content in self.figures.items()}
        record_derived(folder, figures)
        write_files(figures | {folder / REPORT: self.html.encode()})

    def __repr__(self) -> str:
        return f"<Report: {len(self.html) / 1e6:.1f} MB of HTML; tables {', '.join(self.tables)}>"


def report(
    results: Result | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    figures: str | Iterable[str] = (),
) -> Report:
    """The report on a solve, its ranges or an evaluation, given as the result or as its folder.

    Files are written only if `out` is given. `figures` lists the formats, svg or png, in which each figure
    is also wanted by itself.
    """
    formats = [kind.lower() for kind in ([figures] if isinstance(figures, str) else figures)]
    if unknown := [kind for kind in formats if kind not in FIGURE_FORMATS]:
        raise InputError(f"a figure's format must be {' or '.join(FIGURE_FORMATS)}, not {unknown[0]!r}")
    source = results if isinstance(results, Result) else Path(results)
    of = _summary_of(source)  # first, so that no lock file is left in a folder without results
    # Without the lock, a run that ends meanwhile would be left with the report of the run before.
    with nullcontext() if out is None else _locked(Path(out), of):
        run = _data_of(source, of)
        with house_style():
            drawn = solve_figures(run) if isinstance(run, SolveData) else evaluation_figures(run)
            vectors = {name: image(figure, "svg") for name, figure in drawn.items()}
            saved = {
                f"{name}.{kind}": vectors[name] if kind == "svg" else image(figure, kind)
                for kind in formats
                for name, figure in drawn.items()
            }
        if isinstance(source, Path) and not holds(source, of):
            raise InputError(f"another run replaced the results in {source} meanwhile; try again")
        if isinstance(run, SolveData):
            made = Report(render_solve(run, vectors), saved, solve_tables(run), of)
        else:
            made = Report(render_evaluation(run, vectors), saved, evaluation_tables(run), of)
        if out is not None:
            made._save(Path(out))
    return made


def _data_of(source: Result | Path, of: Result) -> SolveData | EvaluationData:
    if isinstance(source, Evaluation):
        return EvaluationData(source, source, IN_MEMORY)
    if isinstance(source, Result):
        check_totals(IN_MEMORY, source.summary, source.tables)
        return SolveData(source, IN_MEMORY)
    if isinstance(of, Evaluation):
        return EvaluationData(read_evaluation(source), source, source)
    # Only retired energy is not in investments too.
    retires_energy = isinstance(case := of.summary.get("case"), dict) and case.get("energy_retirable")
    tables = [table for table in SOLVE_TABLES if table is not RETIREMENTS or retires_energy]
    return SolveData(read_result(source, tables + [RANGES] * ("ranges" in of.summary)), source)


def _summary_of(source: Result | Path) -> Result:
    """A result of the right kind, without its tables."""
    if isinstance(source, Values):
        raise InputError("`value` has no report; give the result of `solve`, `ranges` or `evaluate`")
    if isinstance(source, Result):
        return type(source)(source.summary, {})
    if (source / SUMMARY).exists() or not source.is_dir():
        return Result(read_summary(source), {})
    if (source / EVALUATION).is_file():
        return read_evaluation(source, ())
    message = (
        f"has neither {SUMMARY} nor {EVALUATION}; give the folder that `capexp solve`, `ranges` or "
        "`evaluate` wrote, or let that run finish"
    )
    raise InputError(Fault(message, str(source)))


@contextmanager
def _locked(folder: Path, of: Result) -> Iterator[None]:
    if folder.suffix.lower() == ".html" and not folder.is_dir():
        raise InputError(Fault(f"is a file's name; give the folder to write {REPORT} in", str(folder)))
    try:
        lock = lock_folder(folder, "wait for it to end")
    except OSError as error:
        raise CapexpError(
            f"cannot write to {folder}: {explain(folder, error)} and copy the results there"
        ) from error
    with lock:
        if any((folder / name).exists() for name in (SUMMARY, EVALUATION)) and not holds(folder, of):
            message = "holds the results of another run; choose another folder for this report"
            raise InputError(Fault(message, str(folder)))
        yield
