"""Solves that are timed in CPU seconds, and kept so that none is made twice."""

import json
import os
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import capexp
from capexp.model.size import model_size
from capexp.results.read import read_result
from capexp.results.summary import provenance
from capexp.tables.write import atomic_write

RECORD = "measured.json"
SUMMARY_KEYS = ("scenarios", "stop_reason", "iterations", "upper_bound", "lower_bound", "gap")


@dataclass(frozen=True, eq=False)
class Run:
    folder: Path
    result: capexp.Result
    measured: dict[str, float]  # cpu_seconds, variables and constraints

    @property
    def figures(self) -> dict[str, Any]:
        summary = {key: self.result.summary[key] for key in SUMMARY_KEYS}
        return self.measured | summary | {"residual_mw": self.result.tables["bounds"].residual_mw.iloc[-1]}


def solved(folder: Path, path: Path, overrides: Mapping[str, object], **settings: Any) -> Run:
    """The run in the folder, solved first unless the same inputs, settings and versions finished there."""
    case, settings = capexp.load_case(path, overrides), settings | {"workers": 1}
    wanted, record = provenance(case, case.config.solver.updated(**settings)), folder / RECORD
    kept = json.loads(record.read_text()) if record.exists() else {}
    if kept.get("provenance") != wanted:
        print(f"Solving {folder}", file=sys.stderr, flush=True)
        record.unlink(missing_ok=True)
        began = _cpu_seconds()
        if capexp.solve(case, out=folder, year_check=False, **settings).status == "interrupted":
            raise SystemExit("Interrupted. Run this again to go on.")
        seconds, (variables, constraints) = _cpu_seconds() - began, model_size(case)
        measured = {"cpu_seconds": seconds, "variables": int(variables), "constraints": int(constraints)}
        kept = {"provenance": wanted, "measured": measured}
        save(record, json.dumps(kept).encode())
    return Run(folder, read_result(folder), kept["measured"])


def save(path: Path, content: bytes) -> None:
    with atomic_write(path) as temporary:
        temporary.write_bytes(content)


def _cpu_seconds() -> float:
    """With those of ended children, since the undecomposed LP is solved in one."""
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system
