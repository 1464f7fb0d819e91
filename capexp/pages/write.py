"""Writing a result folder's report, and its figures as files."""

from collections.abc import Iterable
from pathlib import Path

from filelock import FileLock, Timeout

from capexp.errors import InputError
from capexp.pages.figures import report_figures
from capexp.pages.page import render_page
from capexp.pages.study import study_of
from capexp.pages.style import house_style, image
from capexp.results.folder import LOCK, REPORT, record_derived
from capexp.results.read import read_result, read_summary
from capexp.results.schema import COLUMNS, OPTIONAL_COLUMNS, OWN_FILE_SUFFIXES
from capexp.results.table_files import find_table
from capexp.tables.write import atomic_write

FIGURES = "figures"


def write_report(folder: Path, figure_formats: Iterable[str] = ()) -> list[Path]:
    """Returns the files written, the page first."""
    read_summary(folder)  # before the lock leaves its file in a folder that is not a solve's
    try:
        # Without the lock, a run that ends meanwhile would be left with the report of the run before.
        with FileLock(folder / LOCK, timeout=0):
            contents = _contents(folder, figure_formats)
            record_derived(folder, list(contents)[1:])
            for path, content in contents.items():
                with atomic_write(path) as temporary:
                    temporary.write_bytes(content)
    except Timeout:
        raise InputError(f"another capexp run is using {folder}; wait for it to end") from None
    return list(contents)


def _contents(folder: Path, figure_formats: Iterable[str]) -> dict[Path, bytes]:
    names = [name for name in COLUMNS if name != "retirements"]
    names += [name for name in OPTIONAL_COLUMNS if find_table(folder, name, OWN_FILE_SUFFIXES)]
    study = study_of(read_result(folder, names), folder)
    with house_style():
        figures = report_figures(study)
        vectors = {name: image(figure, "svg") for name, figure in figures.items()}
        saved = {
            folder / FIGURES / f"{name}.{kind}": vectors[name] if kind == "svg" else image(figure, kind)
            for kind in figure_formats
            for name, figure in figures.items()
        }
    return {folder / REPORT: render_page(study, vectors).encode(), **saved}
