"""The rows of a plan's two tables, matched to a case's decisions, assets and vintages."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from capexp.case.case import Case
from capexp.errors import Fault, InputError
from capexp.results.result import Result
from capexp.results.schema import ASSET, WORKBOOK
from capexp.results.table_files import find_table
from capexp.results.tables import asset_names
from capexp.tables.names import list_names, match_days, suggest
from capexp.tables.read import Column, Table, cell_faults, read_table
from capexp.tables.write import csv_lines

DERIVED = ("retired_mw", "capacity_mw", "expired_mw", "arrived_mw", "energy_mwh")
SUFFIXES = (".csv", ".parquet", ".xlsx", ".xls", ".tsv")
KEYS = (
    *(Column("scenario", "integer"), Column("period", "integer")),
    *(Column("technology"), Column("region"), Column("site", required=False)),
)
COLUMNS = {
    "investments": (
        *(*KEYS, Column("kind"), Column("to_region", required=False), Column("built_mw", "number")),
        Column("node", "integer", required=False),
        *(Column(name, "number", required=False) for name in ("probability", "built_extra_mwh", *DERIVED)),
        Column("units", "number", required=False),
    ),
    "retirements": (
        *(*KEYS, Column("build_year", "integer"), Column("retired_mw", "number")),
        Column("retired_extra_mwh", "number", required=False, default=0),
    ),
}
OTHER_CASE = "if the plan was solved for another case, give that case or use --set"


@dataclass(frozen=True, eq=False)
class PlanRows:
    """Both frames gain `decision` and `asset`, and that of retirements also `vintage`."""

    case: Case
    investments: Table
    retirements: Table
    labels: list[str]  # [asset]: how a message names it
    files: tuple[Path, ...]

    def subject(self, decision: int, asset: int) -> str:
        year = self.case.config.periods[self.case.tree.decision_period[decision]]
        return f"{self.labels[asset]} at node {decision + 1} ({year})"

    def vintage_subject(self, decision: int, vintage: int) -> str:
        asset, year = (self.case.vintages[name].values[vintage] for name in ("asset_index", "build_year"))
        return f"the {year} vintage of {self.subject(decision, asset)}"


def read_rows(case: Case, source: Path | Result) -> PlanRows:
    places = [_find(source, name) if isinstance(source, Path) else _as_file(source, name) for name in COLUMNS]
    files = tuple(path for path, _, content in places if content is None)
    names, faults = asset_names(case), list[Fault]()
    known = {column: names[column].unique().tolist() for column in ASSET}
    known["region"] = list(case.config.regions)  # one may have no asset but the far end of a line
    spelled = [*known["technology"], *known["region"], *known["site"]]
    investments, retirements = (
        read_table(
            path, columns, faults, sheet=sheet, other_columns="ignore", known_names=spelled, content=content
        )
        for (path, sheet, content), columns in zip(places, COLUMNS.values(), strict=True)
    )
    if faults or not investments or not retirements:
        raise InputError(faults)

    for table in (investments, retirements):
        faults += _match_decisions(case, table) + _match_names(table, known)
    if not faults:
        faults += _match_assets(investments, names) + _match_vintages(case, retirements, names)
    labels = [
        (f"the line from {region} to {to_region}" if kind == "line" else f"{technology} in {region}")
        + f" ({site})" * bool(site)
        for kind, technology, region, to_region, site in names.to_numpy()
    ]
    rows = PlanRows(case, investments, retirements, labels, files)
    if faults := faults or _repeats(rows) + _gaps(rows):
        raise InputError(faults)
    return rows


def _as_file(result: Result, name: str) -> tuple[Path, None, bytes]:
    """The table as the result would write it, so that an edit means the same in Python as in a folder."""
    if name not in result.tables:
        raise InputError(f"the plan has no table {name}; give a result of `capexp.solve`")
    return Path(f"table {name}"), None, "".join(csv_lines(result.tables[name])).encode()


def _find(folder: Path, name: str) -> tuple[Path, str | None, None]:
    if not folder.is_dir():
        problem = "is a file" if folder.exists() else "does not exist"
        raise InputError(Fault(f"{problem}; give --plan the folder that `capexp solve` wrote", str(folder)))
    if found := find_table(folder, name, SUFFIXES):
        return *found, None
    missing = f"sheet {name} in {WORKBOOK}" if (folder / WORKBOOK).is_file() else f"{name}.csv"
    remedy = "a plan is the investments and retirements tables of `capexp solve`; keep both"
    raise InputError(Fault(f"has no {missing}; {remedy}", str(folder)))


def _reject(table: Table, wrong: pd.Series, column: str, message: str) -> list[Fault]:
    """One fault for each distinct wrong value, at its first row. `{}` in the message stands for the value."""
    values = table.frame.loc[wrong, column].drop_duplicates()
    problems = {row: message.replace("{}", str(value), 1) for row, value in values.items()}
    return cell_faults(table.file, column, problems)


def _match_decisions(case: Case, table: Table) -> list[Fault]:
    frame, tree, years = table.frame, case.tree, case.config.periods
    frame[["scenario", "period"]] = frame[["scenario", "period"]].astype(int)
    if (outside := ~frame.scenario.between(1, tree.scenario_count)).any():
        message = f"the case's scenarios run from 1 to {tree.scenario_count}, so none is {{}}; {OTHER_CASE}"
        return _reject(table, outside, "scenario", message)[:1]
    if (outside := ~frame.period.isin(years)).any():
        message = f"{{}} is not among the case's periods ({list_names(map(str, years))}); {OTHER_CASE}"
        return _reject(table, outside, "period", message)
    frame["decision"] = tree.decisions[frame.scenario - 1, np.searchsorted(years, frame.period)]
    if "node" in frame and (moved := frame.node.notna() & (frame.node != frame.decision + 1)).any():
        row = moved.idxmax()
        message = (
            f"in the case's tree, scenario {frame.scenario[row]} is at node {frame.decision[row] + 1} in "
            f"{frame.period[row]}, not at node {frame.node[row]:.0f}, so the plan does not fit that tree and "
            f"could use foresight; {OTHER_CASE}"
        )
        return [table.fault(row, "node", message)]
    return []


def _match_names(table: Table, known: dict[str, list[str]]) -> list[Fault]:
    """Gives names the case's spelling, also where a spreadsheet took them for numbers or dates."""
    frame, faults = table.frame, []
    for column in frame.columns.intersection(ASSET):
        choices = [name for name in known["region" if column == "to_region" else column] if name]
        spelling = match_days(filter(None, frame[column].unique()), choices) | {"": ""}
        unknown = frame.loc[~frame[column].isin(spelling), column].drop_duplicates()
        problems = {row: f"the case has no {own!r}; {suggest(own, choices)}" for row, own in unknown.items()}
        faults += cell_faults(table.file, column, problems)
        frame[column] = frame[column].map(spelling)
    return faults


def _positions(frame: pd.DataFrame, keys: pd.DataFrame) -> pd.Series:
    """For each row of the frame, the index of the row of `keys` that it equals, or -1."""
    numbers = dict(zip(keys.itertuples(index=False, name=None), keys.index, strict=True))
    rows = zip(*(frame[column].tolist() for column in keys), strict=True)
    return pd.Series([numbers.get(row, -1) for row in rows], frame.index, dtype=int)


def _match_assets(table: Table, names: pd.DataFrame) -> list[Fault]:
    frame = table.frame
    frame["asset"] = _positions(frame, names[names.kind != "energy"])
    message = f"the case has no '{{}}' of this kind, region, to_region and site; {OTHER_CASE}"
    return _reject(table, frame.asset < 0, "technology", message)


def _match_vintages(case: Case, table: Table, names: pd.DataFrame) -> list[Fault]:
    frame, asset = table.frame, case.vintages.asset_index.values
    frame["build_year"] = frame.build_year.astype(int)
    vintages = names.take(asset).reset_index(drop=True).assign(build_year=case.vintages.build_year.values)
    retiring = vintages[vintages.kind.isin(["generation", "storage"])]
    keys = ["technology", "region", "site"]
    frame["vintage"] = _positions(frame, retiring[[*keys, "build_year"]])
    problems = {}
    for row in frame[frame.vintage < 0].drop_duplicates([*keys, "build_year"]).itertuples():
        there = retiring[(retiring.technology == row.technology) & (retiring.region == row.region)]
        own, place = there[there.site == row.site], f"{row.region} ({row.site})" if row.site else row.region
        remedy = f"use one of: {list_names(map(str, own.build_year))}" if len(own) else "it cannot be retired"
        if len(there) and not len(own):
            remedy = f"give its site, one of: {list_names(there.site.unique())}"
        problems[row.Index] = f"{row.technology} in {place} has no vintage of {row.build_year}; {remedy}"
    frame["asset"] = np.append(asset, -1)[frame.vintage]
    return cell_faults(table.file, "build_year", problems)


def _repeats(rows: PlanRows) -> list[Fault]:
    faults = []
    for table, item in ((rows.investments, "asset"), (rows.retirements, "vintage")):
        numbered = table.frame.assign(row=table.frame.index)
        first = numbered.groupby(["scenario", "period", item]).row.transform("first")
        problems = {
            row: f"this row has the scenario, period and {item} of row {earlier}; keep one"
            for row, earlier in first[first != first.index].items()
        }
        faults += cell_faults(table.file, "scenario", problems)
    return faults


def _gaps(rows: PlanRows) -> list[Fault]:
    case, frame = rows.case, rows.investments.frame
    missing = np.tile(case.assets.kind.values != "energy", (len(case.tree.decision_period), 1))
    missing[frame.decision, frame.asset] = False
    if not missing.any():
        return []
    decision, asset = np.argwhere(missing)[0]
    more = f", nor for {missing.sum() - 1:,} more decisions" if missing.sum() > 1 else ""
    message = f"has no row for {rows.subject(decision, asset)}{more}; keep a row for each asset at each node"
    return [rows.investments.fault(None, None, f"{message}, or {OTHER_CASE}")]
