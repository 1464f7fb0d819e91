"""Writing a draft: into a hidden folder first, so that only one that is whole and valid appears."""

import os
import textwrap
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from capexp.case.case import Case
from capexp.case.fields import TABLES
from capexp.case.load import load_case
from capexp.case.schema import COLUMNS
from capexp.case.series import load_series
from capexp.convert.draft import Cells, Draft
from capexp.days.cluster_case import cluster_case, cluster_table
from capexp.errors import Fault, InputError
from capexp.tables.names import list_names
from capexp.tables.write import move_together, staging_folder, write_table
from capexp.tables.write_errors import writing

SETTINGS = "case.yaml"
NOTHING = "Nothing was written"
MOST_CSV_CELLS = 2_000_000  # a larger table is Parquet
# The cells that every plant needs, as they are for one that lasts for ever and costs nothing.
PLANT = {"lifetime": 1000, "investment_cost": 0, "maintenance_cost": 0, "generation_cost": 0}
# These columns are left out where they hold nothing but their default.
OPTIONAL = {"emission_rate", "standing_loss", "discharge_cost", "charge_cost", "spill_cost", "charge_ratio"}
OPTIONAL |= {"maintenance_cost", "energy_maintenance_cost", "flow_cost", "existing_mw", "efficiency"}
FIRST = ("name", "line", "tier", "group", "site")


def check_target(folder: Path) -> None:
    """Any table in the folder would be read as part of the new case."""
    with writing(folder, NOTHING):
        if folder.exists() and not folder.is_dir():
            raise InputError(Fault("is a file; name a new or empty folder with --into", str(folder)))
        files = sorted(folder.iterdir()) if folder.exists() else []
    if taken := [own.name for own in files if own.stem.lower() in TABLES or own.name.lower() == SETTINGS]:
        raise InputError(f"{folder} already holds {list_names(taken)}. {NOTHING}; choose another folder.")


def write_case(
    draft: Draft, folder: Path, settings: dict[str, Any], comments: list[str], days: int | None
) -> tuple[Case, list[str]]:
    """The case, on so many representative days if `days` is given, and notes on those."""
    with staging_folder(folder, NOTHING) as staging:
        for table, frame in tables_of(draft).items():
            write_table(frame, staging / f"{table}.{'parquet' if frame.size > MOST_CSV_CELLS else 'csv'}")
        (staging / SETTINGS).write_text(_yaml_text(settings, []), "utf-8")
        try:
            notes = [_cluster(draft, staging, days)] if days else []
            case = load_case(staging)
        except InputError as error:
            if not any(fault.file for fault in error.faults):
                raise
            heading = Fault(f"the {draft.noun} makes a case with these faults, so nothing was written:")
            faults = [Fault(str(fault).replace(f"{staging}{os.sep}", "")) for fault in error.faults]
            raise InputError([heading, *faults]) from None
        (staging / SETTINGS).write_text(_yaml_text(settings, comments + notes), "utf-8")
        files = sorted(staging.iterdir(), key=lambda own: own.name == SETTINGS)  # the settings go last
        move_together({folder / file.name: file for file in files})
    warnings = tuple(text.replace(str(staging), str(folder)) for text in case.warnings)
    return replace(case, path=folder / SETTINGS, warnings=warnings), notes


def _cluster(draft: Draft, staging: Path, count: int) -> str:
    series = load_series(staging)
    if count > (dates := min(days.sizes["day"] for days in series.days)):
        raise InputError(f"--days {count} is more than the {draft.noun}'s {dates}; ask for 1 to {dates}")
    clusterings = cluster_case(series, count, linked=series.seasonal)
    write_table(cluster_table("days", clusterings), staging / "days.csv")
    if series.seasonal:
        write_table(cluster_table("calendar", clusterings), staging / "calendar.csv")
    worst = max((error for own in clusterings for error in own.errors), key=lambda error: abs(error.energy))
    linked = ", and storage follows them along the calendar" * series.seasonal
    return (
        f"{count:,} representative days stand for the {draft.noun}'s {dates:,}{linked}, so the optimum is no "
        f"longer {draft.tool}'s. The largest error in a series' mean is {worst.energy:+.2%} ({worst.name}). "
        "All days are kept, for `capexp cluster` and `capexp evaluate --all-days`."
    )


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _yaml_text(settings: dict[str, Any], comments: list[str]) -> str:
    printable = ("".join(sign if sign.isprintable() else " " for sign in text) for text in comments)
    wrapper = textwrap.TextWrapper(width=108, initial_indent="# ", subsequent_indent="#   ")
    body = yaml.safe_dump(settings, sort_keys=False, default_flow_style=None, allow_unicode=True, width=108)
    return "\n".join([*map(wrapper.fill, printable), body])


def tables_of(draft: Draft) -> dict[str, pd.DataFrame]:
    """A draft's rows and series, as tables that are pleasant to edit."""
    rows = defaultdict(list, {name: list(own) for name, own in draft.rows.items()})
    for table, sites in draft.sites.items():
        technologies, own = _technologies(table, sites)
        rows[table], rows["sites"] = technologies, rows["sites"] + own
    if not rows["technologies"]:  # a case needs one
        name = draft.technology("none", "placeholder")
        rows["technologies"] = [{"technology": name} | PLANT]
        rows["limits"].append({"technology": name, "max_build_mw": 0})
    tables = {name: _frame(name, own) for name, own in rows.items() if own}

    days, steps = draft.days, len(draft.steps)
    hours = days[["period", "day"]].loc[days.index.repeat(steps)].reset_index(drop=True)
    hours["hour"] = hours.index % steps + 1
    timed = {"days": days, "load": hours.join(pd.DataFrame(draft.load))}
    if draft.profiles:
        timed["profiles"] = hours.join(pd.DataFrame(draft.profiles))
    if any("seasonal" in site for site in draft.sites.get("storage", ())):
        calendar = days.assign(date=days.day) if draft.calendar is None else draft.calendar
        timed["calendar"] = calendar[["period", "date", "day"]]
    return tables | {name: _by_period(frame, draft.years) for name, frame in timed.items()}


def _technologies(table: str, sites: list[Cells]) -> tuple[list[Cells], list[Cells]]:
    """What most of a technology's sites share goes to its own row, and they keep their exceptions."""
    by_technology = defaultdict(list)
    for site in sites:
        by_technology[site["technology"]].append((PLANT if table == "technologies" else {}) | _tidy(site))
    technologies, kept = [], []
    for own in by_technology.values():
        shared = {}
        for column in COLUMNS[table]:
            if all(column.name in site for site in own):
                value, count = Counter(site[column.name] for site in own).most_common(1)[0]
                if count > 1 or len(own) == 1 or not column.name.endswith("_profile"):
                    shared[column.name] = value
        technologies.append(shared)
        kept += [
            {name: value for name, value in site.items() if name == "technology" or shared.get(name) != value}
            for site in own
        ]
    return technologies, kept


def tidy_number(value: Any) -> Any:
    """Without the last digit's noise, and whole where it can be."""
    if isinstance(value, str):
        return value
    value = float(f"{value:.15g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _tidy(row: Cells) -> Cells:
    return {name: tidy_number(value) for name, value in row.items()}


def _frame(table: str, rows: list[Cells]) -> pd.DataFrame:
    frame = pd.DataFrame(list(map(_tidy, rows)), dtype=object)
    for field in TABLES[table].fields if table != "sites" else ():  # a site's 0 may replace something
        default = 1 if field.name == "efficiency" else field.default  # a line's, where it has no `loss`
        is_optional = field.name in OPTIONAL and table != "ends"  # a further end has no default efficiency
        if is_optional and field.name in frame and frame[field.name].dropna().eq(default).all():
            del frame[field.name]
    order = [column.name for column in COLUMNS[table]]
    if table == "scenarios":  # with every column, since this is the table that users go on to extend
        return frame.reindex(columns=sorted(order, key=lambda name: name in ("factor", "value")))
    return frame[[name for name in dict.fromkeys([*FIRST, *order]) if name in frame]]


def _by_period(frame: pd.DataFrame, years: list[int]) -> pd.DataFrame:
    """Without the period column if all periods are alike."""
    first, *others = (own.drop(columns="period").reset_index(drop=True) for _, own in frame.groupby("period"))
    if all(first.equals(other) for other in others):
        return first
    return frame.assign(period=np.array(years)[frame.period])
