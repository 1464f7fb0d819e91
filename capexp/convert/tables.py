"""A draft's rows and series, as tables that are pleasant to edit."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
import pandas as pd

from capexp.case.fields import TABLES
from capexp.case.schema import COLUMNS
from capexp.convert.draft import Cells, Draft

# The cells that every plant needs, as they are for one that lasts for ever and costs nothing.
PLANT = {"lifetime": 1000, "investment_cost": 0, "maintenance_cost": 0, "generation_cost": 0}
# These columns are left out where they hold nothing but their default.
OPTIONAL = {"emission_rate", "standing_loss", "discharge_cost", "charge_cost", "spill_cost", "charge_ratio"}
OPTIONAL |= {"maintenance_cost", "energy_maintenance_cost", "flow_cost", "existing_mw", "efficiency"}
FIRST = ("name", "group", "site")


def tables_of(draft: Draft) -> dict[str, pd.DataFrame]:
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
    if any("seasonal" in site for site in draft.sites.get("storage", ())):  # each date stands for itself
        timed["calendar"] = days.assign(date=days.day)[["period", "date", "day"]]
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
        if field.name in OPTIONAL & set(frame) and frame[field.name].dropna().eq(default).all():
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
