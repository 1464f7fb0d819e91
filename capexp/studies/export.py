"""The model as MPS or LP files, in MW, MWh and dollars."""

import os
import re
import shutil
from collections import UserDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import pandas as pd

from capexp.arrays import Ints
from capexp.case.case import Case
from capexp.errors import InputError
from capexp.model.investment import StatedModel
from capexp.model.whole import build_whole
from capexp.results.folder import claim_folder
from capexp.results.schema import FORMAT, table_files
from capexp.solver.integer.counts import with_unit_counts
from capexp.solver.methods.extensive import check_extensive
from capexp.solver.programs.highs import Highs, checked
from capexp.solver.programs.matrices import Matrices
from capexp.solver.programs.units import Units
from capexp.solver.workers.pool import Pool
from capexp.studies.export_names import Names
from capexp.tables.write import UNCHANGED
from capexp.tables.write_errors import WriteError, hidden_cause

SUMMARY = "export.json"
TABLES = ("names", "tree", "shared_variables")
SCRATCH = ".capexp-export"
LAST_LINE = {".mps": b"ENDATA", ".lp": b"end"}
# HiGHS ends an LP file with headings for integer variables. GLPK takes the heading `semi` for a variable.
EMPTY_SECTIONS = re.compile(rb"(?<=\n)(?:(?:bin|gen|semi)\r?\n)+(?=end\s*\Z)")
# By the name of each variable that scenarios share: its decision, and a draw's operating node or -1.
Shared = dict[str, tuple[int, int]]


def model_files(case: Case, file_format: str, per_scenario: bool) -> list[str]:
    if per_scenario:
        count = case.tree.scenario_count
        return [f"scenario_{number + 1:0{len(str(count))}}.{file_format}" for number in range(count)]
    try:
        check_extensive(case, "highs")
    except InputError:
        raise InputError(
            "the extensive form is too large for this machine's memory; use --per-scenario, or fewer days"
        ) from None
    return [f"extensive.{file_format}"]


def export(
    case: Case,
    files: list[str],
    per_scenario: bool,
    out: Path,
    table_format: str,
    workers: int | None,
    progress: Callable[[int], None],
) -> dict[str, Any]:
    """Writes the files that `model_files` named, with their tables, and returns the summary."""
    written: list[tuple[int, int, Shared]] = []
    workers, replaced = workers or case.config.solver.workers, [*files, *table_files(*TABLES), SUMMARY]
    with claim_folder(out, replaced, (case.path, *case.input_files)) as folder, _scratch(out) as scratch:
        tasks = [(number if per_scenario else None, scratch / name) for number, name in enumerate(files)]
        # In a process of its own, writing a large model can be stopped at any moment.
        with Pool(workers if len(files) > 1 else 1, isolated=workers != 1) as pool:
            pool.install("writer", ModelWriter, [(case,)] * pool.size)
            for start in range(0, len(tasks), pool.size):
                written += pool.map("writer", "write", tasks[start : start + pool.size])
                progress(len(written))
        tables, warnings = {"names": Names(case).table()}, list(case.warnings)
        if per_scenario:
            tables |= _tree_tables(case, files, {name: at for *_, own in written for name, at in own.items()})
            if case.config.risk.weight:
                warnings.append(
                    "each scenario's file minimizes its own cost, so the CVaR term is in none of them; "
                    f"its weight and level are in {SUMMARY}"
                )
        summary = {
            "format": FORMAT,
            "files": files,
            "variables": written[0][0],
            "constraints": written[0][1],
            "scenarios": case.tree.scenario_count,
            "risk": case.config.risk.model_dump(),
            "warnings": warnings,
        }
        contents = _FromDisk({name: scratch / name for name in files} | {SUMMARY: summary})
        folder.replace(tables, table_format, contents)
    return summary


class ModelWriter:
    def __init__(self, case: Case) -> None:
        self._case, self._names = case, Names(case)

    def write(self, scenario: int | None, path: Path) -> tuple[int, int, Shared]:
        """The counts of variables and constraints, and where in the tree each decision is taken."""
        whole = build_whole(self._case, scenario, exported=True)
        matrices = Matrices(whole.model)
        columns = self._in_order(whole, whole.model.variables, matrices.raw.vlabels)
        rows = self._in_order(whole, whole.model.constraints, matrices.raw.clabels)
        program = matrices.program(Units(power=1.0, money=1.0))
        if self._case.has_units:
            fleet_columns = matrices.fleet_columns(whole)
            counts = with_unit_counts(program, fleet_columns, self._case, whole.tree, power=1.0)
            rows += [f"{family}_{columns[at]}" for family, own in counts.new_rows.items() for at in own]
            columns += [f"{family}_{columns[at]}" for family, own in counts.new_columns.items() for at in own]
            highs = Highs(counts.program)
            highs.make_integer(counts.columns)
        else:
            highs = Highs(program)
        model = highs.getLp()
        model.model_name_, model.col_names_, model.row_names_ = path.stem, columns, rows
        checked(highs.passModel(model))
        _write_model(highs, path)
        fleet, nodes = whole.fleet, whole.nodes.tolist()
        at_decisions = [(decision, -1) for decision in whole.decisions.tolist()]
        at_nodes = list(zip(self._case.tree.node_decision[nodes].tolist(), nodes, strict=True))
        shared = [(matrices.columns(own, "decision"), at_decisions) for own in (fleet.build, fleet.retire)]
        shared += [(matrices.columns(draws)[:, None], at_nodes) for draws, _ in whole.draws.values()]
        decided = {
            columns[column]: place
            for numbers, places in shared
            for place, own in zip(places, numbers, strict=True)
            for column in own[own >= 0]
        }
        return len(columns), len(rows), decided

    def _in_order(self, whole: StatedModel, families: Any, order: Ints) -> list[str]:
        named = [self._names.of_family(whole, name, family.labels) for name, family in families.items()]
        by_label = np.empty(max(labels.max(initial=0) for labels, _ in named) + 1, dtype=object)
        for labels, names in named:
            by_label[labels] = names
        return list(by_label[order])


def _write_model(highs: Highs, path: Path) -> None:
    if highs.writeModel(str(path)) != highspy.HighsStatus.kError:
        with path.open("rb+") as file:
            start = file.seek(max(file.seek(0, os.SEEK_END) - 100, 0))
            tail = file.read()
            if tail.splitlines()[-1:] == [LAST_LINE[path.suffix]]:  # HiGHS does not notice a full disk
                file.seek(start)
                file.write(EMPTY_SECTIONS.sub(b"", tail))
                file.truncate()
                return
    raise WriteError(path.parent.parent / path.name, hidden_cause(path), UNCHANGED)


def _tree_tables(case: Case, files: list[str], decided: Shared) -> dict[str, pd.DataFrame]:
    tree, years = case.tree, np.array(case.config.periods)
    scenario, period = np.indices(tree.nodes.shape).reshape(2, -1)
    paths = {
        "scenario": scenario + 1,
        "file": np.array(files)[scenario],
        "probability": tree.probability[scenario],
        "period": years[period],
        "node": tree.decisions.ravel() + 1,
        "operating_node": tree.nodes.ravel() + 1,
    }
    decision, node = np.array(list(decided.values()), dtype=int).reshape(-1, 2).T
    year = years[tree.decision_period[decision]]
    shared = {"period": year, "node": decision + 1, "variable": list(decided)}
    if (node >= 0).any():
        shared["operating_node"] = pd.Series(node + 1, dtype="Int64").where(node >= 0)
    in_order = pd.DataFrame(shared).sort_values("node", kind="stable")
    return {"tree": pd.DataFrame(paths), "shared_variables": in_order}


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """Beside the results, since the system's temporary folder is often too small."""
    path = folder.absolute() / SCRATCH
    shutil.rmtree(path, ignore_errors=True)  # left by a run that was killed
    path.mkdir()
    try:
        yield path
    finally:
        shutil.rmtree(path, ignore_errors=True)


class _FromDisk(UserDict[str, Any]):
    """Reads the files among its values only when asked, since together they may not fit in memory."""

    def __getitem__(self, name: str) -> Any:
        content = self.data[name]
        return content.read_bytes() if isinstance(content, Path) else content
